using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Tells the equations which of the flaws' unknowns are fitted, and with what priors; and keeps their steps within reach.
/// </summary>
internal sealed class FlawPriors(EstimatorPlan plan, FlawEquations flaws, NormalEquations equations)
{
    /// <summary>A gain, a phase and a delay common to each polarisation's chains, less one since a path has one delay.</summary>
    public const int MostConstraints = 5;

    /// <summary>The unknowns of the chains' flaws that are fitted.</summary>
    public static int ChainUnknowns(RadioResponse radio)
    {
        int count = 0;
        foreach (FlawBlock flaw in radio.Flaws)
        {
            count += flaw.IsFitted && flaw.Kind.Axis == Axis.Chain ? flaw.Kind.Size : 0;
        }

        return count;
    }

    /// <summary>Lists the flaws of the band and the symbols.</summary>
    public void ListShared(ObservedFrame frame, double level)
    {
        foreach (FlawBlock flaw in frame.Radio.Flaws)
        {
            // A flaw without a prior has nothing to settle what it shares with the paths' gains, so its last live unknown is
            // held.
            for (int user = 0; user < flaw.Kind.Users && flaw.IsFitted && flaw.Kind.Axis != Axis.Chain; user++)
            {
                Range own = flaw.Kind.OfUser(user);
                for (int at = own.Start.Value, end = flaw.Cost > 0 ? own.End.Value : LastLive(flaw, own); at < end; at++)
                {
                    equations.Fit(flaws.First(flaw) + at, new Prior(flaw.Values[at], flaw.Stiffness(level)));
                }
            }
        }
    }

    /// <summary>
    /// Lists the chains' flaws, chain by chain. No two chains are coupled, so each may be a group of the equations.
    /// </summary>
    public void ListChains(RadioResponse radio, double level, bool asGroups)
    {
        ReadOnlySpan<FlawBlock> ofChains = radio.Flaws[(int)Flaw.ChainGains..];
        for (int chain = 0; chain < plan.System.RfChains && ChainUnknowns(radio) > 0; chain++)
        {
            foreach (FlawBlock flaw in ofChains)
            {
                if (flaw.IsFitted)
                {
                    equations.Fit(flaws.First(flaw) + chain, new Prior(flaw.Values[chain], flaw.Stiffness(level)));
                }
            }

            if (asGroups)
            {
                equations.EndGroup();
            }
        }

        foreach (FlawBlock flaw in ofChains)
        {
            int count = flaw.Kind.Effect == Effect.Delay ? flaw.Kind.Size : plan.System.HalfChains;
            for (int first = 0; first < flaw.Kind.Size && flaw.IsFitted; first += count)
            {
                Centre(flaw, first..(first + count), level);
            }
        }
    }

    /// <summary>
    /// Cuts each flaw's part of the step to what its derivatives describe. Returns the variance of the step before that.
    /// </summary>
    public double Shorten(RadioResponse radio, double signalEnergy)
    {
        double total = 0;
        foreach (FlawBlock flaw in radio.Flaws)
        {
            Span<double> step = equations.Step.Slice(flaws.First(flaw), flaw.IsFitted ? flaw.Kind.Size : 0);
            double variance = 0;
            for (int at = 0; at < step.Length; at++)
            {
                variance += step[at] * step[at] * Energy(flaw, at) / signalEnergy;
            }

            double scale = Math.Min(1, PathEquations.LongestStep / Math.Sqrt(variance));
            foreach (ref double change in step)
            {
                change = Math.Clamp(scale * change, -PathEquations.LongestStep, PathEquations.LongestStep);
            }

            total += variance;
        }

        return total;
    }

    private double Energy(FlawBlock flaw, int unknown) =>
        equations.Matrix[flaws.First(flaw) + unknown, flaws.First(flaw) + unknown];

    private int LastLive(FlawBlock flaw, Range unknowns)
    {
        int last = unknowns.End.Value - 1;
        while (last > unknowns.Start.Value && Energy(flaw, last) == 0)
        {
            last--;
        }

        return last;
    }

    /// <summary>
    /// What is common to some chains belongs to the paths, so their errors have a mean of zero. A chain counts toward it as far
    /// as the frame shows its error, unless that stands out of the others'.
    /// </summary>
    private void Centre(FlawBlock flaw, Range chains, double level)
    {
        ReadOnlySpan<double> values = flaw.Values[chains];
        Span<double> weights = equations.Constrain()[flaws.First(flaw)..][chains];
        double squares = 0;
        foreach (double value in values)
        {
            squares += value * value;
        }

        for (int at = 0; at < values.Length; at++)
        {
            double energy = Energy(flaw, chains.Start.Value + at),
                others = (squares - values[at].Squared()) / (values.Length - 1);
            bool standsOut = values[at].Squared() > Thresholds.StandsOut.Squared() * others;
            weights[at] = standsOut ? 0 : energy / (energy + flaw.Stiffness(level));
        }
    }
}
