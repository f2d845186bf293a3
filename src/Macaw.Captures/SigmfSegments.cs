using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Turns a recording's capture segments into runs of samples, reading the metadata as it goes.</summary>
/// <param name="openMeta">Opens the metadata at its start.</param>
/// <param name="system">The system that recorded it.</param>
/// <param name="encoding">Its datatype.</param>
/// <param name="channels">Samples of one chain in each of SigMF's samples.</param>
/// <param name="firstIndex"><c>core:offset</c>.</param>
/// <param name="endOffset">Where the samples end in the data file.</param>
/// <param name="warn">Takes a line for each doubt, on the first pass only.</param>
internal sealed class SigmfSegments(
    Func<TypedJson> openMeta, RadioSystem system, SampleEncoding encoding, int channels, long firstIndex, long endOffset, Action<string> warn)
{
    /// <summary>A tuner may sit anywhere in or near the band; further off than this, the description is likely another radio's.</summary>
    private const double CarrierTolerance = 0.05;

    private readonly HashSet<string> warned = [];

    /// <summary>An optional whole number that cannot be negative.</summary>
    public static long Count(JsonField? field, long absent = 0) =>
        field?.AsInteger<long>() is not { } value ? absent : value >= 0 ? value : throw field.Refuse($"must not be negative, and is {value}");

    /// <summary>The runs in file order. Each enumeration reads the metadata again.</summary>
    public IEnumerable<SampleRun> Runs()
    {
        // The state at the start of the run in hand, in SigMF's units; its length is known once the next segment is.
        SampleRun? run = null;
        Int128 offset = 0, globalIndex = 0, position = 0;
        long start = 0;
        foreach (JsonField segment in Segments())
        {
            JsonField? startField = segment.Optional("core:sample_start");
            if (run is null)
            {
                // Indices should count from core:offset, but some writers count from the start of the file.
                start = Count(startField, firstIndex) >= firstIndex ? firstIndex : 0;
                globalIndex = firstIndex;
            }

            long length = Count(startField, start) - start;
            if (length < 0)
            {
                throw startField!.Refuse($"is before the previous segment's start, {start}; segments must be in order");
            }

            Int128 samples = (Int128)length * channels, expected = globalIndex + length;
            globalIndex = segment.Optional("core:global_index") is { } given ? Count(given) : expected;
            if (run is null)
            {
                CheckCarrier(segment.Optional("core:frequency"));
                position = FirstPosition(segment, globalIndex);
                if (length > 0)
                {
                    yield return Lead(segment, samples, ref position);
                }
            }
            else
            {
                yield return Cut(run, samples);
                position = globalIndex >= expected ? position + samples + (globalIndex - expected) * channels : FirstPosition(segment, globalIndex);
            }

            start += length;
            offset += samples * encoding.Bytes + Count(segment.Optional("core:header_bytes"));
            position = segment.Optional("macaw:frame") is { } frame ? (Int128)frame.AsInteger<ulong>() * system.SamplesPerFrame : position;
            if (offset > endOffset)
            {
                WarnOnce("end", segment, "starts past the end of the samples: the capture is cut short");
            }

            run = new SampleRun((long)Int128.Min(offset, endOffset), 0, position)
            {
                Stream = segment.Optional("macaw:stream")?.AsInteger<uint>() ?? 0,
                TimestampNs = segment.Optional("macaw:timestamp_ns")?.AsInteger<ulong>() ?? 0,
                MissingSymbols = [.. segment.Optional("macaw:missing_symbols")?.Items.Select(Symbol) ?? []],
            };
        }

        yield return Cut(run ?? new SampleRun(0, 0, FirstPosition(null, firstIndex)), long.MaxValue);
    }

    private IEnumerable<JsonField> Segments()
    {
        using TypedJson json = openMeta();
        json.Read();
        string? key;
        while ((key = json.ReadKey()) is not null && !Spelling.Same(key, "captures"))
        {
            json.Skip();
        }

        if (key is null || json.Token == JsonTokenType.Null)
        {
            yield break;
        }

        if (json.Token != JsonTokenType.StartArray)
        {
            throw json.Refuse("captures: must be a list, [ ... ]");
        }

        for (long index = 0; json.ReadItem(); index++)
        {
            yield return json.ReadTree(
                $"captures[{index}]", "core:sample_start", "core:global_index", "core:header_bytes", "core:frequency",
                "macaw:stream", "macaw:frame", "macaw:timestamp_ns", "macaw:missing_symbols");
        }
    }

    private SampleRun Cut(SampleRun run, Int128 samples) => run with { Count = (long)Int128.Min(samples, (endOffset - run.Offset) / encoding.Bytes) };

    /// <summary>A capture, and a sample counter that has restarted, begin at a frame. An index that is whole frames numbers it.</summary>
    private Int128 FirstPosition(JsonField? segment, Int128 index)
    {
        bool wholeFrames = index * channels % system.SamplesPerFrame == 0;
        if (!wholeFrames && segment is not null && segment.Optional("macaw:frame") is null)
        {
            WarnOnce("index", segment, $"its sample index, {index}, is not a whole number of frames; it is taken to start a frame");
        }

        return wholeFrames ? index * channels : 0;
    }

    /// <summary>The whole frames among the samples that come before the first segment.</summary>
    private SampleRun Lead(JsonField segment, Int128 samples, ref Int128 position)
    {
        Int128 odd = samples % system.SamplesPerFrame;
        if (odd > 0)
        {
            WarnOnce("lead", segment, $"the first {odd} samples of the file are left over: they make no whole frame before it");
        }

        position = Int128.Max(position, samples - odd);
        return Cut(new SampleRun((long)Int128.Min(odd * encoding.Bytes, endOffset), 0, position - (samples - odd)), samples - odd);
    }

    private int Symbol(JsonField field) => field.AsInteger<int>() is var symbol && symbol >= 0 && symbol < system.Symbols
        ? symbol : throw field.Refuse($"is no symbol of a frame of {system.Symbols}");

    private void CheckCarrier(JsonField? frequency)
    {
        if (frequency?.Kind == JsonTokenType.Number && frequency.AsDouble() is var hertz and > 0 && Math.Abs(hertz / system.CarrierHz - 1) > CarrierTolerance)
        {
            WarnOnce("carrier", frequency, $"is {hertz:G6} Hz, but the system's carrier_hz, which is used, is {system.CarrierHz:G6} Hz");
        }
    }

    private void WarnOnce(string kind, JsonField field, string cause)
    {
        if (warned.Add(kind))
        {
            warn(field.Refuse(cause).Message);
        }
    }
}
