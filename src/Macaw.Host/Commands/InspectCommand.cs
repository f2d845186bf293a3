using System.CommandLine;
using Macaw.Captures;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Replay;
using Macaw.Host.Reports;

namespace Macaw.Host.Commands;

/// <summary><c>macaw inspect</c>: what a capture holds, and what its first frames tell of the radio.</summary>
internal static class InspectCommand
{
    private const int NameWidth = 15, ListedStreams = 16, ListedPeaks = 8, ListedChains = 64, PlotColumns = 64, PlotRows = 8;

    /// <summary>Chance puts no more floats than this on one value, even with the coarse grid of a converter.</summary>
    private const int MostAtPeak = 16;

    /// <summary>A peak is listed if it is this far above the floor, and not so far below the strongest that it may be a sidelobe.</summary>
    private const double PeakOverFloorDb = 3, PeakRangeDb = 30;

    public static Command Create()
    {
        Command command = new("inspect", "Show what a capture holds: system, frames, gaps, level, clipping, the chains' health, delay profile.");
        CaptureArguments source = new(command);
        command.SetAction((parsed, stop) =>
        {
            using Capture capture = source.Open(parsed);
            VariableOption.Of(parsed).RefuseUnused();
            source.ShowWarnings();
            using TrialEstimates trial = new(capture.System);
            OfdmCapture? air = capture as OfdmCapture;
            air?.NeedsFrame = false;
            BandSurvey? band = air is null ? null : new BandSurvey(air.System, air.Samples, stop);
            CaptureSurvey survey = new(capture, trial.Add, stop);
            (string Name, string Value)[] facts =
            [
                ("Capture", UserText.OneLine(parsed.GetRequiredValue(source.Path))),
                ("Form", $"{capture.Form}, {capture.Encoding}"
                    + (survey.MislabelledFrames > 0 ? $"; the samples look mislabelled in {Words.Count(survey.MislabelledFrames, "frame")}" : "")),
                .. Words.Describe(capture.System), .. air is null ? [] : AirFacts.Spectrum(air, band!), .. Frames(survey),
                .. air is null ? [] : AirFacts.Frames(air.System, survey),
                .. Levels(band?.Levels ?? survey.Levels, capture.Encoding),
                .. Chains(survey.Levels.Count > 0 ? survey.Levels : band?.Levels ?? survey.Levels),
                .. trial.Facts(stop), .. Hardware(trial.Hardware), .. Delays(survey.Delays),
            ];
            Array.ForEach(facts, fact => Console.WriteLine($"{fact.Name,-NameWidth}{fact.Value}".TrimEnd()));
            return Task.FromResult(ExitCodes.Done);
        });
        return command;
    }

    private static IEnumerable<(string, string)> Frames(CaptureSurvey survey)
    {
        yield return ("Frames", $"{survey.Frames}" + (survey.Streams.Count > 1 ? $" in {survey.Streams.Count} streams" : ""));
        foreach ((uint number, var stream) in survey.Streams.Take(ListedStreams))
        {
            (ulong from, ulong to) = (stream.First.TimestampNs, stream.Last.TimestampNs);
            yield return ("", $"stream {number}: {Words.Count(stream.Frames, "frame")}, numbered {stream.First.Number} to {stream.Last.Number}"
                + (from > 0 && to > from ? $", over {(to - from) / 1e9:G4} s" : ""));
        }

        IEnumerable<string> gaps = survey.FirstGaps.Select(gap => (survey.Streams.Count > 1 ? $"stream {gap.Stream}: " : "")
            + (gap.Frames.First == gap.Frames.Last ? $"{gap.Frames.First}" : $"{gap.Frames.First}-{gap.Frames.Last}"));
        string?[] breaks =
        [
            survey.Gaps > 0 ? $"{survey.Gaps}, of {survey.SkippedFrames} frame{(survey.SkippedFrames == 1 ? "" : "s")} in all "
                + $"({string.Join(", ", gaps)}{(survey.Gaps > survey.FirstGaps.Count ? ", ..." : "")})" : null,
            survey.MissingSymbols > 0 ? $"{Words.Count(survey.MissingSymbols, "symbol")} missing from {Words.Count(survey.PartialFrames, "frame")}" : null,
            survey.Restarts > 0 ? $"the numbering restarts {Words.Count(survey.Restarts, "time")}" : null,
        ];
        yield return ("Gaps", Words.List(breaks.OfType<string>(), "; "));
        if (survey.RetunedFrames > 0)
        {
            yield return ("Retuned", $"{Words.Count(survey.RetunedFrames, "frame")} at another frequency than the system's");
        }
    }

    private static IEnumerable<(string, string)> Levels(SampleLevels levels, SampleEncoding encoding)
    {
        if (levels.NotFinite > 0)
        {
            yield return ("Not finite", Words.Count(levels.NotFinite, "sample"));
        }

        if (levels.Count == 0)
        {
            yield break;
        }

        bool floats = encoding.Kind == 'f';
        long clipped = !floats ? levels.Clipped : levels.Peak > 0 && levels.AtPeak > MostAtPeak ? levels.AtPeak : 0;
        yield return ("Level", levels.Peak == 0 ? "silence: every sample is zero"
            : $"{10 * Math.Log10(levels.MeanPower):F1} {(floats ? "dB" : "dBFS")} mean power, rms {Math.Sqrt(levels.MeanPower):G3}, largest I or Q {levels.Peak:G3}");
        yield return ("Clipping", clipped == 0 ? "none"
            : $"{clipped} I or Q values ({50.0 * clipped / levels.Count:G2} %) are at {(floats ? "the same largest value" : "full scale")}; lower the gain");
        if (levels.Peak > 0 && levels.PolarisationShares() is [var first, var second])
        {
            yield return ("Polarisations",
                $"the first has {100 * first:0.#} % of the power, and the second {100 * second:0.#} %");
        }

    }

    private static IEnumerable<(string, string)> Chains(SampleLevels levels)
    {
        if (levels.Count == 0)
        {
            yield break;
        }

        double[] chains = levels.ChainDb();
        IEnumerable<string> Between(double least, double most) =>
            chains.Index().Where(chain => chain.Item >= least && chain.Item < most).Select(chain => $"{chain.Index}");
        yield return ("Dead chains", Words.List(Between(double.NegativeInfinity, SampleLevels.DeadDb)));
        if (Between(SampleLevels.DeadDb, SampleLevels.WeakDb).Any())
        {
            yield return ("Weak chains", Words.List(Between(SampleLevels.DeadDb, SampleLevels.WeakDb)) + "; they may hear only noise");
        }

        if (chains.Length > ListedChains)
        {
            double[] live = [.. chains.Where(double.IsFinite).Order().DefaultIfEmpty(0)];
            yield return ("Chains (dB)", $"from {live[0]:F1} to {live[^1]:F1}, with a median of {live[live.Length / 2]:F1}");
            yield break;
        }

        foreach ((int row, double[] part) in chains.Chunk(8).Index())
        {
            yield return (row == 0 ? "Chains (dB)" : "", string.Concat(part.Select(db => double.IsFinite(db) ? $"{db,6:+0.0;-0.0;0.0} " : "   off ")));
        }
    }

    private static IEnumerable<(string, string)> Hardware(HardwareTally hardware)
    {
        yield return ("Chain errors", hardware.Verdict);
        if (hardware.Chains.Length is > 0 and var count)
        {
            foreach (string line in TextTable.Of(HardwareTally.Headings, hardware.Rows(ListedChains)).Split('\n'))
            {
                yield return ("", line);
            }

            if (count > ListedChains)
            {
                yield return ("", $"these are the {ListedChains} of {count} that are furthest off");
            }
        }

        foreach ((string, string) fact in hardware.Others())
        {
            yield return fact;
        }
    }

    private static IEnumerable<(string, string)> Delays(PowerByDelay profile)
    {
        if (profile.Points() is not [_, ..] points)
        {
            yield break;
        }

        double floor = points.Select(point => point.Db).Order().ElementAt(points.Length / 4);
        IEnumerable<string> peaks = points
            .Where((point, at) => point.Db > points[(at + points.Length - 1) % points.Length].Db && point.Db >= points[(at + 1) % points.Length].Db)
            .Where(point => point.Db > Math.Max(floor + PeakOverFloorDb, -PeakRangeDb))
            .OrderByDescending(point => point.Db).Take(ListedPeaks).OrderBy(point => point.DelaySeconds)
            .Select(point => $"{point.DelaySeconds * 1e9:F0} ns ({point.Db:0;-0;0} dB)");
        yield return ("Delay peaks", Words.List(peaks));
        yield return ("Delay profile", $"in dB below the peak; the floor is at {floor:F1} dB");

        double[] columns = [.. points.Chunk(Math.Max(points.Length / PlotColumns, 1)).Select(chunk => chunk.Max(point => point.Db))];
        double step = Math.Clamp(Math.Ceiling(-floor / PlotRows + 0.5), 1, 6);
        for (int row = 1; row <= PlotRows; row++)
        {
            double level = -row * step;
            yield return ($"{level,NameWidth - 2}", $"|{string.Concat(columns.Select(db => db >= level ? '#' : ' '))}");
        }

        yield return ("", $"+{new string('-', columns.Length)}");
        yield return ("", " 0" + $"{points[1].DelaySeconds * points.Length * 1e9:G5} ns".PadLeft(columns.Length - 1));
    }
}
