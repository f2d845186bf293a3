using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>A capture that stores frames in wire order, in one or more runs: SigMF, headerless files and C-order NumPy arrays.</summary>
internal sealed class RunCapture : PackedCapture
{
    private readonly FrameCutter cutter;
    private readonly long frames;
    private long passed;

    /// <summary>Goes through <paramref name="runs"/> once here, so that a fault in the last of them is found before the first frame is read.</summary>
    public RunCapture(RadioSystem system, FileSlice data, string form, SampleEncoding encoding, IEnumerable<SampleRun> runs, long endOffset, Action<string> warn)
        : base(system, data, form, encoding, warn)
    {
        using (FrameCutter counter = new(runs, system, encoding.Bytes))
        {
            while (counter.MoveNext())
            {
                frames++;
            }

            long leftOver = counter.LeftOver * encoding.Bytes + Math.Max(endOffset - counter.EndOffset, 0);
            if (leftOver > 0)
            {
                warn($"{data.Name}: is cut short: {leftOver} bytes ({leftOver / encoding.Bytes} samples) are left over after {frames} whole frames; "
                    + $"a frame is {system.SamplesPerFrame * encoding.Bytes} bytes of {encoding}");
            }
        }

        cutter = new FrameCutter(runs, system, encoding.Bytes);
    }

    public override double Progress => frames == 0 ? 1 : (double)passed / frames;

    /// <summary>A capture of frames from 0 that fill the file from <paramref name="start"/> to <paramref name="end"/>.</summary>
    public static RunCapture Plain(
        RadioSystem system, FileSlice data, string form, SampleEncoding encoding, long start, long end, string labelSource, Action<string> warn) =>
        new(system, data, form, encoding, [new SampleRun(start, (end - start) / encoding.Bytes, 0)], end, warn) { LabelSource = labelSource };

    public override bool MoveNext()
    {
        // A recording that is still being written has gained segments, but its samples were measured when it was opened.
        if (passed == frames || !cutter.MoveNext())
        {
            return false;
        }

        (Id, passed) = (cutter.Id, passed + 1);
        return true;
    }

    public override void Dispose()
    {
        cutter.Dispose();
        base.Dispose();
    }

    protected override void ReadStored(Span<byte> frame, Span<bool> symbolsPresent)
    {
        symbolsPresent.Fill(true);
        int reached = 0;
        foreach ((long offset, int first, int count) in cutter.Pieces)
        {
            MarkGap(symbolsPresent, reached, first);
            Data.ReadAt(offset, frame.Slice(first * Encoding.Bytes, count * Encoding.Bytes));
            reached = first + count;
        }

        MarkGap(symbolsPresent, reached, System.SamplesPerFrame);
        foreach (int symbol in cutter.MissingSymbols)
        {
            symbolsPresent[symbol] = false;
        }
    }

    private void MarkGap(Span<bool> symbolsPresent, int start, int end)
    {
        if (end > start)
        {
            symbolsPresent[(start / System.SamplesPerSymbol)..((end - 1) / System.SamplesPerSymbol + 1)].Clear();
        }
    }
}
