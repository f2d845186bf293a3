using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>
/// The energy to expect in scattering that stands out at no single delay. It follows the strongest path closely, so it is
/// measured as a sum over those delays, and weighed with a prior: as likely as not there is none, and otherwise a share of the
/// paths' energy is usual. A frame that can rule out that share gets next to nothing. One that cannot gets about what it cannot
/// rule out.
/// </summary>
internal sealed class FaintScattering(EstimatorPlan plan)
{
    /// <summary>The posterior is summed over this many points, half a deviation apart.</summary>
    private const int Points = 20;

    /// <summary>The spans that it may fill, in cells. One counts if most of the delays are left to show the noise.</summary>
    private static ReadOnlySpan<int> Spans => [4, 16];

    /// <summary>The posterior mean for a user.</summary>
    public double Energy(int user, double usualEnergy, in FittedFrame fit)
    {
        (ObservedFrame frame, double delay) = (fit.Frame, fit.Paths.StrongestOf(user)?.Now.Delay ?? 0);
        (double odds, double weighted, double least, double none) = (0, 0, 0, 1);
        foreach (int span in Spans)
        {
            if (4 * span > plan.Frequencies.ActiveSubcarriers || !(usualEnergy > 0))
            {
                break;
            }

            // Faint scattering has raised the measured noise too, by its span's share of the delays.
            double excess = Excess(user, delay, span, frame, fit.Profile),
                rest = 1 - (double)span / plan.Frequencies.ActiveSubcarriers;
            double deviation = frame.Noise * Math.Sqrt((double)frame.Observations * span / rest);
            double found = excess / rest / deviation, rate = deviation / usualEnergy;

            // A frame whose noise could hide half of the usual energy gets no benefit of the doubt, whatever it measures.
            none = Math.Max(1 - 4 * rate * rate, 0);
            least = Math.Max(least, found > Thresholds.Clear ? excess : (1 - none) * Math.Min(2 * deviation / 3, usualEnergy));
            for (int point = 0; point < Points && found <= Thresholds.Clear; point++)
            {
                double size = (point + 0.5) / 2, share = rate / 2 * Math.Exp(size * (found - rate - size / 2));
                (odds, weighted) = (odds + share, weighted + share * size * deviation);
            }
        }

        return Math.Max(least, weighted / (odds + none * Spans.Length + double.Epsilon));
    }

    private double Excess(int user, double delay, int span, ObservedFrame frame, DelayProfile profile)
    {
        double[] energies = profile.Energies;
        double binsInCell = (double)energies.Length / plan.Frequencies.ActiveSubcarriers, excess = 0;
        int first = (int)Math.Round((delay - Math.Floor(delay)) * energies.Length - binsInCell);
        for (int at = 0; at < span * binsInCell; at++)
        {
            int bin = Cyclic.Wrap(first + at, energies.Length);
            excess += plan.UserAtBin[bin] == user ? energies[bin] - frame.NoiseEnergy + profile.Absorbed(bin) * frame.Noise : 0;
        }

        return excess / binsInCell;
    }
}
