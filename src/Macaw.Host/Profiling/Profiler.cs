using System.Buffers;
using System.Diagnostics;
using System.IO.Pipes;
using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Profiling;

/// <summary>
/// Plays the radio: one thread writes framed blocks, or time-domain samples, into an operating-system pipe by the clock,
/// and the pipeline reads them as <c>macaw run</c> does.
/// Records are formatted and thrown away. Nothing here allocates while frames are sent.
/// </summary>
internal sealed class Profiler : IEstimateSubscriber, IDisposable
{
    /// <summary>Sent first and not counted, to compile the sender and fill the pipe's buffers. They have a stream of their own, so nothing tracks them.</summary>
    private const int WarmUpFrames = 3;

    private const uint WarmUpStream = uint.MaxValue;

    /// <summary>A frame is encoded this long before it is due, plus twice what the last one took: by then the one before is usually out of the way.</summary>
    private static readonly long EncodeLeadTicks = Stopwatch.Frequency / 2000;

    private readonly FrameSupply supply;
    private readonly ProfilePlan plan;
    private readonly CancellationToken stop;
    private readonly BlockEncoder encoder;
    private readonly SampleEncoder? air;
    private readonly ArrayBufferWriter<byte> blocks;
    private readonly SemaphoreSlim warmed = new(0);

    /// <summary>The sender fills an entry before it writes the frame, and the publisher completes it.</summary>
    private readonly FrameTiming[] frames;

    private EstimateStatus status;
    private int sent;
    private int collectionsBefore;

    private Profiler(FrameSupply supply, ProfilePlan plan, CancellationToken stop)
    {
        (this.supply, this.plan, this.stop) = (supply, plan, stop);
        encoder = new BlockEncoder(supply.System, WireFormat.Cf32);
        air = supply.System.Ofdm is null ? null : new SampleEncoder(supply.System);
        blocks = new ArrayBufferWriter<byte>(air?.FrameBytes ?? encoder.BlockBytes * supply.System.Symbols);
        frames = new FrameTiming[WarmUpFrames + plan.Frames];
    }

    /// <summary>Runs <paramref name="plan"/> on a new pipeline. If <paramref name="stop"/> is cancelled, it returns what was measured until then.</summary>
    public static ProfileRun Run(FrameSupply supply, ProfilePlan plan, CancellationToken stop)
    {
        using Profiler profiler = new(supply, plan, stop);
        return profiler.Run();
    }

    public void OnEstimate(FrameEstimate estimate)
    {
        // A frame of several users is out when its last record is, and has the status of its best.
        status = estimate.User == 0 || estimate.Status == EstimateStatus.Ok || status == EstimateStatus.NoSignal ? estimate.Status : status;
        if (estimate.User < supply.System.Users - 1)
        {
            return;
        }

        if (!stop.IsCancellationRequested)
        {
            ref FrameTiming frame = ref frames[estimate.Frame];
            frame = frame with { Status = status, Times = estimate.Times with { Delivered = Stopwatch.GetTimestamp() } };
        }

        if (estimate.Frame < WarmUpFrames)
        {
            warmed.Release();
        }
    }

    public void Dispose() => warmed.Dispose();

    private ProfileRun Run()
    {
        RadioSystem system = air?.System ?? supply.System;
        MacawOptions options = air is null ? plan.Pipeline : plan.Pipeline with { Raw = WireFormat.Cf32 };
        JsonLinesWriter records = new(system, _ => { }) { WritesBeamCodes = true };
        using FramePipeline pipeline = new(system, options, records, this);
        pipeline.Start();

        using CancellationTokenRegistration hurrying = stop.Register(pipeline.Hurry);
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(stop);
        using AnonymousPipeServerStream writeEnd = new(PipeDirection.Out);
        SafeHandle readEnd = writeEnd.ClientSafePipeHandle;
        Task sender = Task.Factory.StartNew(() => Send(writeEnd, ended.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            DescriptorReader.ReadOnce(pipeline, (int)readEnd.DangerousGetHandle(), "the profile's pipe", stop);
        }
        finally
        {
            // Closing the reading end frees a sender that is blocked in a write.
            readEnd.Dispose();
            ended.Cancel();
            Task.WaitAny([sender], CancellationToken.None);
        }

        pipeline.Complete();
        int collections = GC.CollectionCount(0) - collectionsBefore;
        bool interrupted = stop.IsCancellationRequested;
        if (!interrupted)
        {
            sender.GetAwaiter().GetResult();
        }

        int count = interrupted ? Array.FindLastIndex(frames, frame => frame.Times.Delivered != 0) + 1 - WarmUpFrames : sent;
        return new ProfileRun(plan, new ArraySegment<FrameTiming>(frames, WarmUpFrames, Math.Max(count, 0)), pipeline.Sizes.Workers)
        {
            Collections = collections,
            Interrupted = interrupted,
        };
    }

    private void Send(Stream writeEnd, CancellationToken ended)
    {
        using Stream pipe = writeEnd;
        SuppliedFrame warmUp = SuppliedFrame.Whole(supply.System, supply.First.Samples) with { Stream = WarmUpStream };
        for (int number = 0; number < WarmUpFrames; number++)
        {
            Encode(warmUp, number);
            new Pacer(1e-3).WaitFor(1, ended);
            pipe.Write(blocks.WrittenSpan);
            air?.WriteGap(pipe);
            warmed.Wait(ended);
        }

        using IEnumerator<SuppliedFrame> source = supply.Play().GetEnumerator();
        bool more = Encode(source);
        GC.Collect();
        collectionsBefore = GC.CollectionCount(0);

        Pacer pacer = new(plan.PeriodSeconds, Stopwatch.GetTimestamp() + 10 * EncodeLeadTicks);
        for (long encodeTicks = 0; more && pacer.WaitFor(sent, ended);)
        {
            frames[WarmUpFrames + sent] = new FrameTiming(pacer.Due(sent), Stopwatch.GetTimestamp(), EstimateStatus.Dropped, default);
            pipe.Write(blocks.WrittenSpan);
            air?.WriteGap(pipe);
            more = ++sent < plan.Frames && Pacer.WaitUntil(pacer.Due(sent) - EncodeLeadTicks - 2 * encodeTicks, ended);
            long start = Stopwatch.GetTimestamp();
            more = more && Encode(source);
            encodeTicks = Stopwatch.GetTimestamp() - start;
        }
    }

    private bool Encode(IEnumerator<SuppliedFrame> source)
    {
        bool more = source.MoveNext();
        if (more)
        {
            Encode(source.Current, WarmUpFrames + sent);
        }

        return more;
    }

    /// <summary>Frames are numbered through the run, across streams, so that a record's number is its place in <see cref="frames"/>.</summary>
    private void Encode(SuppliedFrame frame, int number)
    {
        int length = supply.System.SamplesPerSymbol;
        blocks.ResetWrittenCount();
        if (air is not null)
        {
            air.WriteFrame(frame.Samples, frame.Present, blocks);
            return;
        }

        for (int symbol = 0; symbol < frame.Present.Length; symbol++)
        {
            if (frame.Present[symbol])
            {
                encoder.WriteSymbol(new FrameId(frame.Stream, (ulong)number, 0), symbol, frame.Samples.AsSpan(symbol * length, length), blocks);
            }
        }
    }
}
