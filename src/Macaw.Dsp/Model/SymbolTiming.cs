using System.Numerics;

namespace Macaw.Dsp;

/// <summary>
/// When a frame's symbols are sampled, and which of them share the sender's phase. Times are in symbol periods, counted from the
/// instant that H is for: the middle of the last burst. Immutable.
/// </summary>
internal sealed class SymbolTiming
{
    /// <summary>A step of more than this many symbol periods starts a new burst.</summary>
    private const double BurstGap = 1.5;

    /// <param name="system">Its symbol times, if it has any, must increase.</param>
    public SymbolTiming(SystemDescription system)
    {
        IReadOnlyList<double>? given = system.SymbolTimesSeconds;
        double? shortest = given?.Count > 1 ? given.Skip(1).Zip(given, (later, earlier) => later - earlier).Min() : null;
        PeriodSeconds = system.SymbolPeriodSeconds ?? shortest;

        double[] starts = [.. Enumerable.Range(0, system.Symbols).Select(at => (given?[at] - given?[0]) / PeriodSeconds ?? at)];
        BurstOf = new int[starts.Length];
        for (int symbol = 1; symbol < starts.Length; symbol++)
        {
            BurstOf[symbol] = BurstOf[symbol - 1] + (starts[symbol] - starts[symbol - 1] > BurstGap ? 1 : 0);
        }

        double instant = (starts[Array.IndexOf(BurstOf, BurstOf[^1])] + starts[^1]) / 2;
        Times = Array.ConvertAll(starts, start => start - instant);
        LongestBurst = Enumerable.Range(0, starts.Length).GroupBy(symbol => BurstOf[symbol])
            .Max(burst => starts[burst.Last()] - starts[burst.First()] + 1);
        double Middle(int burst) => (Times[Array.IndexOf(BurstOf, burst)] + Times[Array.LastIndexOf(BurstOf, burst)]) / 2;
        InBurst = [.. Times.Select((time, symbol) => time - Middle(BurstOf[symbol]))];
        Spread = Math.Sqrt(Times.Average(time => time * time));
    }

    /// <summary>The unit of the times: <c>symbol_period_s</c>, or else the shortest step. Null if neither is known.</summary>
    public double? PeriodSeconds { get; }

    public double[] Times { get; }

    /// <summary>Each symbol's time from the middle of its own burst.</summary>
    public double[] InBurst { get; }

    /// <summary>Each symbol's burst, from 0.</summary>
    public int[] BurstOf { get; }

    public int Bursts => BurstOf[^1] + 1;

    /// <summary>From the first symbol's start to the last one's end.</summary>
    public double Length => Times[^1] - Times[0] + 1;

    /// <summary>The same for the burst that lasts longest.</summary>
    public double LongestBurst { get; }

    /// <summary>The root mean square of <see cref="Times"/>.</summary>
    public double Spread { get; }

    /// <summary>
    /// Adds the phase of each burst's sum to <paramref name="phases"/>, and then counts those from the last burst's.
    /// </summary>
    public void AddBurstPhases(ReadOnlySpan<ComplexSingle> bySymbol, Span<double> phases)
    {
        Complex sum = default;
        for (int symbol = 0; symbol < BurstOf.Length; symbol++)
        {
            sum += bySymbol[symbol].ToComplex();
            if (symbol + 1 == BurstOf.Length || BurstOf[symbol + 1] != BurstOf[symbol])
            {
                (phases[BurstOf[symbol]], sum) = (phases[BurstOf[symbol]] + sum.Phase, 0);
            }
        }

        foreach (ref double phase in phases)
        {
            phase = Math.IEEERemainder(phase - phases[^1], Math.Tau);
        }
    }
}
