using System.CommandLine;
using System.Diagnostics;
using System.Text;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Replay;
using Macaw.Host.Settings;
using Macaw.Host.Simulation;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Commands;

/// <summary><c>macaw replay</c>: a capture through the pipeline that live input takes.</summary>
internal sealed class ReplayCommand
{
    private static readonly TimeSpan UsualPeriod = TimeSpan.FromMilliseconds(5);

    private readonly Option<string> output = new("--out") { HelpName = "FILE", Description = "Write the estimates here, not to standard output." };
    private readonly Option<string> channel = new("--channel") { HelpName = "FILE.npy", Description = "Also write H, as [record, subcarrier, z, y], to a .npy or .mat file." };
    private readonly Option<string> frames = new("--frames") { HelpName = "FIRST-LAST", Description = "Only these frame numbers: 7, 10-19 or 10-." };
    private readonly Option<string> truth = new("--truth") { HelpName = "FILE", Description = "Score each estimate against a truth file from simulate, or against your own H." };
    private readonly Option<bool> align = new("--align") { Description = "With --truth, score after the best factor for each subcarrier and subarray." };
    private readonly Option<string> report = new("--report") { HelpName = "FILE.html", Description = "Write a page of plots." };
    private readonly Option<bool> realtime = new("--realtime") { Description = "Keep the capture's own pace, and drop frames under overload as a live run does." };
    private readonly Setting period = new("period_ms", "MS", "Keep real time, with this frame period where the capture has no timestamps. [default: 5]");
    private readonly CaptureArguments source;
    private readonly PipelineFlags flags;

    private ReplayCommand(Command command)
    {
        source = new CaptureArguments(command);
        foreach (Option option in (Option[])[output, channel, frames, truth, align, report, realtime, period.Option])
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

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        TimeSpan? pace = new SettingValues().AddFlags(parsed, [period]).Milliseconds(period) ?? (parsed.GetValue(realtime) ? UsualPeriod : null);
        MacawOptions options = flags.Read(parsed, pace is null ? PipelineFlags.Batch : PipelineFlags.Live);
        FrameRange range = parsed.GetValue(frames) is not { } text ? FrameRange.All : FrameRange.Parse(text)
            ?? throw new InputException($"--frames: {UserText.Quote(text)} is not a range of frame numbers; write 7, 10-19 or 10-");
        (string? outPath, string? channelPath) = (parsed.GetValue(output) is "-" ? null : parsed.GetValue(output), FilePath(parsed, channel));
        (string? truthPath, string? reportPath) = (FilePath(parsed, truth), FilePath(parsed, report));
        if (truthPath is null && parsed.GetValue(align))
        {
            throw new InputException("--align needs --truth");
        }

        using Capture capture = source.Open(parsed);
        RadioSystem system = capture.System;
        using TruthScore? score = truthPath is null ? null : new TruthScore(system, truthPath, new TruthOptions
        {
            Variables = VariableOption.Of(parsed),
            Aligned = parsed.GetValue(align),
            ByFrameNumber = range != FrameRange.All,
        });
        VariableOption.Of(parsed).RefuseUnused();
        OutputGuard.Check([.. capture.Inputs, .. score?.Inputs ?? []], outPath, channelPath, reportPath);
        long rows = range == FrameRange.All ? (capture.Frames ?? 0) * system.Users : 0;
        if (channelPath is not null)
        {
            ArrayFile.CheckRoom(channelPath, rows, system.Subcarriers, system.AntennasZ, system.AntennasY);
        }

        using ArrayWriter? channelFile = channelPath is null ? null : ArrayFile.Create(channelPath, "H", system.Subcarriers, system.AntennasZ, system.AntennasY);
        using Stream records = outPath is null || UserFiles.Descriptor(outPath) == 1 ? StandardOutput.Open() : UserFiles.CreateLog(outPath);
        using Stream? reportFile = reportPath is null ? null : UserFiles.Create(reportPath);
        source.ShowWarnings();
        if (Coverage.Of(system).Warning is { } blind)
        {
            source.Warn(blind);
        }

        using SlipWatch slips = new(system, source.Warn);
        ReplayHistory? history = reportFile is null ? null : new ReplayHistory(system, score);
        IEstimateSubscriber?[] subscribers = [score, history, slips, new JsonLinesWriter(system, score is null ? records.Write : line => WriteScored(records, line, score))];
        using FramePipeline pipeline = new(system, options, subscribers.OfType<IEstimateSubscriber>()) { ChannelOutput = channelFile is null ? null : channelFile.Write };

        // Only a replay that keeps time cares what its first frame costs, and so pays for a rehearsal.
        if (pace is null)
        {
            pipeline.StartThreads();
        }
        else
        {
            pipeline.Start();
        }

        long start = Stopwatch.GetTimestamp();
        bool showProgress = !Console.IsErrorRedirected && (outPath is not null || Console.IsOutputRedirected);
        using (showProgress ? new ReplayProgress(capture, pipeline.Metrics) : null)
        {
            ReplayClock? clock = pace is { } time ? new ReplayClock(time) : null;
            new CaptureFeed(capture, pipeline) { Range = range, Clock = clock, Tap = Tap }.Run(stop);
            pipeline.Complete();
        }

        ReplaySummary summary = new(pipeline.Metrics, system.Users, options, score, Stopwatch.GetElapsedTime(start), stop.IsCancellationRequested);
        slips.Finish(stop);
        if (pipeline.Metrics.Published == 0 && !stop.IsCancellationRequested)
        {
            source.Warn(range == FrameRange.All ? "the capture holds no whole frame" : "the capture holds no frame in that range; macaw inspect shows its frame numbers");
        }

        Array.ForEach(summary.Lines(), line => Console.Error.WriteLine($"macaw: {line}"));
        reportFile?.Write(Encoding.UTF8.GetBytes(ReplayReport.Page(Path.GetFileName(parsed.GetRequiredValue(source.Path)), capture, summary, history!, source.Warnings)));
        return ExitCodes.Done;

        void Tap(SampleFrame frame)
        {
            slips.OnFrame(frame.Samples, frame.Present);
            history?.Delays.Add(frame.Samples, frame.Present);
        }
    }

    private static string? FilePath(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is var path and not "-" ? path : throw new InputException($"{option.Name} needs a file, not standard input or output");

    /// <summary>Adds the true error as the record's last field.</summary>
    private static void WriteScored(Stream records, ReadOnlySpan<byte> line, TruthScore score)
    {
        string value = score.LatestNmseDb is { } db ? FormattableString.Invariant($"{Math.Round(db, 2)}") : "null";
        records.Write([.. line[..line.LastIndexOf((byte)'}')], .. Encoding.UTF8.GetBytes($",\"true_nmse_db\":{value}}}\n")]);
    }
}
