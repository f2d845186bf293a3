using System.CommandLine;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Replay;
using Macaw.Host.Settings;
using Macaw.Host.Simulation;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Commands;

/// <summary><c>macaw simulate</c>: frames with a known truth, as a capture or as a radio's stream.</summary>
internal sealed class SimulateCommand
{
    /// <summary>A frame takes longer to simulate than to estimate, so a paced stream is made in advance: at most this much of it.</summary>
    private const int MostPreparedFrames = 100, MostPreparedSamples = 16 << 20;

    /// <summary>30 dB below full scale: no clipping, and rounding noise 68 dB below the samples.</summary>
    private const double IntegerLevel = 1.0 / 32;

    private readonly SystemOption system = new();
    private readonly Option<string> output =
        new("--out") { HelpName = "NAME", Description = "Write a SigMF capture and NAME.truth.jsonl. Without it, stream to standard output." };
    private readonly Option<string> truth = new("--truth") { HelpName = "FILE", Description = "Write the true paths here." };
    private readonly Setting frames = new("frames", "N", "How many frames; 0 streams until stopped. [default: 20]");
    private readonly Setting period = new("period_ms", "MS", "The time from one frame to the next. [default: 10]");
    private readonly Setting overwrite = new("overwrite", null, "Replace a capture of that name.");
    private readonly Setting format = new("format", "cf32_le|ci16_le", "The samples in a framed stream. [default: cf32_le]");
    private readonly Setting raw = new("raw", "cf32_le|ci16_le", "Stream the samples alone, without block headers.");
    private readonly Setting unpaced = new("unpaced", null, "Stream frames as fast as they are made, never repeating one.");
    private readonly SceneFlags scenes;

    private SimulateCommand(Command command)
    {
        foreach (Option option in (Option[])[system, output, truth, .. Settings.Select(setting => setting.Option)])
        {
            command.Options.Add(option);
        }

        scenes = SceneFlags.AddTo(command);
    }

    private Setting[] Settings => [frames, period, overwrite, format, raw, unpaced];

    public static Command Create()
    {
        Command command = new("simulate", "Make frames with a known truth: a capture, or a paced stream.");
        SimulateCommand simulate = new(command);
        command.SetAction((parsed, stop) => Task.FromResult(simulate.Run(parsed, stop)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, Settings);
        Scenario scenario = scenes.Read(parsed, system.Load(parsed));
        scenario = scenario with { PeriodSeconds = values.Milliseconds(period)?.TotalSeconds ?? scenario.PeriodSeconds };
        string? truthPath = parsed.GetValue(truth) is var path and not "-" ? path : throw new InputException("--truth needs a file, not standard output");
        if (parsed.GetValue(output) is { } name and not "-")
        {
            WriteCapture(scenario, values, name, truthPath ?? TruthWriter.Beside(name), stop);
        }
        else
        {
            WriteStream(scenario, values, truthPath, stop);
        }

        return ExitCodes.Done;
    }

    private void WriteCapture(Scenario scenario, SettingValues values, string name, string truthPath, CancellationToken stop)
    {
        if (Array.Find([format, raw, unpaced], setting => values.Text(setting) is not null) is { } given)
        {
            throw new InputException($"{given.Option.Name} is for a stream on standard output, but --out writes a cf32_le capture");
        }

        int count = values.Count(frames, 1, int.MaxValue) ?? 20;
        string[] files = SigmfWriter.Files(name, scenario.System);
        OutputGuard.Check(system.Inputs, [.. files, truthPath]);
        using SigmfWriter capture = new(name, scenario.System, values.Switch(overwrite) ?? false, $"Simulated: {scenario}");
        using TruthWriter truths = OpenTruth(scenario, truthPath);
        long written = 0;
        foreach (SimulatedFrame frame in scenario.Frames(count, stop))
        {
            truths.Write(0, (ulong)written, frame.Scene.Paths);
            capture.Write(new FrameId(0, (ulong)written, scenario.TimestampNs(written)), frame.Samples);
            written++;
        }

        Console.Error.WriteLine(UserText.OneLine($"macaw: wrote {Words.Count(written, "frame")} to {files[0]}, and their truth to {truthPath}"));
    }

    private void WriteStream(Scenario scenario, SettingValues values, string? truthPath, CancellationToken stop)
    {
        (string, WireFormat)[] formats = [.. Enum.GetValues<WireFormat>().Select(one => (one.Name(), one))];
        (WireFormat? framedAs, WireFormat? rawAs) = (values.Choice(format, formats), values.Choice(raw, formats));
        WireFormat wire = framedAs is null || rawAs is null ? framedAs ?? rawAs ?? WireFormat.Cf32 : throw new InputException("give --format or --raw, not both");
        long count = values.Count(frames, 0, int.MaxValue) switch { null => 20, 0 => long.MaxValue, { } given => given };
        if (!Console.IsOutputRedirected)
        {
            throw new InputException("the stream is binary; pipe it into macaw run, redirect it to a file, or pass --out NAME for a capture");
        }

        OutputGuard.Check(system.Inputs, truthPath);
        using TruthWriter? truths = truthPath is null ? null : OpenTruth(scenario, truthPath);
        bool paced = values.Switch(unpaced) != true;
        long distinct = paced ? Math.Min(count, Math.Min(MostPreparedFrames, MostPreparedSamples / scenario.System.SamplesPerFrame)) : count;
        if (distinct < count)
        {
            Console.Error.WriteLine($"macaw: to keep the pace, the first {distinct} frames are made in advance and sent over and over, forwards then backwards");
        }

        IEnumerable<SimulatedFrame> made = scenario.Frames(distinct, stop).Select(frame => wire == WireFormat.Ci16 ? frame.AtLevel(IntegerLevel) : frame);
        using Stream stream = StandardOutput.Open();
        new FrameSender(scenario, wire, rawAs is not null) { Paced = paced, Truth = truths }.Send(paced ? ToAndFro([.. made], count) : made, stream, stop);
    }

    /// <summary>Going back the way it came, a walk never jumps.</summary>
    private static IEnumerable<SimulatedFrame> ToAndFro(SimulatedFrame[] prepared, long count)
    {
        for (long sent = 0; sent < count && prepared.Length > 0; sent++)
        {
            long place = sent % (2 * prepared.Length);
            yield return prepared[Math.Min(place, 2 * prepared.Length - 1 - place)];
        }
    }

    private static TruthWriter OpenTruth(Scenario scenario, string path)
    {
        TruthWriter writer = new(path);
        if (scenario.Options.IsTraced)
        {
            Console.Error.WriteLine("macaw: warning: these waves are traced exactly, but a truth file stops at cubic phase and tilt, so scores against it have a floor");
        }

        return writer;
    }
}
