using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>How a recording's samples lie in its data file.</summary>
/// <param name="Encoding">Its datatype.</param>
/// <param name="Channels">Samples of one chain in each of SigMF's samples.</param>
/// <param name="FrameSamples">Samples of one chain in the file's share of a frame.</param>
/// <param name="FirstIndex"><c>core:offset</c>.</param>
/// <param name="EndOffset">Where the samples end in the file.</param>
internal sealed record SigmfLayout(SampleEncoding Encoding, int Channels, int FrameSamples, long FirstIndex, long EndOffset);

/// <summary>Turns a recording's capture segments into runs of samples, reading the metadata as it goes.</summary>
/// <param name="openMeta">Opens the metadata at its start.</param>
/// <param name="system">The system that recorded it.</param>
/// <param name="layout">What the global object says.</param>
/// <param name="macawKeys">Whether the keys of the macaw extension are read.</param>
/// <param name="warn">Takes a line for each kind of doubt, once.</param>
internal sealed class SigmfSegments(Func<TypedJson> openMeta, RadioSystem system, SigmfLayout layout, bool macawKeys, Action<string> warn)
{
    /// <summary>A tuner may sit anywhere in or near the band; further off than this, the description is likely another radio's.</summary>
    private const double CarrierTolerance = 0.05;

    /// <summary>A step this small follows a drift or a Doppler shift, and moves an angle of 45 degrees by under 0.06.</summary>
    private const double RetuneTolerance = 0.001;

    private static readonly string[] CoreKeys = ["core:sample_start", "core:global_index", "core:header_bytes", "core:frequency"];
    private static readonly string[] AllKeys = [.. CoreKeys, "macaw:stream", "macaw:frame", "macaw:timestamp_ns", "macaw:missing_symbols"];

    private readonly HashSet<string> warned = [];

    /// <summary>An optional whole number that cannot be negative.</summary>
    public static long Count(JsonField? field, long absent = 0) =>
        field?.AsInteger<long>() is not { } value ? absent : value >= 0 ? value : throw field.Refuse($"must not be negative, and is {value}");

    /// <summary>The runs in file order. Each enumeration reads the metadata again.</summary>
    public IEnumerable<SampleRun> Runs()
    {
        // The description is taken to be for the segments that are tuned nearest its carrier.
        JsonField? tuning = Segments().Select(Frequency).OfType<JsonField>().MinBy(frequency => Math.Abs(frequency.AsDouble() - system.CarrierHz));
        if (tuning?.AsDouble() is { } hertz && Math.Abs(hertz / system.CarrierHz - 1) > CarrierTolerance)
        {
            WarnOnce("carrier", tuning, $"is {hertz:G6} Hz, but the system's carrier_hz, which is used, is {system.CarrierHz:G6} Hz");
        }

        return Runs(tuning?.AsDouble());
    }

    private static JsonField? Frequency(JsonField segment) =>
        segment.Optional("core:frequency") is { Kind: JsonTokenType.Number } frequency && frequency.AsDouble() > 0 ? frequency : null;

    private IEnumerable<SampleRun> Runs(double? tuningHz)
    {
        // The state at the start of the run in hand, in SigMF's units; its length is known once the next segment is.
        SampleRun? run = null;
        Int128 offset = 0, globalIndex = layout.FirstIndex, position = 0;
        long start = 0;
        foreach (JsonField segment in Segments())
        {
            JsonField? startField = segment.Optional("core:sample_start");

            // Indices should count from core:offset, but some writers count from the start of the file.
            start = run is null && Count(startField, layout.FirstIndex) >= layout.FirstIndex ? layout.FirstIndex : start;
            long length = Count(startField, start) - start;
            if (length < 0)
            {
                throw startField!.Refuse($"is before the previous segment's start, {start}; segments must be in order");
            }

            Int128 samples = (Int128)length * layout.Channels, expected = globalIndex + length;
            globalIndex = segment.Optional("core:global_index") is { } given ? Count(given) : expected;
            if (run is null)
            {
                position = SplitPosition(segment, globalIndex, expected) ?? FirstPosition(segment, globalIndex);
                if (length > 0)
                {
                    yield return Lead(segment, samples, ref position);
                }
            }
            else
            {
                yield return Cut(run, samples);
                position = globalIndex >= expected ? position + samples + (globalIndex - expected) * layout.Channels : FirstPosition(segment, globalIndex);
            }

            start += length;
            offset += samples * layout.Encoding.Bytes + Count(segment.Optional("core:header_bytes"));
            position = segment.Optional("macaw:frame") is { } frame ? (Int128)frame.AsInteger<ulong>() * layout.FrameSamples : position;
            if (offset > layout.EndOffset)
            {
                WarnOnce("end", segment, "starts past the end of the samples: the capture is cut short");
            }

            run = new SampleRun((long)Int128.Min(offset, layout.EndOffset), 0, position)
            {
                Stream = segment.Optional("macaw:stream")?.AsInteger<uint>() ?? 0,
                TimestampNs = segment.Optional("macaw:timestamp_ns")?.AsInteger<ulong>() ?? 0,
                MissingSymbols = [.. segment.Optional("macaw:missing_symbols")?.Items.Select(Symbol) ?? []],
                Retuned = Frequency(segment) is { } frequency ? IsRetuned(frequency, tuningHz, position) : run is { Retuned: true },
            };
        }

        yield return Cut(run ?? new SampleRun(0, 0, (Int128)layout.FirstIndex * layout.Channels), long.MaxValue);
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

        // MATLAB's jsonencode writes a list of one bare.
        if (json.Token == JsonTokenType.StartObject)
        {
            yield return json.ReadTree("captures", macawKeys ? AllKeys : CoreKeys);
            yield break;
        }

        if (json.Token != JsonTokenType.StartArray)
        {
            throw json.Refuse("captures: must be a list, [ ... ]");
        }

        for (long index = 0; json.ReadItem(); index++)
        {
            yield return json.ReadTree($"captures[{index}]", macawKeys ? AllKeys : CoreKeys);
        }
    }

    private SampleRun Cut(SampleRun run, Int128 samples) =>
        run with { Count = (long)Int128.Min(samples, (layout.EndOffset - run.Offset) / layout.Encoding.Bytes) };

    private Int128 PlaceInFrame(Int128 index) => index * layout.Channels % layout.FrameSamples;

    /// <summary>
    /// A later part of a split recording counts its samples on from the first part's, which started at a frame, so its first segment may start
    /// inside one. The radio's own counter numbers the frame if it agrees. Null for any other segment.
    /// </summary>
    private Int128? SplitPosition(JsonField segment, Int128 globalIndex, Int128 index)
    {
        if (layout.FirstIndex == 0 || PlaceInFrame(globalIndex) == 0 || segment.Optional("macaw:frame") is not null)
        {
            return null;
        }

        if (PlaceInFrame(layout.FirstIndex) != 0)
        {
            WarnOnce("split", segment, $"by core:offset, {layout.FirstIndex}, this part starts inside a frame, which lacks its first symbols");
        }

        return (PlaceInFrame(globalIndex) == PlaceInFrame(index) ? globalIndex : index) * layout.Channels;
    }

    /// <summary>A capture, and a sample counter that has restarted, begin at a frame. An index that is whole frames numbers it.</summary>
    private Int128 FirstPosition(JsonField segment, Int128 index)
    {
        if (PlaceInFrame(index) != 0 && segment.Optional("macaw:frame") is null)
        {
            WarnOnce("index", segment, $"its sample index, {index}, is not a whole number of frames; it is taken to start a frame");
        }

        return PlaceInFrame(index) == 0 ? index * layout.Channels : 0;
    }

    /// <summary>The samples that come before the first segment, from the first of them that starts a frame.</summary>
    private SampleRun Lead(JsonField segment, Int128 samples, ref Int128 position)
    {
        Int128 place = position % layout.FrameSamples, odd = samples < place ? 0 : (samples - place) % layout.FrameSamples;
        if (odd > 0)
        {
            WarnOnce("lead", segment, $"the first {odd} samples of the file are left over: they make no whole frame before it");
        }

        position = Int128.Max(position, samples - odd);
        return Cut(new SampleRun((long)Int128.Min(odd * layout.Encoding.Bytes, layout.EndOffset), 0, position - (samples - odd)), samples - odd);
    }

    private int Symbol(JsonField field) => field.AsInteger<int>() is var symbol && symbol >= 0 && symbol < system.Symbols
        ? symbol : throw field.Refuse($"is no symbol of a frame of {system.Symbols}");

    private bool IsRetuned(JsonField frequency, double? tuningHz, Int128 position)
    {
        bool retuned = tuningHz is { } hertz && Math.Abs(frequency.AsDouble() - hertz) > RetuneTolerance * system.CarrierHz;
        if (retuned)
        {
            WarnOnce("retuned", frequency, $"from {(system.Ofdm is null ? "frame" : "sample")} {position / layout.FrameSamples} "
                + $"the radio is retuned to {frequency.AsDouble():G6} Hz, "
                + $"where the system is for {tuningHz:G6} Hz. Frames at another frequency are invalid; "
                + "replay them with a --system that has their carrier_hz and the array's antenna_spacing_m");
        }

        return retuned;
    }

    private void WarnOnce(string kind, JsonField field, string cause)
    {
        if (warned.Add(kind))
        {
            warn(field.Refuse(cause).Message);
        }
    }
}
