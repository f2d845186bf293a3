using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>What a capture holds, found by reading all of it and estimating nothing.</summary>
internal sealed class CaptureSurvey
{
    /// <summary>The gaps that are kept by name; the rest are only counted.</summary>
    private const int ListedGaps = 8;

    /// <summary>Reads <paramref name="capture"/> to its end, and shows <paramref name="usable"/> each frame that could be estimated.</summary>
    public CaptureSurvey(Capture capture, Action<ComplexSingle[], bool[]>? usable, CancellationToken stop)
    {
        RadioSystem system = capture.System;
        (Levels, Delays) = (new SampleLevels(system), new PowerByDelay(system));
        ComplexSingle[] samples = new ComplexSingle[system.SamplesPerFrame];
        bool[] present = new bool[system.Symbols];
        while (capture.MoveNext())
        {
            stop.ThrowIfCancellationRequested();
            if (capture.Read(samples, present))
            {
                usable?.Invoke(samples, present);
            }

            MislabelledFrames += capture.Unusable.HasFlag(StatusReasons.SuspectFormat) ? 1 : 0;
            RetunedFrames += capture.Unusable.HasFlag(StatusReasons.OtherCarrier) ? 1 : 0;
            int missing = present.AsSpan().Count(false);
            (Frames, MissingSymbols, PartialFrames) = (Frames + 1, MissingSymbols + missing, PartialFrames + Math.Sign(missing));
            Follow(capture.Id);
            double offset = capture.Id.CarrierOffsetHz;
            OffsetsHz = (Math.Min(OffsetsHz.Least, offset), OffsetsHz.Sum + offset, Math.Max(OffsetsHz.Most, offset));
            Levels.Add(samples, present, capture.Encoding);
            Delays.Add(samples, present);
        }
    }

    public long Frames { get; }

    /// <summary>Frames that lack symbols.</summary>
    public long PartialFrames { get; }

    public long MissingSymbols { get; }

    public long MislabelledFrames { get; }

    /// <summary>Frames that were recorded at another carrier.</summary>
    public long RetunedFrames { get; }

    public SortedDictionary<uint, (FrameId First, FrameId Last, long Frames)> Streams { get; } = [];

    public long Gaps { get; private set; }

    /// <summary>Frame numbers in all gaps.</summary>
    public UInt128 SkippedFrames { get; private set; }

    public List<(uint Stream, FrameRange Frames)> FirstGaps { get; } = [];

    /// <summary>Times that a stream's numbering went back.</summary>
    public long Restarts { get; private set; }

    /// <summary>The carrier offsets that were removed from time-domain samples.</summary>
    public (double Least, double Sum, double Most) OffsetsHz { get; } = (double.PositiveInfinity, 0, double.NegativeInfinity);

    public SampleLevels Levels { get; }

    public PowerByDelay Delays { get; }

    private void Follow(FrameId id)
    {
        if (!Streams.TryGetValue(id.Stream, out (FrameId First, FrameId Last, long Frames) stream))
        {
            stream.First = id;
        }
        else if (id.Number <= stream.Last.Number)
        {
            Restarts++;
        }
        else if (id.Number - stream.Last.Number > 1)
        {
            SkippedFrames += id.Number - stream.Last.Number - 1;
            if (Gaps++ < ListedGaps)
            {
                FirstGaps.Add((id.Stream, new FrameRange(stream.Last.Number + 1, id.Number - 1)));
            }
        }

        Streams[id.Stream] = (stream.First, id, stream.Frames + 1);
    }
}
