using System.Diagnostics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Settings;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>Simulated frames through the whole pipeline with one worker, as <c>macaw replay</c> sends them, but from memory.</summary>
internal sealed class Replay : IEstimateSubscriber, IDisposable
{
    private readonly ComplexSingle[][] frames;
    private readonly FramePipeline pipeline;
    private readonly SemaphoreSlim published = new(0);
    private readonly long[] stageTicks = new long[4];
    private long sent;

    /// <summary>A walk goes out and back, so that it can be repeated without a jump.</summary>
    public Replay(RadioSystem system, SceneKind kind, int count, bool tracked = false)
    {
        Scenario scenario = new(system, kind, Seed: 1) { Walks = tracked, PeriodSeconds = 5e-3 };
        frames = [.. scenario.Frames(count, CancellationToken.None).Select(frame => frame.Samples)];
        frames = tracked ? [.. frames, .. frames[1..^1].Reverse()] : frames;
        pipeline = new FramePipeline(system, PipelineFlags.Batch with { Workers = 1, QueueFrames = 1, Track = tracked }, new JsonLinesWriter(system, _ => { }), this);
        pipeline.Start();
    }

    /// <summary>The share of the estimator's time in each of its stages so far.</summary>
    public IEnumerable<double> StageShares => stageTicks.Select(ticks => (double)ticks / stageTicks.Sum());

    /// <summary>Sends every frame once.</summary>
    public double SecondsPerFrame()
    {
        long start = Stopwatch.GetTimestamp();
        foreach (ComplexSingle[] samples in frames)
        {
            Frame frame = pipeline.Rent();
            frame.Id = new FrameId(0, (ulong)sent++, 0);
            samples.AsSpan().CopyTo(frame.Samples);
            pipeline.Submit(frame, Stopwatch.GetTimestamp());
        }

        published.Wait();
        return Stopwatch.GetElapsedTime(start).TotalSeconds / frames.Length;
    }

    public void OnEstimate(FrameEstimate estimate)
    {
        StageTicks ticks = estimate.Estimate.Ticks;
        stageTicks[0] += ticks.Prepare;
        stageTicks[1] += ticks.Delays;
        stageTicks[2] += ticks.Wavefronts;
        stageTicks[3] += ticks.Refine;
        if ((estimate.Frame + 1) % (ulong)frames.Length == 0)
        {
            published.Release();
        }
    }

    public void Dispose()
    {
        pipeline.Complete();
        pipeline.Dispose();
        published.Dispose();
    }
}
