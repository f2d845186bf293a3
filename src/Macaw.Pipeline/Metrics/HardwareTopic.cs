using Macaw.Dsp;
using static System.FormattableString;

namespace Macaw.Pipeline.Metrics;

/// <summary>What the estimator did about a part.</summary>
internal enum Treatment
{
    LeftOut,
    WeightedDown,
    Corrected,
}

/// <summary>
/// One treatment of one kind of part, as news for the log. A bad chain or subcarrier lasts, so each is told once. Corrections,
/// and mishaps of single symbols, come and go, so only their first occurrence is told.
/// </summary>
internal sealed class HardwareTopic(RadioSystem system, HardwarePart part, Treatment treatment)
{
    private const int MostNamed = 8;

    /// <summary>Each is an error near -27 dB. Noise alone now and then earns a smaller correction, which must not use up the one line.</summary>
    private const double LeastGainDb = 0.4, LeastPhaseDegrees = 2.5;

    private readonly bool tellsEach = treatment != Treatment.Corrected && (part is HardwarePart.Chain or HardwarePart.Subcarrier);
    private readonly int[] named = new int[MostNamed];
    private readonly bool[] seen = new bool[part switch
    {
        HardwarePart.Chain => system.RfChains,
        HardwarePart.Symbol => system.Symbols,
        HardwarePart.Subcarrier => system.Subcarriers,
        _ => system.Symbols * system.RfChains,
    }];

    private (double GainDb, double PhaseDegrees, double DelaySeconds, double NoiseDb) largest;
    private int untold;
    private bool closed;

    public void Note(HardwareFinding finding)
    {
        // Each burst has a phase of its own, which is no fault of the radio's.
        finding = part == HardwarePart.Symbol && system.Timing.Bursts > 1 ? finding with { PhaseDegrees = 0 } : finding;
        if (closed || seen[finding.Index] || (treatment == Treatment.Corrected && IsSlight(finding)))
        {
            return;
        }

        seen[finding.Index] = true;
        if (untold++ < MostNamed)
        {
            named[untold - 1] = finding.Index;
        }

        largest = (
            Math.Max(largest.GainDb, Math.Abs(finding.GainDb)), Math.Max(largest.PhaseDegrees, Math.Abs(finding.PhaseDegrees)),
            Math.Max(largest.DelaySeconds, Math.Abs(finding.DelaySeconds)), Math.Max(largest.NoiseDb, finding.NoiseDb));
    }

    /// <summary>A line about the parts noted since the last one; null if there are none.</summary>
    public string? TakeNews()
    {
        if (untold == 0)
        {
            return null;
        }

        string news = $"{Subject()}: {Predicate()}";
        (untold, largest, closed) = (0, default, !tellsEach);
        return news;
    }

    private bool IsSlight(in HardwareFinding finding)
    {
        double degreesAtBandEdge = 180 * finding.DelaySeconds * system.Subcarriers * system.PilotSpacingHz;

        // A sender's new phase in each burst is no fault.
        double degrees = part == HardwarePart.Symbol && system.Timing.Bursts > 1 ? 0 : finding.PhaseDegrees;
        return Math.Abs(finding.GainDb) < LeastGainDb
            && Math.Max(Math.Abs(degrees), Math.Abs(degreesAtBandEdge)) < LeastPhaseDegrees;
    }

    private string Subject()
    {
        IEnumerable<int> indices = named.Take(untold).Order();
        string list = part == HardwarePart.Observation
            ? string.Join(", ", indices.Select(index => $"chain {index % system.RfChains} in symbol {index / system.RfChains}"))
            : $"{part.ToString().ToLowerInvariant()}{(untold > 1 ? "s" : "")} {string.Join(", ", indices)}";
        return untold > MostNamed ? $"{list} and {untold - MostNamed} more" : list;
    }

    private string Predicate()
    {
        (double Size, string Unit)[] errors = [(largest.GainDb, "dB"), (largest.PhaseDegrees, "degrees"), (largest.DelaySeconds * 1e9, "ns")];
        string sizes = string.Join(", ", errors.Where(error => error.Size > 0).Select(error => Invariant($"{error.Size:G3} {error.Unit}")));
        return treatment switch
        {
            Treatment.LeftOut => part == HardwarePart.Observation ? "left out, as clipped or jammed" : "left out, as dead or jammed",
            Treatment.WeightedDown => Invariant($"weighted down, as up to {largest.NoiseDb:F1} dB noisier than the rest"),
            _ => $"corrected by up to {sizes}{(part == HardwarePart.Chain ? "; macaw calibrate can learn errors that last" : "")}",
        };
    }
}
