using static Macaw.Dsp.SystemLimits;

namespace Macaw.Dsp;

/// <summary>
/// What a description may say of when, and on which chains, a frame is sampled. Messages name the JSON key at fault.
/// </summary>
internal static class SamplingLimits
{
    /// <summary>Each burst has a phase to fit.</summary>
    public const int MaxBursts = 128;

    /// <summary>The search keeps a spectrum of the array for each burst and polarisation: 128 MiB at most.</summary>
    public const int MaxGroupValues = 1 << 24;

    /// <summary>In symbol periods. Beyond this, single precision cannot tell one symbol's time from the next one's.</summary>
    public const double LongestFrame = 1 << 20;

    /// <summary>Checks a description whose sizes are in range.</summary>
    public static void Check(SystemDescription system)
    {
        CheckRange("frame_period_s", system.FramePeriodSeconds, 1e-9, 3600);
        CheckRange("earliest_delay_s", system.EarliestDelaySeconds, -1 / system.PilotSpacingHz, 1 / system.PilotSpacingHz);
        CheckPolarisations(system);
        if (system.ChainOrder is { } order)
        {
            CheckOrder(order, system.RfChains);
        }

        if (system.SymbolTimesSeconds is { } times)
        {
            CheckTimes(times, system);
        }
    }

    private static void CheckPolarisations(SystemDescription system)
    {
        CheckCount("polarisations", system.Polarisations, 1, 2);
        Require(system.RfChains % system.Polarisations == 0,
            $"rf_chains: {system.RfChains} is odd, but with two polarisations it counts the chains of both, half for each");
        Require(system.Half.Observations >= MinObservations,
            $"rf_chains x symbols: {system.Observations} is out of range; each polarisation needs {MinObservations} or more");
    }

    private static void CheckOrder(IReadOnlyList<int> order, int chains)
    {
        Require(order.Count == chains, $"chain_order: has {order.Count} entries, but rf_chains is {chains}");
        Dictionary<int, int> seen = [];
        for (int at = 0; at < order.Count; at++)
        {
            CheckCount($"chain_order[{at}]", order[at], 0, chains - 1);
            Require(seen.TryAdd(order[at], at),
                $"chain_order[{at}]: {order[at]} is also entry {seen[order[at]]}, but the order must name each chain once");
        }
    }

    private static void CheckTimes(IReadOnlyList<double> times, SystemDescription system)
    {
        Require(times.Count == system.Symbols, $"symbol_times_s: has {times.Count} entries, but symbols is {system.Symbols}");
        for (int at = 0; at < times.Count; at++)
        {
            Require(double.IsFinite(times[at]), $"symbol_times_s[{at}]: is not finite");
            double before = at > 0 ? times[at - 1] : double.NegativeInfinity;
            Require(times[at] > before, $"symbol_times_s[{at}]: {times[at]} is not after {before}; the times must increase");
        }

        SymbolTiming timing = new(system);
        Require(timing.Length <= LongestFrame,
            $"symbol_times_s: the frame lasts {timing.Length:G4} symbol periods, over {LongestFrame}; times are in seconds");
        Require(timing.Bursts <= MaxBursts, $"symbol_times_s: makes {timing.Bursts} bursts, past the limit of {MaxBursts}");
        long values = (long)timing.Bursts * system.Polarisations * system.Antennas;
        Require(values <= MaxGroupValues,
            $"symbol_times_s: bursts x polarisations x antennas is {values}, past the limit of {MaxGroupValues}");
    }
}
