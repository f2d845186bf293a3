using System.CommandLine;
using System.Text;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Profiling;
using Macaw.Host.Reports;
using Macaw.Host.Settings;
using Macaw.Host.Simulation;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;

namespace Macaw.Host.Commands;

/// <summary><c>macaw profile</c>: the live pipeline's latency at a set frame period.</summary>
internal sealed class ProfileCommand
{
    private const int UsualFrames = 1000;

    /// <summary>Every frame's times are kept, in about 180 bytes.</summary>
    private const int MostFrames = 1_000_000;

    private readonly Setting period = new("period_ms", "MS", "The time from one frame to the next. [default: 5]");
    private readonly Setting frames = new("frames", "N", "Frames to send. [default: a capture's own; 1000 if simulated, or for each rate of a search]");
    private readonly Setting percentile = new("percentile", "P", "The percentage of frames that must meet --deadline-ms. [default: 100]");
    private readonly Setting search = new("search", null, "Find the highest frame rate that meets --deadline-ms, starting from --period-ms.");
    private readonly Setting overload = new("overload", "drop|wait", "Shed the oldest frames, or push back on the sender. [default: drop]");
    private readonly Setting beams = new("beams", null, "Form each estimate's beam too, as run does with this flag.");
    private readonly Setting json = new("json", "FILE", "Write the results as JSON; - for standard output.");
    private readonly Setting trace = new("trace", "FILE", "Write every frame's stages as a trace for Perfetto.");
    private readonly Setting report = new("report", "FILE.html", "Write a page of plots.");
    private readonly CaptureArguments source;
    private readonly PipelineFlags flags;
    private readonly SceneFlags scenes;

    private ProfileCommand(Command command)
    {
        source = new CaptureArguments(command, optional: true);
        Array.ForEach(Settings, setting => command.Options.Add(setting.Option));
        flags = PipelineFlags.AddTo(command);
        scenes = SceneFlags.AddTo(command);
        flags.All.Single(setting => setting.Key == "deadline_ms").Option.Description = "Exit 1 if a record is out later than this after its frame was due.";
    }

    private Setting[] Settings => [period, frames, percentile, search, overload, beams, json, trace, report];

    public static Command Create()
    {
        Command command = new("profile", "Measure the live pipeline's latency at a set frame period, on a capture or on simulated frames.");
        ProfileCommand profile = new(command);
        command.SetAction((parsed, stop) => OperatingSystem.IsLinux() ? Task.FromResult(profile.Run(parsed, stop)) : throw new IOException("profile needs Linux, as run does"));
        return command;
    }

    private static void Write(string? path, Action<Stream> write)
    {
        if (path is not null)
        {
            using Stream output = path == "-" ? StandardOutput.Open() : UserFiles.Create(path);
            write(output);
        }
    }

    private static void Show(RateTrial trial) => Console.Error.WriteLine($"macaw: {trial.FramesPerSecond:0.#} frames a second {trial.Result}");

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, Settings);
        bool searching = values.Switch(search) ?? false;
        int? wanted = values.Count(frames, 1, values.Text(trace) is null ? MostFrames : ProfileTrace.MostFrames);
        ProfilePlan plan = ReadPlan(parsed, values, searching) with { Frames = wanted ?? UsualFrames };
        string?[] outputs = [values.Text(json), values.Text(trace), values.Text(report)];
        if (outputs.Count(path => path == "-") > 1)
        {
            throw new InputException("only one of --json, --trace and --report can go to standard output");
        }

        bool simulated = parsed.GetValue(source.Path) is null;
        FrameSupply supply = simulated ? Simulate(parsed, plan, outputs, stop) : Load(parsed, outputs);
        if (wanted is null && !simulated && !searching)
        {
            plan = plan with { Frames = supply.Length ?? ProfileTrace.MostFrames };
        }

        source.ShowWarnings(supply.System);
        using ExitDelay untilWritten = new();
        RateSearch? found = searching ? RateSearch.Find(plan, trial => Profiler.Run(supply, trial, stop), Show) : null;
        ProfileSummary summary = new(supply, found?.Shown ?? Profiler.Run(supply, plan, stop), found, MachineFacts.Read());
        int count = summary.Run.Frames.Count;
        if (!summary.Interrupted && supply.Length is null && (wanted is null ? !searching && count == plan.Frames : count < wanted))
        {
            source.Warn(wanted is null ? $"stopped after {count} frames; --frames sends more" : $"the capture ended after {count} frames, and is too long to hold and repeat");
        }

        using (Stream table = outputs.Contains("-") ? Console.OpenStandardError() : StandardOutput.Open())
        {
            table.Write(Encoding.UTF8.GetBytes(summary.ToText()));
        }

        Write(values.Text(json), output => ProfileJson.Write(summary, output));
        Write(values.Text(report), output => output.Write(Encoding.UTF8.GetBytes(ProfileReport.Render(summary))));
        Write(values.Text(trace), output => ProfileTrace.Write(summary.Run, output));
        return summary is { Passed: false, Interrupted: false } ? ExitCodes.Failed : ExitCodes.Done;
    }

    private ProfilePlan ReadPlan(ParseResult parsed, SettingValues values, bool searching)
    {
        OverloadPolicy policy = values.Choice(overload, ("drop", OverloadPolicy.Drop), ("wait", OverloadPolicy.Wait)) ?? OverloadPolicy.Drop;
        MacawOptions options = flags.ReadLive(values.AddFlags(parsed, flags.All), beams) with { Overload = policy };
        double? share = values.Number(percentile, 1, 100);
        return options.Deadline is null && (searching || share is not null)
            ? throw new InputException($"{(searching ? search : percentile).Option.Name} needs --deadline-ms")
            : new ProfilePlan(options, (values.Number(period, 1e3 / RateSearch.HighestRate, 60_000) ?? 5) / 1e3, UsualFrames, share ?? 100);
    }

    private FrameSupply Simulate(ParseResult parsed, ProfilePlan plan, string?[] outputs, CancellationToken stop)
    {
        if (Array.Find(["--raw", "--recording"], name => parsed.GetResult(name) is not null) is { } flag)
        {
            throw new InputException($"{flag} describes a capture, but none was given");
        }

        List<string> inputs = [];
        RadioSystem system = parsed.GetValue(source.System) is { } path ? SystemFile.Load(path, inputs, VariableOption.Of(parsed)) : RadioSystem.Reference;
        VariableOption.Of(parsed).RefuseUnused();
        OutputGuard.Check(inputs, outputs);
        Scenario scenario = scenes.Read(parsed, system, walks: plan.Pipeline.IsTracking) with
        {
            PeriodSeconds = SymbolClock.FramePeriodSeconds(system, plan.PeriodSeconds),
        };
        Console.Error.WriteLine("macaw: simulating the frames, then sending them");
        return FrameSupply.Simulate(scenario, plan.Frames, stop);
    }

    private FrameSupply Load(ParseResult parsed, string?[] outputs)
    {
        if (scenes.AnyGiven(parsed) is { } simulated)
        {
            throw new InputException($"{simulated} is for simulated frames, but a capture was given");
        }

        using Capture capture = source.Open(parsed);
        VariableOption.Of(parsed).RefuseUnused();
        OutputGuard.Check(capture.Inputs, outputs);
        return FrameSupply.Load(Path.GetFileName(parsed.GetRequiredValue(source.Path)), capture, () => source.Open(parsed));
    }
}
