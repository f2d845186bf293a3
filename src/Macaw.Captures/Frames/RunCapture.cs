using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// A capture that stores frames in wire order: SigMF, headerless files and C-order NumPy arrays. In a SigMF collection each file holds
/// some of the chains. Their frames are matched by number, and a symbol is there only if every file has it.
/// </summary>
internal sealed class RunCapture : PackedCapture
{
    private readonly RunReader[] readers;

    /// <summary>One file's chains of a frame, if there are several files.</summary>
    private readonly byte[] part;
    private bool started;

    public RunCapture(RadioSystem system, string name, string form, RunReader[] readers, Action<string> warn)
        : base(system, name, form, readers[0].Encoding, warn)
    {
        this.readers = readers;
        part = readers.Length == 1 ? [] : new byte[system.Symbols * system.Subcarriers * readers.Max(reader => reader.Chains) * Encoding.Bytes];
        (RunReader shortest, RunReader longest) = (readers.MinBy(reader => reader.Frames)!, readers.MaxBy(reader => reader.Frames)!);
        Frames = longest.Frames;
        if (shortest.Frames < longest.Frames)
        {
            warn($"{shortest.Name}: holds {shortest.Frames} frames, but {longest.Name} holds {longest.Frames}; a frame that lacks a chain is invalid");
        }
    }

    public override double Progress => readers[0].Progress;

    /// <summary>A capture of frames from 0 that fill the file from <paramref name="start"/> to <paramref name="end"/>.</summary>
    public static RunCapture Plain(
        RadioSystem system, FileSlice data, string form, SampleEncoding encoding, long start, long end, string labelSource, Action<string> warn)
    {
        RunReader reader = new(system, system.RfChains, data, encoding, [new SampleRun(start, (end - start) / encoding.Bytes, 0)], end, warn);
        return new RunCapture(system, data.Name, form, [reader], warn) { LabelSource = labelSource };
    }

    public override bool MoveNext()
    {
        FrameId? next = null;
        foreach (RunReader reader in readers)
        {
            if (!started || IsCurrent(reader))
            {
                reader.MoveNext();
            }

            next = next is null || reader.Id?.Number < next.Value.Number ? reader.Id : next;
        }

        (Id, started) = (next ?? default, true);
        return next is not null;
    }

    public override void Dispose() => Array.ForEach(readers, reader => reader.Dispose());

    protected override StatusReasons ReadStored(Span<byte> frame, Span<bool> symbolsPresent)
    {
        symbolsPresent.Fill(true);
        (int firstChain, bool retuned) = (0, false);
        foreach (RunReader reader in readers)
        {
            if (IsCurrent(reader))
            {
                reader.Read(readers.Length == 1 ? frame : part, symbolsPresent);
                Interleave(frame, firstChain, reader.Chains);
                retuned |= reader.Retuned;
            }
            else
            {
                symbolsPresent.Clear();
            }

            firstChain += reader.Chains;
        }

        return retuned ? StatusReasons.OtherCarrier : StatusReasons.None;
    }

    private bool IsCurrent(RunReader reader) => reader.Id is { } id && id.Stream == Id.Stream && id.Number == Id.Number;

    private void Interleave(Span<byte> frame, int firstChain, int chains)
    {
        int width = chains * Encoding.Bytes;
        for (int row = 0; readers.Length > 1 && row < System.Symbols * System.Subcarriers; row++)
        {
            part.AsSpan(row * width, width).CopyTo(frame[((row * System.RfChains + firstChain) * Encoding.Bytes)..]);
        }
    }
}
