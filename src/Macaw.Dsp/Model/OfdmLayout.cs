using System.Numerics;

namespace Macaw.Dsp;

/// <summary>
/// What follows from a system's <see cref="OfdmDescription"/>. Places are in samples from the frame's anchor, which is the start
/// of its first symbol's prefix. A symbol's body is what follows its prefix. Immutable.
/// </summary>
internal sealed class OfdmLayout
{
    /// <param name="system">Its lists must have the right lengths.</param>
    public OfdmLayout(SystemDescription system)
    {
        OfdmDescription ofdm = system.Ofdm!;
        (Size, FirstPilot, PilotStep, FrameSamples) = (ofdm.FftSize, ofdm.FirstPilot, ofdm.PilotStep, ofdm.FrameSamples);
        (Anchor, Start) = (ofdm.SymbolStarts?[0] ?? 0, ofdm.Start);
        SampleRateHz = Size * system.PilotSpacingHz / PilotStep;
        (Prefixes, Bodies, Guards) = (new int[system.Symbols], new int[system.Symbols], new int[system.Symbols]);
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            Prefixes[symbol] = ofdm.PrefixOf(symbol);
            Bodies[symbol] = (int)(ofdm.SymbolStarts?[symbol] - Anchor ?? Span) + Prefixes[symbol];
            bool repeats = symbol > 0 && Bodies[symbol] == Span && system.Combiner?.Kind == "digital"
                && SamePilots(system, symbol - 1, symbol);
            Guards[symbol] = repeats ? Size : Prefixes[symbol];
            Span = Bodies[symbol] + Size;
        }

        Guard = Math.Min(Guards.Where(guard => guard > 0).DefaultIfEmpty().Min(), Size / 2);
    }

    public int Size { get; }

    public int FirstPilot { get; }

    public int PilotStep { get; }

    public long? FrameSamples { get; }

    public long? Start { get; }

    /// <summary>The anchor's place in its frame.</summary>
    public long Anchor { get; }

    public double SampleRateHz { get; }

    public int[] Prefixes { get; }

    /// <summary>Where each symbol's body starts.</summary>
    public int[] Bodies { get; }

    /// <summary>
    /// For how long before its body each symbol repeats itself: its prefix, or all of an equal symbol before it.
    /// </summary>
    public int[] Guards { get; }

    /// <summary>The room that the transform's window has in every symbol that leaves it any.</summary>
    public int Guard { get; }

    /// <summary>Where the last symbol ends.</summary>
    public int Span { get; }

    public double SubcarrierSpacingHz => SampleRateHz / Size;

    /// <summary>The samples after which the pilots' waveform repeats, and so the delays that they can tell apart.</summary>
    public double Period => (double)Size / PilotStep;

    /// <summary>From each body to the next, or for one symbol its length.</summary>
    public int[] Steps => Bodies.Length == 1 ? [Span] : [.. Bodies.Skip(1).Zip(Bodies, (later, earlier) => later - earlier)];

    /// <summary>Paths may come before the frame's start by half the guard, where the transform's window usually opens.</summary>
    public double EarliestDelaySeconds => -Math.Min(Guard / 2.0, Period / 4) / SampleRateHz;

    public static bool SamePilots(SystemDescription system, int one, int other) =>
        system.SymbolPilots is not { } lists || lists[one].SequenceEqual<Complex>(lists[other]);

    /// <summary>A pilot's bin, negative below the tuned frequency.</summary>
    public int Bin(int subcarrier) => FirstPilot + subcarrier * PilotStep;

    /// <summary>The same as an index of the transform.</summary>
    public int BinIndex(int subcarrier) => (Bin(subcarrier) + Size) % Size;

    /// <summary>
    /// The description with the times that follow from this, so that it still holds for its frames without the key.
    /// </summary>
    public SystemDescription WithTimes(SystemDescription system)
    {
        double period = system.SymbolPeriodSeconds ?? Steps.Min() / SampleRateHz;
        bool even = Steps.All(step => step == Steps[0]) && OfdmLimits.Agree(Steps[0] / SampleRateHz, period);
        return system with
        {
            SymbolPeriodSeconds = period,
            SymbolTimesSeconds =
                even || Bodies.Length == 1 ? null : [.. Bodies.Select(body => (body - Bodies[0]) / SampleRateHz)],
            FramePeriodSeconds = FrameSamples / SampleRateHz ?? system.FramePeriodSeconds,
            EarliestDelaySeconds = system.EarliestDelaySeconds ?? (system.UserShifts is null ? EarliestDelaySeconds : null),
        };
    }

    /// <summary>The description without what <see cref="WithTimes"/> would put back.</summary>
    public SystemDescription WithoutTimes(SystemDescription system) => system with
    {
        SymbolPeriodSeconds = system.SymbolPeriodSeconds == Steps.Min() / SampleRateHz ? null : system.SymbolPeriodSeconds,
        SymbolTimesSeconds = null,
        FramePeriodSeconds = FrameSamples is null ? system.FramePeriodSeconds : null,
        EarliestDelaySeconds = system.UserShifts is null && system.EarliestDelaySeconds == EarliestDelaySeconds
            ? null : system.EarliestDelaySeconds,
    };
}
