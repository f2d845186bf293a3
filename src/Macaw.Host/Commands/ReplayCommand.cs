using System.CommandLine;
using System.Diagnostics;
using System.Text;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Replay;
using Macaw.Host.Settings;
using Macaw.Host.Simulation;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Commands;

/// <summary><c>macaw replay</c>: a capture through the pipeline that live input takes.</summary>
internal sealed class ReplayCommand
{
    private static readonly TimeSpan UsualPeriod = TimeSpan.FromMilliseconds(5);

    private readonly Option<string> output = new("--out") { HelpName = "FILE", Description = "Write the estimates here, not to standard output." };
    private readonly Option<string> channel = new("--channel")
    {
        HelpName = "FILE",
        Description = "Also write H, as [record, subcarrier, z, y], to a .npy or .mat file.",
    };

    private readonly Option<string> beams = new("--beams")
    {
        HelpName = "FILE",
        Description = "Also write the analog beams, as [record, z, y], to a .npy or .mat file.",
    };

    private readonly Option<string> frames = new("--frames") { HelpName = "FIRST-LAST", Description = "Only these frame numbers: 7, 10-19 or 10-." };
    private readonly Option<string> truth = new("--truth")
    {
        HelpName = "FILE",
        Description = "Score each estimate against a truth file from simulate, or against your own H.",
    };

    private readonly Option<bool> align = new("--align")
    {
        Description = "With --truth, score after the best factor for each subcarrier and subarray.",
    };

    private readonly Option<string> report = new("--report") { HelpName = "FILE.html", Description = "Write a page of plots." };
    private readonly Option<ulong?> explain = new("--explain")
    {
        HelpName = "FRAME",
        Arity = ArgumentArity.ZeroOrOne,
        Description = "Print the estimator's decisions on this frame, or on the first.",
    };

    private readonly Option<bool> realtime = new("--realtime")
    {
        Description = "Keep the capture's own pace, and drop frames under overload as a live run does.",
    };

    private readonly Setting period = new("period_ms", "MS", "Keep real time, with this frame period where the capture has no timestamps. [default: 5]");
    private readonly CaptureArguments source;
    private readonly PipelineFlags flags;

    private ReplayCommand(Command command)
    {
        source = new CaptureArguments(command);
        foreach (Option option in
            (Option[])[output, channel, beams, frames, truth, align, report, explain, realtime, period.Option])
        {
            command.Options.Add(option);
        }

        flags = PipelineFlags.AddTo(command);
    }

    public static Command Create()
    {
        Command command = new("replay", "Estimate every frame of a capture.");
        ReplayCommand replay = new(command);
        command.SetAction((parsed, stop) => Task.FromResult(replay.Run(parsed, stop)));
        return command;
    }

    private static string? FilePath(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is var path and not "-" ? path : throw new InputException($"{option.Name} needs a file, not standard input or output");

    /// <summary>Runs the whole capture through the pipeline, and returns the time that it took.</summary>
    private static TimeSpan Estimate(FramePipeline pipeline, CaptureFeed feed, ReplayProgress? progress, CancellationToken stop)
    {
        using (progress)
        {
            // Only a replay that keeps time cares what its first frame costs, and so pays for a rehearsal.
            if (feed.Clock is null)
            {
                pipeline.StartThreads();
            }
            else
            {
                pipeline.Start();
            }

            long start = Stopwatch.GetTimestamp();
            feed.Run(stop);
            pipeline.Complete();
            return Stopwatch.GetElapsedTime(start);
        }
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        TimeSpan? pace = new SettingValues().AddFlags(parsed, [period]).Milliseconds(period) ?? (parsed.GetValue(realtime) ? UsualPeriod : null);
        string? recordsPath = parsed.GetValue(output) is "-" ? null : parsed.GetValue(output);
        ReplayPaths paths = new(recordsPath, FilePath(parsed, channel), FilePath(parsed, beams), FilePath(parsed, report));
        MacawOptions options = ReadOptions(parsed, pace is null ? PipelineFlags.Batch : PipelineFlags.Live);
        FrameRange range = parsed.GetValue(frames) is not { } text ? FrameRange.All : FrameRange.Parse(text)
            ?? throw new InputException($"--frames: {UserText.Quote(text)} is not a range of frame numbers; write 7, 10-19 or 10-");

        using Capture capture = source.Open(parsed);
        RadioSystem system = capture.System;
        options.Validate(system);
        using TruthScore? score = OpenTruth(parsed, system, range, options.Predict);
        VariableOption.Of(parsed).RefuseUnused();
        long leastFrames = range == FrameRange.All ? capture.Frames ?? 0 : 0;
        using ReplayOutputs outputs = new(paths, [.. capture.Inputs, .. score?.Inputs ?? []], system, leastFrames, prompt: pace is not null);
        source.ShowWarnings(system);
        using MistakeWatch mistakes = new(system, source.Warn);
        ReplayHistory? history = outputs.Report is null ? null : new ReplayHistory(system, score);
        IEstimateSubscriber?[] subscribers =
            [score, history, mistakes, new JsonLinesWriter(system, line => outputs.WriteRecord(line, score))];
        Explanation? explanation = parsed.GetResult(explain) is null ? null : new Explanation(parsed.GetValue(explain));
        using FramePipeline pipeline = new(system, options, subscribers.OfType<IEstimateSubscriber>())
        {
            ChannelOutput = outputs.Channel is null ? null : outputs.Channel.Write,
            TraceFor = explanation is null ? null : explanation.TraceFor,
            BeamOutput = outputs.Beams is null ? null : outputs.Beams.Write,
        };
        CaptureFeed feed = new(capture, pipeline) { Range = range, Clock = pace is { } time ? new ReplayClock(time) : null, Tap = Tap };
        bool showProgress = !Console.IsErrorRedirected && (paths.Records is not null || Console.IsOutputRedirected);
        TimeSpan elapsed = Estimate(pipeline, feed, showProgress ? new ReplayProgress(capture, pipeline.Metrics) : null, stop);

        foreach (string line in explanation?.Lines() ?? [])
        {
            Console.Error.WriteLine(line);
        }

        ReplaySummary summary = new(pipeline.Metrics, system.Users, options, score, elapsed, stop.IsCancellationRequested);
        mistakes.Finish(stop);
        if (!mistakes.NamedMistake)
        {
            pipeline.Metrics.Hardware.TellNews(source.Warn);
        }

        if (pipeline.Metrics.Published == 0 && !stop.IsCancellationRequested)
        {
            source.Warn(range == FrameRange.All ? "the capture holds no whole frame"
                : "the capture holds no frame in that range; macaw inspect shows its frame numbers");
        }

        Array.ForEach(summary.Lines(), line => Console.Error.WriteLine($"macaw: {line}"));
        string name = Path.GetFileName(parsed.GetRequiredValue(source.Path));
        outputs.Report?.Write(Encoding.UTF8.GetBytes(ReplayReport.Page(name, capture, summary, history!, source.Warnings)));
        return ExitCodes.Done;

        void Tap(SampleFrame frame)
        {
            mistakes.OnFrame(frame.Samples, frame.Present);
            history?.Delays.Add(frame.Samples, frame.Present);
        }
    }

    private MacawOptions ReadOptions(ParseResult parsed, MacawOptions defaults) =>
        flags.Read(parsed, defaults with { Beams = parsed.GetValue(beams) is not null });

    private TruthScore? OpenTruth(ParseResult parsed, RadioSystem system, FrameRange range, TimeSpan? horizon)
    {
        if (FilePath(parsed, truth) is not { } path)
        {
            return parsed.GetValue(align) ? throw new InputException("--align needs --truth") : null;
        }

        return new TruthScore(system, path, new TruthOptions
        {
            Variables = VariableOption.Of(parsed),
            Aligned = parsed.GetValue(align),
            HorizonSeconds = horizon?.TotalSeconds,
            ByFrameNumber = range != FrameRange.All,
        });
    }
}
