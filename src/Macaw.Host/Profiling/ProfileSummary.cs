using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Pipeline;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Profiling;

/// <summary>A profile's outcome, in the words that the terminal and the HTML report share.</summary>
internal sealed record ProfileSummary(FrameSupply Supply, ProfileRun Run, RateSearch? Search, MachineFacts Machine)
{
    public static IReadOnlyList<EstimateStatus> Statuses { get; } =
        [EstimateStatus.Ok, EstimateStatus.Degraded, EstimateStatus.NoSignal, EstimateStatus.Invalid, EstimateStatus.Dropped];

    public static IReadOnlyList<string> StageHeader { get; } = ["stage, in us", "mean", .. Distribution.Columns.Select(column => column.Name)];

    public bool Interrupted => Search?.Interrupted ?? Run.Interrupted;

    /// <summary>Null without a deadline.</summary>
    public bool? Passed => Search is null ? Run.MetDeadline : Search.FramesPerSecond is not null;

    public string Verdict => (Interrupted ? "Interrupted. " : "") + this switch
    {
        { Run.Frames.Count: 0 } => "No frame was measured.",
        { Search.FramesPerSecond: { } rate } => $"Up to {rate:0.#} frames a second, one every {1e3 / rate:G3} ms, meet {Deadline}.",
        { Search: not null } => $"No rate tried meets {Deadline}; the lowest was {Plan.FramesPerSecond:0.#} frames a second.",
        { Passed: { } met } => $"{(met ? "Met" : "Missed")} {Deadline}: {Run.Missed} of {Run.Frames.Count} frames were late or dropped.",
        _ => "No deadline was set; --deadline-ms sets one.",
    };

    private ProfilePlan Plan => Run.Plan;

    private string Deadline => $"the deadline of {Plan.DeadlineMicroseconds / 1e3} ms{(Plan.Percentile < 100 ? $" at p{Plan.Percentile}" : "")}";

    /// <summary>A time for a table. An infinite one belongs to a dropped frame.</summary>
    public static string Cell(double microseconds) => double.IsNaN(microseconds) ? "-" : double.IsInfinity(microseconds) ? "dropped" : $"{microseconds:F0}";

    /// <summary>What makes the times look better than they would be in service.</summary>
    public IEnumerable<string> Cautions()
    {
        int empty = Run.Count(EstimateStatus.NoSignal) + Run.Count(EstimateStatus.Invalid);
        if (empty > 0)
        {
            yield return $"{empty} frames had no signal or were invalid. Such frames take less time than those with paths.";
        }

        if (Run.Load > 1)
        {
            yield return "Frames came faster than they can be estimated. This rate cannot be kept up.";
        }
    }

    public IEnumerable<(string Name, string Value)> Facts()
    {
        RadioSystem system = Supply.System;
        MacawOptions options = Plan.Pipeline;
        EstimatorOptions estimator = options.Estimator;
        string?[] settings =
        [
            $"threads {estimator.Threads}", $"workers {Run.Workers}", options.IsTracking ? "tracked" : "cold",
            options.Overload == OverloadPolicy.Drop ? "drop on overload" : "wait on overload",
            estimator.Algorithm == EstimatorAlgorithm.Paper ? "the paper's algorithm" : null,
            options.Remainder ? "with the remainder" : null,
            estimator.Paths is { } paths ? $"{paths} paths" : null,
            estimator.Budget is { } budget ? $"budget {budget.TotalMilliseconds} ms" : null,
            estimator.BusyWait ? "busy-waiting" : null, estimator.ThreadStarted is null ? null : "pinned",
        ];
        yield return ("Source", Supply.Description);
        yield return ("System", $"{system.AntennasY} x {system.AntennasZ} antennas, {system.Subcarriers} subcarriers, {system.RfChains} chains x {system.Symbols} symbols");
        yield return ("Settings", string.Join(", ", settings.OfType<string>()));
        yield return ("Machine", $"{Machine.Processor}, {Machine.Cores} cores, {Machine.VectorBits}-bit vectors");
        yield return ("Software", $"{Machine.Os}, {Machine.Runtime}");
        yield return ("Frames", $"{Run.Frames.Count}, one every {Plan.PeriodSeconds * 1e3:G4} ms: " +
            string.Join(", ", Statuses.Select(status => $"{Run.Count(status)} {StatusText.Of(status)}")));
        yield return ("Load", $"{Cell(Run.Load * 100)} % of the workers' time; {Run.Collections} garbage collections");
    }

    public IEnumerable<string[]> StageRows(char indent) => Run.Stages.Select(stage => (string[])
    [
        new string(indent, 2 * stage.Depth) + stage.Name, Cell(Run[stage].Mean), .. Distribution.Columns.Select(column => Cell(Run[stage][column.Percent])),
    ]);

    public string ToText() => string.Join('\n',
        [.. Facts().Select(fact => $"{fact.Name,-10}{fact.Value}"), "", TextTable.Of(StageHeader, StageRows(' ')), "", .. Cautions(), Verdict, ""]);
}
