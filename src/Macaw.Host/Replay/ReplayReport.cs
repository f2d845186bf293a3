using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Replay;

/// <summary>The page that <c>replay --report</c> writes.</summary>
internal static class ReplayReport
{
    /// <summary>The plots show every chain; the table, the worst.</summary>
    private const int ListedChains = 64;

    public static string Page(string name, Capture capture, ReplaySummary summary, ReplayHistory history, IEnumerable<string> warnings)
    {
        RadioSystem system = capture.System;
        string[] lines = [.. summary.Lines(), .. warnings.Select(warning => $"warning: {warning}")];
        HtmlPage page = new HtmlPage($"Replay of {name}").Verdict(lines[0], summary.AllWell);
        Array.ForEach(lines[1..], line => page.Paragraph(Sentence(line)));
        page.Facts([("Capture", $"{capture.Form}, {capture.Encoding}"), .. Words.Describe(system)]);
        if (history.Outcomes.Keys.Any(outcome => outcome.Reasons != StatusReasons.None))
        {
            page.Heading("Records that are not ok").Table(
                ["Status and reason", "Records"],
                history.Outcomes.Where(outcome => outcome.Key.Status != EstimateStatus.Ok).Select(outcome => (string[])
                    [$"{StatusText.Of(outcome.Key.Status)}, {StatusText.Of(outcome.Key.Reasons)}".TrimEnd(',', ' '), $"{outcome.Value}"]));
        }

        if (system.HasUsers)
        {
            AddUsers(page, history.Users);
        }

        if (system.Subcarriers > 1)
        {
            AddDelays(page, system, history);
        }

        AddHardware(page, system, history.Hardware);
        foreach ((int number, UserHistory user) in history.Users.Index())
        {
            UserPlots.Add(page, system, user, system.HasUsers ? $", user {number}" : "");
        }

        return page.ToString();
    }

    private static void AddDelays(HtmlPage page, RadioSystem system, ReplayHistory history)
    {
        page.Heading("Delays");
        if (history.Delays.Points() is not [_, ..] points)
        {
            page.Paragraph("No usable sample has any power, so there is no delay profile.");
            return;
        }

        ChartAxis delay = new("Delay (ns)") { Minimum = 0, Maximum = points[^1].DelaySeconds * 1e9 };
        page.Figure(
            new Chart("Delay profile", delay, new ChartAxis("Power (dB below the peak)")) { Height = 320 }
                .Line(null, points.Select(point => (point.DelaySeconds * 1e9, point.Db))),
            "The mean over the replay, straight from the samples. Delay repeats with the width of this plot."
                + (system.HasUsers ? " Each user's paths are moved along it by that user's cyclic shift." : ""));
    }

    private static void AddHardware(HtmlPage page, RadioSystem system, HardwareTally hardware)
    {
        page.Heading("Hardware").Paragraph(Sentence(hardware.Verdict));
        if (hardware.Chains is [_, ..] chains)
        {
            ChartAxis chain = new("Chain") { Minimum = -0.5, Maximum = system.RfChains - 0.5, Step = system.RfChains <= 16 ? 1 : null };
            IEnumerable<(double, double)> Points(Func<ChainErrors, double> value) => chains.Select(errors => ((double)errors.Chain, value(errors)));
            page.Figure(new Chart("Chain gain and noise", chain, new ChartAxis("Over the other chains (dB)")) { Height = 280 }
                    .Scatter("gain", Points(errors => errors.GainDb)).Scatter("noise", Points(errors => errors.NoiseDb)))
                .Figure(new Chart("Chain phase", chain, new ChartAxis("Phase (degrees)")) { Height = 280 }
                    .Scatter("phase", Points(errors => errors.PhaseDegrees)))
                .Table(HardwareTally.Headings, hardware.Rows(ListedChains));
            if (chains.Length > ListedChains)
            {
                page.Paragraph($"The table has the {ListedChains} chains that are furthest off.");
            }
        }

        page.Facts(hardware.Others());
    }

    private static void AddUsers(HtmlPage page, UserHistory[] users)
    {
        static string Median(UserHistory user, Func<FrameNote, double?> value) =>
            user.Notes.Select(value).OfType<double>().Order().ToArray() is [_, ..] known ? $"{known[known.Length / 2]:0.#}" : "-";
        page.Heading("Users").Table(
            ["User", "Records", "ok", "Paths", "SNR (dB)", "Predicted error (dB)", "Timing advance (ns)"],
            users.Select((user, number) => (string[])
            [
                $"{number}", $"{user.Records}", $"{user.Ok}", Median(user, note => note.Paths.Length), Median(user, note => note.SnrDb),
                Median(user, note => note.NmseDb), Median(user, note => note.TimingAdvanceSeconds * 1e9),
            ]))
            .Paragraph("The last four columns are medians over the records that are plotted below.");
    }

    private static string Sentence(string line) => char.ToUpperInvariant(line[0]) + line[1..] + ".";
}
