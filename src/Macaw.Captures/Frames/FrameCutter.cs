using Macaw.Captures.Wire;

namespace Macaw.Captures;

/// <summary>Cuts runs of samples into frames, without reading any. A frame that the last run does not finish is left over.</summary>
internal sealed class FrameCutter(IEnumerable<SampleRun> source, int frameSamples, int sampleBytes) : IDisposable
{
    private readonly IEnumerator<SampleRun> runs = source.GetEnumerator();
    private SampleRun? run;
    private long taken;

    public FrameId Id { get; private set; }

    /// <summary>The current frame's parts, in order: where each lies in the file, its first sample in the frame, and its length.</summary>
    public List<(long Offset, int First, int Count)> Pieces { get; } = [];

    public int[] MissingSymbols { get; private set; } = [];

    /// <summary>Whether any part of the current frame was recorded at another carrier.</summary>
    public bool Retuned { get; private set; }

    /// <summary>At the end, the samples of the unfinished last frame.</summary>
    public long LeftOver { get; private set; }

    /// <summary>Where the latest run ends in the file.</summary>
    public long EndOffset { get; private set; }

    public bool MoveNext()
    {
        Pieces.Clear();
        Retuned = false;
        int reached = 0;
        while (reached < frameSamples)
        {
            while (run is null || taken == run.Count)
            {
                if (!runs.MoveNext())
                {
                    LeftOver += Pieces.Sum(piece => piece.Count);
                    return false;
                }

                (run, taken) = (runs.Current, 0);
                EndOffset = run.Offset + run.Count * sampleBytes;
            }

            (Int128 frame, Int128 place) = Int128.DivRem(run.Position + taken, frameSamples);
            if (Pieces.Count == 0)
            {
                Id = new FrameId(run.Stream, (ulong)frame, taken == 0 ? run.TimestampNs : 0);
                MissingSymbols = taken == 0 ? run.MissingSymbols : [];
            }
            else if (run.Stream != Id.Stream || (ulong)frame != Id.Number || place < reached)
            {
                break;
            }

            int count = (int)Math.Min(frameSamples - (int)place, run.Count - taken);
            Pieces.Add((run.Offset + taken * sampleBytes, (int)place, count));
            Retuned |= run.Retuned;
            (taken, reached) = (taken + count, (int)place + count);
        }

        return true;
    }

    public void Dispose() => runs.Dispose();
}
