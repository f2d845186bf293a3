using System.Diagnostics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host;
using Macaw.Host.Profiling;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;

namespace Macaw.Perf.Pipeline;

/// <summary>What a stream of hard frames costs a stream of easy ones, in the live pipeline with one thread for each worker.</summary>
internal sealed class TwoStreams : IEstimateSubscriber
{
    private const double PeriodSeconds = 5e-3;
    private const int Frames = 2000, EasyPerHard = 10, HardPaths = 30;

    private readonly List<double>[] milliseconds = [new(Frames), new(Frames)];

    public static int Print()
    {
        ComplexSingle[][] easy = Scenes(paths: 6), hard = Scenes(HardPaths);
        Console.WriteLine($"Reference frames every 5 ms for {Frames * PeriodSeconds} s, and a {HardPaths}-path frame every 50 ms. Milliseconds from due to record.");
        Console.WriteLine("workers  hard stream     p50     p95     p99  p95/p50  hard p50  dropped");
        foreach ((int workers, bool withHard) in new[] { (2, false), (2, true), (1, true) })
        {
            TwoStreams run = new();
            long dropped = run.Send(workers, easy, withHard ? hard : null);
            (Distribution first, Distribution second) = (new(run.milliseconds[0]), new(run.milliseconds[1]));
            Console.WriteLine(
                $"{workers,7}  {(withHard ? "yes" : "no"),11} {first[50],7:F2} {first[95],7:F2} {first[99],7:F2} {first[95] / first[50],8:F2} "
                + $"{(withHard ? $"{second[50]:F2}" : "-"),9} {dropped,8}");
        }

        return 0;
    }

    public void OnEstimate(FrameEstimate estimate) =>
        milliseconds[estimate.Stream].Add(estimate.Status == EstimateStatus.Dropped ? double.PositiveInfinity : estimate.Latency.TotalMilliseconds);

    private static ComplexSingle[][] Scenes(int paths) => [.. new Scenario(ReferenceTraffic.System) { Paths = paths }.Frames(32).Select(frame => frame.Samples.ToArray())];

    private static void Submit(FramePipeline pipeline, uint stream, int number, ComplexSingle[][] scenes, long due)
    {
        Frame frame = pipeline.Rent();
        frame.Id = new FrameId(stream, (ulong)number, 0);
        scenes[number % scenes.Length].CopyTo(frame.Samples);
        pipeline.Submit(frame, due);
    }

    /// <summary>Returns the count of frames that were dropped.</summary>
    private long Send(int workers, ComplexSingle[][] easy, ComplexSingle[][]? hard)
    {
        MacawOptions options = new() { Workers = workers, Overtaking = true };
        using FramePipeline pipeline = new(ReferenceTraffic.System, options, new JsonLinesWriter(ReferenceTraffic.System, _ => { }), this);
        pipeline.Start();
        GC.Collect();
        Pacer pacer = new(PeriodSeconds, Stopwatch.GetTimestamp());
        for (int number = 0; number < Frames && pacer.WaitFor(number, CancellationToken.None); number++)
        {
            // The hard frame goes just ahead of an easy one, which is the worst place for it.
            if (hard is not null && number % EasyPerHard == 0)
            {
                Submit(pipeline, 1, number / EasyPerHard, hard, pacer.Due(number));
            }

            Submit(pipeline, 0, number, easy, pacer.Due(number));
        }

        pipeline.Complete();
        return pipeline.Metrics[EstimateStatus.Dropped];
    }
}
