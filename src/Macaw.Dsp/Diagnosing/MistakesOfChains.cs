using System.Numerics;
using Macaw.Dsp.Calibrating;
using Macaw.Dsp.Descriptions;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Diagnosing;

/// <summary>
/// Single chains that are swapped, copied, late or at a phase of their own. There are too many such mistakes to try, so they are
/// read off the frame, by comparing each chain's samples with what the paths expect of each chain.
/// </summary>
internal sealed class MistakesOfChains
{
    /// <summary>
    /// Every pair of chains is compared, which for more than this many would take longer than all the other tries.
    /// </summary>
    private const int MostChains = 256;

    private readonly RadioSystem system;
    private readonly Kernel kernel = Kernel.Create();
    private readonly FrameFit fit;

    /// <summary>The samples and the paths' part of them, as [chain, subcarrier and symbol].</summary>
    private readonly ComplexMatrix heard, expected;

    private MistakesOfChains(RadioSystem system, ComplexSingle[] samples, bool[] symbolsPresent)
    {
        (this.system, fit) = (system, new FrameFit(system, new ListedFrames([samples], [symbolsPresent]), kernel));
        (heard, expected) = (new(system.RfChains, system.Subcarriers * system.Symbols),
            new(system.RfChains, system.Subcarriers * system.Symbols));
        fit.Read(0);
    }

    private IEnumerable<int> Chains => Enumerable.Range(0, system.RfChains);

    /// <summary>The mistakes that a frame suggests, given its estimates as the description has it.</summary>
    public static IEnumerable<Mistake> Of(RadioSystem system, ComplexSingle[] samples, bool[] symbolsPresent,
        ChannelEstimate[] estimates)
    {
        if (system.RfChains is 1 or > MostChains)
        {
            return [];
        }

        MistakesOfChains mistakes = new(system, samples, symbolsPresent);
        IEnumerable<Mistake?> Suggested()
        {
            if (mistakes.TryCompare(estimates))
            {
                yield return mistakes.Copied();
                yield return mistakes.Swapped();
                yield return mistakes.Late();
            }

            yield return mistakes.OnePath(estimates) is { } one && mistakes.TryCompare(one) ? mistakes.Turned() : null;
        }

        return Suggested().OfType<Mistake>().Select(mistake => mistake with { IsFitted = true });
    }

    /// <summary>
    /// The strongest path, since others may only mimic the chains' phases. Without any, a wave from straight ahead.
    /// </summary>
    private ChannelEstimate[]? OnePath(ChannelEstimate[] estimates)
    {
        ChannelEstimate strongest = estimates.MaxBy(estimate => estimate.Paths.IsEmpty ? 0 : estimate.Paths[0].Power)!;
        if (strongest.Paths.IsEmpty)
        {
            return new SourceFit(system, new LineOfSight(0, 0, double.PositiveInfinity), kernel)
                .Estimate(fit, chainsAgree: false);
        }

        ChannelEstimate[] one = ChannelEstimate.ForUsers(system.Users);
        strongest.CopyTo(one[strongest.User]);
        one[strongest.User].ResizePaths(1);
        return one;
    }

    private bool TryCompare(ChannelEstimate[] estimates)
    {
        if (estimates.All(estimate => estimate.Paths.IsEmpty) || !fit.TryFit(estimates, weighted: false))
        {
            return false;
        }

        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            for (int observation = 0; observation < system.Observations; observation++)
            {
                (int chain, int at) =
                    (observation % system.RfChains, subcarrier * system.Symbols + observation / system.RfChains);
                expected[chain, at] = fit.Model[subcarrier, observation];
                heard[chain, at] = expected[chain, at] + fit.Residual.Values[subcarrier, observation];
            }
        }

        return true;
    }

    private double Distance(ComplexRow left, ComplexRow right) =>
        kernel.Energy(left) + kernel.Energy(right) - 2 * kernel.Dot(left, right).Real;

    private double Misfit(int chain, int place) => Distance(heard[place], expected[chain]);

    /// <summary>
    /// The chain that fits worst, if it differs from another chain by no more than their noise. It is left out.
    /// </summary>
    private Mistake? Copied()
    {
        int copy = Chains.MaxBy(chain => Misfit(chain, chain));
        int source = Chains.Where(chain => chain != copy).MinBy(chain => Distance(heard[chain], heard[copy]));
        double noise = 2 * fit.Noise * Chains.Average(chain => kernel.Energy(heard[chain]));
        return Distance(heard[source], heard[copy]) > Math.Min(2 * noise, Misfit(copy, copy) / 2) ? null
            : Calibrated($"chain {copy} carries a copy of chain {source}: check its cable and the radio's channel map",
                (_, chain) => chain == copy ? 0 : 1);
    }

    /// <summary>Exchanges the pair that gains most, for as long as that halves the pair's misfit.</summary>
    private Mistake? Swapped()
    {
        double[][] misfits = [.. Chains.Select(chain => Chains.Select(place => Misfit(chain, place)).ToArray())];
        int[] places = [.. Chains];
        double Before((int A, int B) pair) => misfits[pair.A][places[pair.A]] + misfits[pair.B][places[pair.B]];
        double After((int A, int B) pair) => misfits[pair.A][places[pair.B]] + misfits[pair.B][places[pair.A]];
        (int A, int B)[] pairs = [.. from a in Chains from b in Enumerable.Range(0, a) select (a, b)];
        for (int round = 0; round < places.Length; round++)
        {
            (int a, int b) = pairs.MaxBy(pair => Before(pair) - After(pair));
            if (!(After((a, b)) < Before((a, b)) / (round == 0 ? 1 : 2)))
            {
                break;
            }

            (places[a], places[b]) = (places[b], places[a]);
        }

        int[] moved = [.. Chains.Where(chain => places[chain] != chain)];
        string which = moved is [int first, int second] ? $"{first} and {second}" : UserText.List(moved);
        return moved is [] ? null
            : MistakesOfLayout.Reordered(system.Description, $"chains {which} are swapped", chain => places[chain]);
    }

    /// <summary>
    /// The chains that match best half a cell or more from where they should. Less than that is corrected in every frame.
    /// </summary>
    private Mistake? Late()
    {
        DelayPeak peak = new(system.Subcarriers, system.RfChains, kernel);
        ComplexMatrix matched = Matched();
        peak.Transform(matched);
        double[] delays = [.. Chains.Select(peak.Of).Select(delay => 2 * Math.Abs(delay) * system.Subcarriers < 1 ? 0 : delay)];
        Complex[] turns = [.. Chains.Select(chain =>
            Turn(m => matched[m, chain] * Complex.Conjugate(peak.Tone(m, delays[chain]))))];
        string[] late =
        [
            .. from chain in Chains
               let nanoseconds = delays[chain] / system.PilotSpacingHz * 1e9
               where nanoseconds != 0
               select $"chain {chain} is {Math.Abs(nanoseconds):0.#} ns {(nanoseconds > 0 ? "late" : "early")}",
        ];
        return late is [] ? null : Calibrated(
            $"{UserText.List(late)}: align the chains' samples, or run `macaw calibrate --source`",
            (subcarrier, chain) => delays[chain] == 0 ? 1 : turns[chain] * peak.Tone(subcarrier, delays[chain]));
    }

    private Mistake Turned()
    {
        ComplexMatrix matched = Matched();
        Complex[] turns = [.. Chains.Select(chain => Turn(subcarrier => matched[subcarrier, chain]))];
        return Calibrated("each chain has a phase of its own, as many do after power-up: run `macaw calibrate --source`",
            (_, chain) => turns[chain]);
    }

    private Complex Turn(Func<int, Complex> onSubcarrier) =>
        Complex.FromPolarCoordinates(1,
            Enumerable.Range(0, system.Subcarriers).Select(onSubcarrier).Aggregate(Complex.Add).Phase);

    /// <summary>
    /// The sum over the symbols of each sample times the conjugate of what is expected, as [subcarrier, chain].
    /// </summary>
    private ComplexMatrix Matched()
    {
        ComplexMatrix matched = new(system.Subcarriers, system.RfChains);
        foreach (int chain in Chains)
        {
            for (int at = 0; at < heard.Columns; at++)
            {
                matched[at / system.Symbols, chain] += Complex.Conjugate(expected[chain, at]) * heard[chain, at];
            }
        }

        return matched;
    }

    /// <summary>The mistake that is mended by a further factor on each subcarrier of each chain.</summary>
    private Mistake Calibrated(string advice, Func<int, int, Complex> factor)
    {
        CalibrationDescription known = system.Description.Calibration ?? new();
        ComplexSingle At(int at) =>
            ComplexSingle.From(factor(at / system.RfChains, at % system.RfChains) * (known.Chains?[at].ToComplex() ?? 1));
        ComplexSingle[] chains = [.. Enumerable.Range(0, system.SamplesPerSymbol).Select(At)];
        return new(advice, system.Description with { Calibration = known with { Chains = chains } });
    }
}
