using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Plans;

/// <summary>What a flaw varies along. Flaws are listed, and their unknowns placed, in this order.</summary>
internal enum Axis
{
    Band,
    Symbol,
    Chain,
}

/// <summary>
/// What a flaw changes: in nepers, in radians, or in radians at the root mean square distance from the band's middle.
/// </summary>
internal enum Effect
{
    Gain,
    Phase,
    Delay,
}

/// <summary>The places in <see cref="FlawKind.Of"/>.</summary>
internal enum Flaw
{
    FilterGain,
    FilterPhase,
    BurstPhases,
    CarrierOffset,
    PhaseNoise,
    GainSteps,
    Clock,
    ChainGains,
    ChainPhases,
    ChainDelays,
}

/// <summary>
/// One way in which a radio can change every path alike. A flaw that the system cannot see has no unknowns. Immutable.
/// </summary>
internal sealed class FlawKind
{
    /// <summary>Chains' errors are fitted on systems of up to this many.</summary>
    public const int FittedChainLimit = 256;

    /// <summary>
    /// A walk from symbol to symbol has at most this many unknowns. In a longer frame, each covers several steps.
    /// </summary>
    private const int MostSteps = 64;

    /// <summary>A filter leaves this many subcarriers to the paths, and has a term for two in three of the rest.</summary>
    private const int SubcarriersForPaths = 8;

    private FlawKind(string name, Axis axis, Effect effect, int size) =>
        (Name, Axis, Effect, Size, Shapes) = (name, axis, effect, size, new ComplexMatrix(0, 1));

    private FlawKind(string name, Axis axis, Effect effect, IReadOnlyList<double[]> shapes)
        : this(name, axis, effect, shapes.Count)
    {
        Shapes = new ComplexMatrix(Size, Size > 0 ? shapes[0].Length : 1);
        for (int unknown = 0; unknown < Size; unknown++)
        {
            Array.ConvertAll(shapes[unknown], value => (float)value).CopyTo(Shapes[unknown].Re);
        }
    }

    public string Name { get; }

    public Axis Axis { get; }

    public Effect Effect { get; }

    /// <summary>How many unknowns it has.</summary>
    public int Size { get; }

    /// <summary>
    /// What a unit of each unknown does to each subcarrier or symbol, in the real parts. A chain has an unknown to itself.
    /// </summary>
    public ComplexMatrix Shapes { get; }

    /// <summary>The log of the odds against it. With none, it is always fitted, and has no prior.</summary>
    public double Cost { get; private init; } = Evidence.UsualCost;

    /// <summary>More than 1 if each sender has unknowns of its own, one after another, which act on its paths alone.</summary>
    public int Users { get; private init; } = 1;

    /// <summary>The unknowns that act on one user's paths.</summary>
    public Range OfUser(int user) => Users == 1 ? 0..Size : (user * Size / Users)..((user + 1) * Size / Users);

    /// <summary>A row for each <see cref="Flaw"/>. To add a flaw, give it a row here.</summary>
    public static FlawKind[] Of(RadioSystem system, int activeSubcarriers)
    {
        SymbolTiming timing = system.Timing;
        int chains = system.HalfChains > 1 && system.RfChains <= FittedChainLimit ? system.RfChains : 0;
        bool seesDelay = activeSubcarriers > 1;
        double[][] walk = Walk(timing), drift = system.Symbols > 1 && seesDelay
            ? [[.. timing.Times.Select(time => time / timing.Spread)]]
            : [];
        double[][] bursts = [.. Enumerable.Range(0, timing.Bursts > 1 ? timing.Bursts : 0)
            .Select(burst => Array.ConvertAll(timing.BurstOf, own => own == burst ? 1.0 : 0))];
        return
        [
            // A constant across the band is the paths' gain, and a linear phase their delay.
            new("filter gain", Axis.Band, Effect.Gain, Legendre(system, activeSubcarriers, firstDegree: 1)),
            new("filter phase", Axis.Band, Effect.Phase, Legendre(system, activeSubcarriers, firstDegree: 2)),
            new("burst phases", Axis.Symbol, Effect.Phase, [.. Enumerable.Repeat(bursts, system.Users).SelectMany(own => own)])
            {
                Cost = 0,
                Users = bursts.Length > 0 ? system.Users : 1,
            },

            // What a carrier offset does between bursts is part of their phases.
            new("carrier offset", Axis.Symbol, Effect.Phase,
                timing.LongestBurst > 1 ? [timing.InBurst] : []) { Cost = MotionCost },
            new("phase noise", Axis.Symbol, Effect.Phase, walk),
            new("gain steps", Axis.Symbol, Effect.Gain, walk),
            new("sample clock", Axis.Symbol, Effect.Delay, drift),
            new("chain gains", Axis.Chain, Effect.Gain, chains),
            new("chain phases", Axis.Chain, Effect.Phase, chains),
            new("chain delays", Axis.Chain, Effect.Delay, seesDelay ? chains : 0),
        ];
    }

    /// <summary>A carrier offset and Doppler shifts are common, so the odds against them are far shorter.</summary>
    public static double MotionCost => Evidence.UsualCost / 2;

    /// <summary>
    /// The coefficient of its Legendre polynomial in a unit of a filter's unknown. A filter's terms fall off with their degree.
    /// </summary>
    public static double LegendreScale(int degree) => Math.Sqrt(2 * degree + 1) / degree;

    private static double[][] Legendre(RadioSystem system, int activeSubcarriers, int firstDegree)
    {
        double[] terms = new double[Math.Clamp((activeSubcarriers - SubcarriersForPaths) * 2 / 3, 0, BandResponse.MaxTerms)];
        double At(int degree, int subcarrier)
        {
            BandResponse.Legendre(subcarrier, system.Subcarriers, terms);
            return LegendreScale(degree) * terms[degree];
        }

        return [.. Enumerable.Range(0, terms.Length).Skip(firstDegree)
            .Select(degree => Enumerable.Range(0, system.Subcarriers).Select(subcarrier => At(degree, subcarrier)).ToArray())];
    }

    /// <summary>A random walk's steps, each less its mean over the last burst, for which H stands.</summary>
    private static double[][] Walk(SymbolTiming timing)
    {
        int symbols = timing.Times.Length, lastBurst = Array.IndexOf(timing.BurstOf, timing.Bursts - 1);
        double[] Centred(int[] steps)
        {
            double[] ramp =
                [.. Enumerable.Range(0, symbols).Select(symbol => steps.Count(step => symbol >= step) / Math.Sqrt(steps.Length))];
            double mean = ramp.Skip(lastBurst).Average();
            return Array.ConvertAll(ramp, value => value - mean);
        }

        return [.. Enumerable.Range(1, symbols - 1).Chunk(1 + Math.Max(symbols - 2, 0) / MostSteps).Select(Centred)];
    }
}
