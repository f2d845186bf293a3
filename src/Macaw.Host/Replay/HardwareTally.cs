using System.Numerics;
using Macaw.Dsp;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Host.Reports;

namespace Macaw.Host.Replay;

/// <summary>One chain's errors against the others', as means over the frames that used it.</summary>
/// <param name="Chain">Which one, from 0.</param>
/// <param name="GainDb">Its error in gain.</param>
/// <param name="PhaseDegrees">Its error in phase.</param>
/// <param name="DelayNs">Its error in delay.</param>
/// <param name="NoiseDb">Its noise over the others'.</param>
/// <param name="LeftOut">The frames that left it out, as dead or jammed.</param>
internal sealed record ChainErrors(int Chain, double GainDb, double PhaseDegrees, double DelayNs, double NoiseDb, long LeftOut);

/// <summary>Sums up what the estimates of many frames found out about the hardware, for <c>inspect</c> and the replay report.</summary>
internal sealed class HardwareTally(RadioSystem system)
{
    public static readonly string[] Headings = ["Chain", "Gain (dB)", "Phase (degrees)", "Delay (ns)", "Noise (dB)", "Frames left out"];

    /// <summary>An error of this much phase costs as much as one of a decibel in gain.</summary>
    private const double DegreesLikeOneDb = 7;

    /// <summary>A phase noise whose square is under this would be shown as 0.0 degrees.</summary>
    private const double LeastPhaseSquares = 0.05 * 0.05;

    private readonly SortedDictionary<int, Sums> chains = [];
    private readonly SortedSet<int> jammedSymbols = [], spurs = [];
    private double symbolPhaseSquares;
    private long spoiltObservations;
    private bool frameCounted, overflowed;

    /// <summary>The frames in which some user had paths; the hardware shows only against those.</summary>
    public long Frames { get; private set; }

    /// <summary>The chains that differed from the rest in any frame.</summary>
    public ChainErrors[] Chains => [.. chains.Select(chain => Mean(chain.Key, chain.Value))];

    /// <summary>One line on the chains, to go above <see cref="Rows"/>.</summary>
    public string Verdict
    {
        get
        {
            bool fitted = system.RfChains <= FlawKind.FittedChainLimit;
            string measures = fitted ? "gain, phase, delay and noise" : "noise", frames = Words.Count(Frames, "frame");
            string rest = overflowed ? $"; a frame tells of only {ChannelEstimate.FindingLimit} chains" : "; the rest do not differ";
            string found = chains.Count == 0 ? $"the chains are alike in {measures}, in {frames}"
                : $"each chain's {measures} against the others', as means over {frames}{(chains.Count < system.RfChains ? rest : "")}";
            string limit = fitted ? ""
                : $"; gain and phase are fitted for up to {FlawKind.FittedChainLimit} chains, so use macaw calibrate";
            return Frames == 0 ? "not known, since no path was found" : found + limit;
        }
    }

    /// <summary>Takes each user's estimate of a frame in turn, and counts the frame once.</summary>
    public void Add(ChannelEstimate estimate)
    {
        frameCounted &= estimate.User > 0;
        if (frameCounted || estimate.Paths.IsEmpty)
        {
            return;
        }

        (frameCounted, Frames) = (true, Frames + 1);
        overflowed |= estimate.Hardware is { Length: ChannelEstimate.FindingLimit } and [.., { Part: HardwarePart.Chain }];
        symbolPhaseSquares += PhaseSquares(estimate.Hardware);
        foreach (HardwareFinding finding in estimate.Hardware)
        {
            bool spoilt = finding.IsLeftOut || finding.NoiseDb > 0;
            switch (finding.Part)
            {
                case HardwarePart.Chain:
                    chains[finding.Index] = chains.GetValueOrDefault(finding.Index).With(finding);
                    break;
                case HardwarePart.Symbol:
                    jammedSymbols.UnionWith(spoilt ? [finding.Index] : []);
                    break;
                case HardwarePart.Subcarrier:
                    spurs.Add(finding.Index);
                    break;
                default:
                    spoiltObservations++;
                    break;
            }
        }
    }

    /// <summary>The cells under <see cref="Headings"/>, for the <paramref name="most"/> chains that are furthest off.</summary>
    public IEnumerable<string[]> Rows(int most) => Chains
        .OrderByDescending(chain => (chain.LeftOut, Math.Abs(chain.GainDb) + Math.Abs(chain.NoiseDb) + Math.Abs(chain.PhaseDegrees) / DegreesLikeOneDb))
        .Take(most).OrderBy(chain => chain.Chain)
        .Select(chain => (string[])
            [$"{chain.Chain}", Signed(chain.GainDb), Signed(chain.PhaseDegrees), Signed(chain.DelayNs), Signed(chain.NoiseDb), $"{chain.LeftOut}"]);

    /// <summary>What was found in symbols and subcarriers.</summary>
    public IEnumerable<(string Name, string Value)> Others()
    {
        if (symbolPhaseSquares > LeastPhaseSquares * Frames * system.Symbols)
        {
            yield return ("Phase noise", $"{Math.Sqrt(symbolPhaseSquares / (Frames * system.Symbols)):F1} degrees rms over a frame's symbols");
        }

        if (jammedSymbols.Count > 0)
        {
            yield return ("Jammed", $"in some frame, symbol {Words.List(jammedSymbols)}");
        }

        if (spurs.Count > 0)
        {
            yield return ("Spurs", $"in some frame, subcarrier {Words.List(spurs)}");
        }

        if (spoiltObservations > 0)
        {
            yield return ("Bursts", $"{Words.Count(spoiltObservations, "time")} one chain was noisy for one symbol, as when it clips");
        }
    }

    private static string Signed(double value) => double.IsNaN(value) ? "-" : $"{value:+0.0;-0.0;0.0}";

    /// <summary>The sum of the symbols' squared phases, each less its burst's mean, which is the sender's.</summary>
    private double PhaseSquares(ReadOnlySpan<HardwareFinding> findings)
    {
        Span<Complex> bursts = stackalloc Complex[system.Timing.Bursts];
        foreach (HardwareFinding finding in findings)
        {
            if (finding is { Part: HardwarePart.Symbol, IsLeftOut: false })
            {
                bursts[system.Timing.BurstOf[finding.Index]] += finding.Factor(0);
            }
        }

        double squares = 0;
        foreach (HardwareFinding finding in findings)
        {
            if (finding is { Part: HardwarePart.Symbol, IsLeftOut: false })
            {
                Complex sender = bursts.Length > 1 ? bursts[system.Timing.BurstOf[finding.Index]] : 1;
                Complex own = finding.Factor(0) * Complex.Conjugate(sender);
                squares += Math.Pow(double.RadiansToDegrees(own.Phase), 2);
            }
        }

        return squares;
    }

    /// <summary>A frame that says nothing of a chain found it as described. One that left it out knows nothing of its gain, phase or delay.</summary>
    private ChainErrors Mean(int chain, Sums sums)
    {
        double used = Frames > sums.LeftOut ? Frames - sums.LeftOut : double.NaN;
        double phase = double.RadiansToDegrees((sums.Turn + (used - sums.Corrected)).Phase);
        return new ChainErrors(chain, sums.GainDb / used, phase, sums.DelaySeconds * 1e9 / used, sums.NoiseDb / Frames, sums.LeftOut);
    }

    /// <summary>Phases are summed as unit vectors, so that those near half a turn do not cancel.</summary>
    private readonly record struct Sums(long Corrected, long LeftOut, double GainDb, Complex Turn, double DelaySeconds, double NoiseDb)
    {
        public Sums With(in HardwareFinding finding) => finding.IsLeftOut ? this with { LeftOut = LeftOut + 1, NoiseDb = NoiseDb + finding.NoiseDb }
            : new(Corrected + 1, LeftOut, GainDb + finding.GainDb, Turn + Complex.FromPolarCoordinates(1, double.DegreesToRadians(finding.PhaseDegrees)),
                DelaySeconds + finding.DelaySeconds, NoiseDb + finding.NoiseDb);
    }
}
