using System.CommandLine;
using System.Globalization;
using System.Text;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Calibrating;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Calibrating;
using Macaw.Pipeline.Captures;

namespace Macaw.Host.Commands;

/// <summary><c>macaw calibrate</c>: the antennas' and chains' responses, from a capture of ordinary pilots.</summary>
internal sealed class CalibrateCommand
{
    private const int UsualFrames = 500, MostFrames = 10_000;

    private readonly Option<string> output = new("--out")
    {
        HelpName = "SYSTEM.json",
        Description = "Write the calibrated system description here, and its arrays beside it.",
        Required = true,
    };

    private readonly Option<string> report = new("--report") { HelpName = "FILE.html", Description = "Write a page with maps of the antennas' gain and phase." };
    private readonly Option<string[]> place = new("--source")
    {
        HelpName = "AZIMUTH ELEVATION RANGE",
        Description = "Every frame comes from a transmitter in line of sight at this place, in degrees and metres. For hardware too far off to find any path.",
        Arity = new ArgumentArity(1, 3),
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly Option<string> limit = new("--max-frames")
    {
        HelpName = "N",
        Description = $"Draw at most this many frames from the capture. [default: {UsualFrames}]",
    };

    private readonly CaptureArguments source;

    private CalibrateCommand(Command command)
    {
        source = new CaptureArguments(command);
        Array.ForEach<Option>([output, report, place, limit], command.Options.Add);
    }

    public static Command Create()
    {
        Command command = new("calibrate", "Learn the antennas' and chains' responses from a capture of ordinary pilots.");
        CalibrateCommand calibrate = new(command);
        command.SetAction((parsed, stop) => Task.FromResult(calibrate.Run(parsed, stop)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        (string outPath, string? reportPath, int mostFrames) = (FilePath(parsed, output)!, FilePath(parsed, report), FrameLimit(parsed.GetValue(limit)));
        string capturePath = parsed.GetRequiredValue(source.Path);
        using Capture capture = source.Open(parsed);
        RadioSystem system = capture.System;
        LineOfSight? transmitter = parsed.GetValue(place) is [_, ..] words ? Place(words, system) : null;
        VariableOption.Of(parsed).RefuseUnused();
        CalibrationDescription everyPart = new() { Antennas = [], Chains = [], Response = [] };
        OutputGuard.Check(capture.Inputs,
            [.. SystemFile.Files(outPath, system.Description with { Calibration = everyPart }), reportPath]);
        source.ShowWarnings(system);
        CalibrationSummary summary = Calibrate(capture, capturePath, transmitter, mostFrames, stop);
        SystemFile.Save(outPath, summary.Result.System.Description);
        string[] files = SystemFile.Files(outPath, summary.Result.System.Description);
        if (reportPath is not null)
        {
            using Stream page = UserFiles.Create(reportPath);
            page.Write(Encoding.UTF8.GetBytes(CalibrationReport.Page(Path.GetFileName(capturePath), summary, source.Warnings)));
        }

        Console.WriteLine(summary.Verdict);
        foreach ((string name, string value) in summary.Facts().Append(("Written", string.Join(", ", files.Select(file => UserText.OneLine(file))))))
        {
            Console.WriteLine($"{name,-20}{value}");
        }

        return ExitCodes.Done;
    }

    /// <summary>Learns a calibration that is fit to be written, or refuses the capture.</summary>
    private CalibrationSummary Calibrate(Capture capture, string capturePath, LineOfSight? transmitter, int mostFrames, CancellationToken stop)
    {
        using SampledFrames frames = new(capture.System);
        CalibrationResult result;
        using (ConsoleProgress progress = new(stop))
        using (stop.Register(() => Console.Error.WriteLine("macaw: stopped; nothing was written")))
        {
            frames.Draw(capture, mostFrames, progress);
            try
            {
                result = new Calibrator(capture.System, frames, transmitter, progress).Run();
            }
            catch (InputException lack)
            {
                throw UserFiles.Refuse(capturePath, lack.Message);
            }
        }

        try
        {
            CalibrationVerdict.Warnings(result, transmitter is not null).ForEach(source.Warn);
        }
        catch (InputException unfit)
        {
            throw UserFiles.Refuse(capturePath, $"nothing was written, since {unfit.Message}");
        }

        return new CalibrationSummary(result, frames.Offered);
    }

    private static string? FilePath(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is var path && (path is null || (path != "-" && UserFiles.Descriptor(path) is null))
            ? path
            : throw new InputException($"{option.Name} needs a file, not standard output");

    private static int FrameLimit(string? text) =>
        text is null ? UsualFrames
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int frames) && frames is >= 1 and <= MostFrames ? frames
        : throw new InputException($"--max-frames: must be a whole number from 1 to {MostFrames}, not {UserText.Quote(text)}");

    private static LineOfSight Place(string[] words, RadioSystem system)
    {
        double Number(int at, string name, double least, double most) =>
            double.TryParse(words[at], NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && value >= least && value <= most
                ? value
                : throw new InputException($"--source: {name} must be a number from {least:0.###} to {most:0}, not {UserText.Quote(words[at])}");
        return words.Length == 3
            ? new(Number(0, "the azimuth", -90, 90), Number(1, "the elevation", -90, 90), Number(2, "the range", system.DiagonalMetres, 1e9))
            : throw new InputException("--source needs three numbers: the azimuth and the elevation in degrees, and the range in metres");
    }
}
