using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Reads the frames of one file that stores them in wire order, in one or more runs. It may hold only some of the system's chains.</summary>
internal sealed class RunReader : IDisposable
{
    private readonly FileSlice data;
    private readonly FrameCutter cutter;
    private readonly int symbolSamples, frameSamples;
    private long passed;

    /// <summary>Goes through <paramref name="runs"/> once here, so that a fault in the last of them is found before the first frame is read.</summary>
    public RunReader(RadioSystem system, int chains, FileSlice data, SampleEncoding encoding, IEnumerable<SampleRun> runs, long endOffset, Action<string> warn)
    {
        (this.data, Chains, Encoding) = (data, chains, encoding);
        symbolSamples = system.Subcarriers * chains;
        frameSamples = system.Symbols * symbolSamples;
        if (GnuRadioHeaders.Advice(data.Peek(GnuRadioHeaders.Bytes, runs.First().Offset)) is { } advice)
        {
            warn($"{data.Name}: {advice}");
        }

        using (FrameCutter counter = new(runs, frameSamples, encoding.Bytes))
        {
            while (counter.MoveNext())
            {
                Frames++;
            }

            long leftOver = counter.LeftOver * encoding.Bytes + Math.Max(endOffset - counter.EndOffset, 0);
            if (leftOver > 0)
            {
                warn($"{data.Name}: is cut short: {leftOver} bytes ({leftOver / encoding.Bytes} samples) are left over after {Frames} whole frames; "
                    + $"a frame is {frameSamples * encoding.Bytes} bytes of {encoding}");
            }
        }

        cutter = new FrameCutter(runs, frameSamples, encoding.Bytes);
    }

    public string Name => data.Name;

    public int Chains { get; }

    public SampleEncoding Encoding { get; }

    public long Frames { get; }

    /// <summary>The current frame; null before the first and after the last.</summary>
    public FrameId? Id { get; private set; }

    public bool Retuned => cutter.Retuned;

    public double Progress => Frames == 0 ? 1 : (double)passed / Frames;

    public void MoveNext()
    {
        // A recording that is still being written has gained segments, but its samples were measured when it was opened.
        Id = passed < Frames && cutter.MoveNext() ? cutter.Id : null;
        passed += Id is null ? 0 : 1;
    }

    /// <summary>Fetches the current frame's bytes, and marks as absent each symbol that it does not hold whole.</summary>
    public void Read(Span<byte> frame, Span<bool> symbolsPresent)
    {
        int reached = 0;
        foreach ((long offset, int first, int count) in cutter.Pieces)
        {
            MarkGap(symbolsPresent, reached, first);
            data.ReadAt(offset, frame.Slice(first * Encoding.Bytes, count * Encoding.Bytes));
            reached = first + count;
        }

        MarkGap(symbolsPresent, reached, frameSamples);
        foreach (int symbol in cutter.MissingSymbols)
        {
            symbolsPresent[symbol] = false;
        }
    }

    public void Dispose()
    {
        cutter.Dispose();
        data.Dispose();
    }

    private void MarkGap(Span<bool> symbolsPresent, int start, int end)
    {
        if (end > start)
        {
            symbolsPresent[(start / symbolSamples)..((end - 1) / symbolSamples + 1)].Clear();
        }
    }
}
