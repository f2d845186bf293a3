using System.Buffers;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;

namespace Macaw.Captures;

/// <summary>A saved framed stream, read by the parser and assembler of live input, so that it gives the frames of a live run.</summary>
internal sealed class FramedCapture : Capture, IFrameSink
{
    /// <summary>A file that was cut from a running stream starts inside a block, whose samples may be this long.</summary>
    private const int LongestLead = SystemLimits.MaxSamplesPerFrame * 8;

    private const int ReadBytes = 1 << 18;

    /// <summary>The parser is offered this much more at a time, which bounds the frames that one step can close.</summary>
    private const int StepBytes = 4096;

    private readonly FaultCounts faults = new();
    private readonly Stack<SampleFrame> spare = [];
    private readonly Queue<SampleFrame> closed = [];
    private readonly FrameAssembler assembler;
    private readonly BlockParser parser;
    private readonly FileSlice data;
    private readonly Action<string> warn;
    private readonly byte[] buffer;
    private int start, offered, end;
    private long leftOver;
    private bool finished;
    private SampleFrame? current;

    /// <summary>Refuses the file if none of its first <paramref name="headers"/> fits <paramref name="system"/>.</summary>
    public FramedCapture(RadioSystem system, FileSlice data, List<BlockHeader> headers, Action<string> warn)
        : base(system, "framed stream")
    {
        int fitting = headers.FindIndex(header => header.Fits(system));
        Encoding = SampleEncoding.Parse(fitting >= 0 ? headers[fitting].Format.Name() : throw data.Refuse(headers[0].Mismatch(system)))!.Value;
        (this.data, this.warn) = (data, warn);
        assembler = new FrameAssembler(this, system.Symbols, FrameAssembler.StreamsFor(system, FrameAssembler.DefaultStreams), timeout: null, faults);
        parser = new BlockParser(system, assembler, faults);
        buffer = new byte[ReadBytes + new BlockEncoder(system, WireFormat.Cf32).BlockBytes];
        data.Position = 0;
    }

    public override double Progress => (double)data.Position / data.Length;

    /// <summary>The sound headers near the first one in the file; none if it is no framed stream.</summary>
    public static List<BlockHeader> FirstHeaders(FileSlice file)
    {
        List<BlockHeader> headers = [];
        byte[] window = new byte[ReadBytes + BlockHeader.Size];
        for (long offset = 0; offset < Math.Min(file.Length, LongestLead) && headers.Count == 0; offset += ReadBytes)
        {
            Span<byte> ahead = window.AsSpan(0, (int)Math.Min(window.Length, file.Length - offset));
            file.ReadAt(offset, ahead);
            for (int found; (found = ahead.IndexOf(BlockHeader.Magic)) >= 0; ahead = ahead[(found + 1)..])
            {
                if (BlockHeader.TryRead(ahead[found..], out BlockHeader header))
                {
                    headers.Add(header);
                }
            }
        }

        return headers;
    }

    public override bool MoveNext()
    {
        if (current is not null)
        {
            spare.Push(current);
        }

        while (!closed.TryDequeue(out current) && !finished)
        {
            Step();
        }

        Id = current?.Id ?? default;
        return current is not null;
    }

    public override bool Read(Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        current!.Samples.CopyTo(samples);
        current.Present.CopyTo(symbolsPresent);
        return true;
    }

    public override void Dispose() => data.Dispose();

    SampleFrame IFrameSink.Rent() => spare.TryPop(out SampleFrame? frame) ? frame : new SampleFrame(System);

    void IFrameSink.Return(SampleFrame frame) => spare.Push(frame);

    void IFrameSink.Submit(SampleFrame frame, long arrived)
    {
        faults.Count(Fault.MissingSymbols, frame.MissingSymbols);
        closed.Enqueue(frame);
    }

    private void Step()
    {
        if (offered == end)
        {
            buffer.AsSpan(start, end - start).CopyTo(buffer);
            (start, offered) = (0, end - start);
            end = offered + data.Read(buffer.AsSpan(offered));
            finished = end == offered;
            leftOver = offered;
        }

        offered = Math.Min(offered + StepBytes, end);
        start += (int)parser.Parse(new ReadOnlySequence<byte>(buffer, start, offered - start), finished);
        if (finished)
        {
            assembler.CloseAll();
            ReportFaults();
        }
    }

    private void ReportFaults()
    {
        if (leftOver > 0)
        {
            warn($"{data.Name}: is cut short: {leftOver} bytes are left over after the last whole block");
        }

        foreach (Fault fault in Faults.All.Where(fault => faults[fault] > 0))
        {
            string detail = fault == Fault.MismatchedBlocks ? $"; {faults.LastMismatch?.Mismatch(System)}" : "";
            warn($"{data.Name}: {fault.Meaning()} ({fault.Name()}: {faults[fault]}){detail}");
        }
    }
}
