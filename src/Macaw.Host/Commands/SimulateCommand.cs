using System.CommandLine;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Reports;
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

    private const int UsualFrames = 20;

    /// <summary>30 dB below full scale: no clipping, and rounding noise 68 dB below the samples.</summary>
    private const double IntegerLevel = 1.0 / 32;

    private const double PeriodTolerance = 1e-3;

    private readonly SystemOption system = new();
    private readonly Option<string> output =
        new("--out") { HelpName = "NAME", Description = "Write a SigMF capture and NAME.truth.jsonl. Without it, stream to standard output." };
    private readonly Option<string> truth = new("--truth") { HelpName = "FILE", Description = "Write the true paths here." };
    private readonly Option<string> channel =
        new("--channel")
        {
            HelpName = "FILE.npy",
            Description = "Write the true H, as complex64 [frame, subcarrier, (polarisation,) z, y]."
        };
    private readonly Option<string> fromChannel =
        new("--from-channel")
        {
            HelpName = "FILE.npy",
            Description = "Sound your own H, shaped as --channel writes it, in place of random scenes."
        };
    private readonly Setting frames = new("frames", "N", "How many frames; 0 streams until stopped. [default: 20, or all of --from-channel]");
    private readonly Setting period =
        new("period_ms", "MS", "The time from one frame to the next. [default: the system's, or 10]");
    private readonly Setting overwrite = new("overwrite", null, "Replace a capture of that name.");
    private readonly Setting format = new("format", "cf32_le|ci16_le", "The samples in a framed stream. [default: cf32_le]");
    private readonly Setting raw = new("raw", "cf32_le|ci16_le", "Stream the samples alone, without block headers.");
    private readonly Setting unpaced = new("unpaced", null, "Stream frames as fast as they are made, never repeating one.");
    private readonly Setting offset =
        new("offset_hz", "HZ", "In time-domain samples, how far the sender is above the tuned frequency.");
    private readonly SceneFlags scenes;

    private SimulateCommand(Command command)
    {
        foreach (Option option in (Option[])[system, output, truth, channel, fromChannel, .. Settings.Select(setting => setting.Option)])
        {
            command.Options.Add(option);
        }

        scenes = SceneFlags.AddTo(command);
    }

    private Setting[] Settings => [frames, period, overwrite, format, raw, unpaced, offset];

    public static Command Create()
    {
        Command command = new("simulate", "Make frames with a known truth: a capture, or a paced stream.");
        SimulateCommand simulate = new(command);
        command.SetAction((parsed, stop) => Task.FromResult(simulate.Run(parsed, stop)));
        return command;
    }

    private static string? FilePath(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is var path and not "-" ? path : throw new InputException($"{option.Name} needs a file, not standard input or output");

    private static long WriteFrames(Job job, string name, bool replace, string description, CancellationToken stop)
    {
        using SigmfWriter capture = new(name, job.Scenario.System, replace, description);
        job.Truths.Open();
        long written = 0;
        foreach (SimulatedFrame frame in job.Frames(job.Count, stop))
        {
            job.Truths.Write(written, frame);
            capture.Write(new FrameId(0, (ulong)written, job.Scenario.TimestampNs(written)), frame.Samples);
            written++;
        }

        return written;
    }

    private static long WriteSamples(Job job, string[] files, bool replace, string description, CancellationToken stop)
    {
        RadioSystem radio = job.Scenario.System;
        SigmfHead head = new(radio.RfChains, description) { SampleRateHz = radio.Ofdm!.SampleRateHz };
        using FileStream data = head.Create(files, radio.Description, radio.CarrierHz, replace);
        job.Truths.Open();
        return new SampleSender(job.Scenario, job.OffsetHz, WireFormat.Cf32, job.Truths).Send(
            job.Frames(job.Count, stop), data, stop);
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, Settings);
        string? name = parsed.GetValue(output) is "-" ? null : parsed.GetValue(output), givenPath = FilePath(parsed, fromChannel);
        (string? truthPath, string? channelPath) = (FilePath(parsed, truth), FilePath(parsed, channel));
        if (givenPath is not null && (truthPath ?? channelPath) is not null)
        {
            throw new InputException($"{(truthPath is null ? channel : truth).Name} does not apply to --from-channel, whose own file is the truth");
        }

        Scenario scenario = scenes.Read(parsed, system.Load(parsed), givenPath is null ? null : fromChannel.Name);

        // A framed stream holds pilots, whatever the system.
        OfdmLayout? air = name is not null || values.Text(raw) is not null ? scenario.System.Ofdm : null;
        scenario = scenario with { PeriodSeconds = ReadPeriod(values, scenario), LeavesNoiseFloor = air is not null };
        scenario.Check();
        using ChannelFile? given = givenPath is null ? null : new ChannelFile(scenario.System, givenPath, VariableOption.Of(parsed));
        VariableOption.Of(parsed).RefuseUnused();
        int? asked = values.Count(frames, name is null ? 0 : 1, int.MaxValue);
        long count = asked == 0 ? long.MaxValue : asked ?? (air is { FrameSamples: null } ? 1 : given?.Frames ?? UsualFrames);
        if (count > 1 && air is { FrameSamples: null })
        {
            throw values.Refuse(frames, "1, since the system has no ofdm.frame_samples");
        }

        if (count > given?.Frames)
        {
            throw values.Refuse(frames, $"from 1 to {given.Frames}, the frames in {UserText.OneLine(givenPath!)}");
        }

        using TruthOutput truths = new(scenario, truthPath ?? (name is null || given is not null ? null : TruthWriter.Beside(name)), channelPath);
        truths.Check(count);
        if (given?.Doubt is { } doubt)
        {
            Console.Error.WriteLine($"macaw: warning: {doubt}");
        }

        Job job = new(scenario, count, truths, [.. system.Inputs, givenPath], given) { OffsetHz = ReadOffset(values, air) };
        if (name is null)
        {
            WriteStream(job, values, stop);
        }
        else
        {
            WriteCapture(job, values, name, stop);
        }

        return ExitCodes.Done;
    }

    /// <summary>Frames at another period would contradict the description that goes with them.</summary>
    private double ReadPeriod(SettingValues values, Scenario scenario)
    {
        (double? given, double? own) =
            (values.Milliseconds(period)?.TotalSeconds, scenario.System.Description.FramePeriodSeconds);
        return Math.Abs(given / own - 1 ?? 0) < PeriodTolerance ? own ?? given ?? scenario.PeriodSeconds
            : throw values.Refuse(period, $"{own * 1e3:G6}, as the system's frame_period_s says");
    }

    private double ReadOffset(SettingValues values, OfdmLayout? air) =>
        air is not null ? values.Number(offset, -air.SampleRateHz / 2, air.SampleRateHz / 2) ?? 0
        : values.Text(offset) is null ? 0
        : throw new InputException($"{offset.Option.Name} is for time-domain samples: "
            + "a system with the key ofdm, and --out or --raw");

    private void WriteCapture(Job job, SettingValues values, string name, CancellationToken stop)
    {
        if (Array.Find([format, raw, unpaced], setting => values.Text(setting) is not null) is { } given)
        {
            throw new InputException($"{given.Option.Name} is for a stream on standard output, but --out writes a cf32_le capture");
        }

        Scenario scenario = job.Scenario;
        string[] files = SigmfWriter.Files(name, scenario.System);
        OutputGuard.Check(job.Inputs, [.. files, .. job.Truths.Files]);
        string description = job.Given is null ? $"{scenario}" : $"a given channel, {scenario.Conditions}";
        bool replace = values.Switch(overwrite) ?? false;
        long written = scenario.LeavesNoiseFloor ? WriteSamples(job, files, replace, $"Simulated: {description}", stop)
            : WriteFrames(job, name, replace, $"Simulated: {description}", stop);
        string truths = job.Truths.Files is [] ? "" : $", and their truth to {string.Join(" and ", job.Truths.Files)}";
        Console.Error.WriteLine(UserText.OneLine($"macaw: wrote {Words.Count(written, "frame")} to {files[0]}{truths}"));
    }

    private void WriteStream(Job job, SettingValues values, CancellationToken stop)
    {
        (string, WireFormat)[] formats = [.. Enum.GetValues<WireFormat>().Select(one => (one.Name(), one))];
        (WireFormat? framedAs, WireFormat? rawAs) = (values.Choice(format, formats), values.Choice(raw, formats));
        WireFormat wire = framedAs is null || rawAs is null ? framedAs ?? rawAs ?? WireFormat.Cf32 : throw new InputException("give --format or --raw, not both");
        if (!Console.IsOutputRedirected)
        {
            throw new InputException("the stream is binary; pipe it into macaw run, redirect it to a file, or pass --out NAME for a capture");
        }

        OutputGuard.Check(job.Inputs, job.Truths.Files);
        job.Truths.Open();

        // A user's own frames are each sent once, even if the pace then cannot be kept.
        bool paced = values.Switch(unpaced) != true;
        int prepared = Math.Min(MostPreparedFrames, MostPreparedSamples / job.Scenario.System.SamplesPerFrame);
        bool inAdvance = paced && (job.Given is null || job.Count <= prepared);
        long distinct = job.Count;
        if (inAdvance && job.Count > prepared)
        {
            (Scenario looped, distinct) = job.Scenario.Looped(prepared);
            job = job with { Scenario = looped };
            Console.Error.WriteLine(
                $"macaw: to keep the pace, the first {distinct} frames are made in advance and sent over and over"
                + (looped.Moves ? $"; the user turns back every {Words.Count(looped.FramesPerLeg!.Value, "frame")}" : ""));
        }

        IEnumerable<SimulatedFrame> made = job.Frames(distinct, stop);
        made = wire == WireFormat.Ci16 ? AtIntegerLevel(made, job.Scenario.Moves) : made;
        using Stream stream = StandardOutput.Open();
        made = inAdvance ? Repeated([.. made], job.Count) : made;
        if (job.Scenario.LeavesNoiseFloor)
        {
            new SampleSender(job.Scenario, job.OffsetHz, wire, job.Truths) { Paced = paced }.Send(made, stream, stop);
            return;
        }

        FrameSender sender = new(job.Scenario, wire, rawAs is not null)
        {
            PaceSeconds = paced ? job.Scenario.PeriodSeconds : null,
            Truth = job.Truths,
        };
        sender.Send(made, stream, stop);
    }

    /// <summary>A walk keeps its first frame's gain, so that each frame continues the one before.</summary>
    private static IEnumerable<SimulatedFrame> AtIntegerLevel(IEnumerable<SimulatedFrame> frames, bool hold)
    {
        double? held = null;
        return frames.Select(frame => frame.Times(hold ? held ??= frame.GainFor(IntegerLevel) : frame.GainFor(IntegerLevel)));
    }

    private static IEnumerable<SimulatedFrame> Repeated(SimulatedFrame[] prepared, long count)
    {
        for (long sent = 0; sent < count && prepared.Length > 0; sent++)
        {
            yield return prepared[sent % prepared.Length];
        }
    }

    /// <summary>What to make, wherever it goes. <c>Given</c> is the user's own channel, if the frames are not of scenes.</summary>
    private sealed record Job(Scenario Scenario, long Count, TruthOutput Truths, string?[] Inputs, ChannelFile? Given)
    {
        public double OffsetHz { get; init; }

        public IEnumerable<SimulatedFrame> Frames(long count, CancellationToken stop) =>
            Given is null ? Scenario.Frames(count, stop) : Scenario.FramesOf(count, (frame, user) => Given.Read(frame * Scenario.System.Users + user), stop);
    }
}
