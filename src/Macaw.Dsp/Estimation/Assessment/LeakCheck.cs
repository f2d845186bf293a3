using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>
/// Notices pilots that leak into their neighbours. NR's sequence is a chirp, so a chirp moved by one pilot is the same chirp at
/// another delay: each path gets a copy at a fixed distance to either side, often in another user's window. A carrier offset or
/// phase noise gives the two copies the same wave as the path and opposite signs, which two real paths would have only by chance.
/// Under other pilots a leak is a gain or more noise, and makes no paths.
/// </summary>
internal sealed class LeakCheck(EstimatorPlan plan)
{
    private readonly double? step = StepOf(plan);
    private readonly ComplexSingle[] alongWave = new ComplexSingle[plan.System.Subcarriers];

    /// <summary>The share of the signal's energy that has leaked; 0 if no user's strongest path has such copies.</summary>
    public double Share(in FittedFrame fit)
    {
        double share = 0;
        for (int user = 0; step is { } cycles && user < plan.Windows.Count; user++)
        {
            share = Math.Max(share, fit.Paths.StrongestOf(user) is { } path ? ShareOf(path, cycles, fit) : 0);
        }

        return share;
    }

    /// <summary>
    /// How far the pilots' frequency moves from one pilot to the next, in cycles; null unless they are a chirp.
    /// </summary>
    private static double? StepOf(EstimatorPlan plan)
    {
        (RadioSystem system, Complex sum, double size) = (plan.System, 0, 0);
        for (int at = 0; at < system.Symbols * Math.Max(system.Subcarriers - 2, 0); at++)
        {
            (int first, int symbol) = Math.DivRem(at, system.Symbols);
            Complex middle = Complex.Conjugate(system.Pilot(symbol, first + 1));
            Complex bend = system.Pilot(symbol, first) * middle * middle * system.Pilot(symbol, first + 2);
            (sum, size) = (sum + bend, size + bend.Magnitude);
        }

        double cycles = sum.Phase / Math.Tau;
        bool isChirp = sum.Magnitude > (1 - Assessor.MuchUnexplained) * size;
        return isChirp && plan.CellsApart(cycles, 0) > DelayProfile.NearCells ? cycles : null;
    }

    private double ShareOf(PathModel path, double cycles, in FittedFrame fit)
    {
        (double after, double before) = (path.Now.Delay + cycles, path.Now.Delay - cycles);
        (Complex later, Complex earlier) = (InPaths(path, after, fit.Paths), InPaths(path, before, fit.Paths));
        if (later == 0 && earlier == 0)
        {
            return 0;
        }

        // One copy may have been too faint to earn a path.
        plan.Kernel.Dots(path.Model[0], fit.Residual.Values, plan.Known.Active, alongWave);
        Complex whole = path.Now.Gain * path.OrderEnergies[0];
        (later, earlier) = ((later + InResidual(after)) / whole, (earlier + InResidual(before)) / whole);

        // The two chirps' own phases cancel in the product, but for one step of the sequence.
        double both = later.Power() + earlier.Power();
        double alike = 2 * (later * earlier * Complex.FromPolarCoordinates(1, -Math.Tau * cycles)).Real;
        (double opposite, double same) = ((both - alike) / 2, (both + alike) / 2);

        // An offset of half a subcarrier, without a comb, gives the most of the same sign: a quarter of the opposite.
        return 4 * same < opposite && opposite * path.Energy > plan.Thresholds.Keep * fit.Frame.Noise ? both : 0;
    }

    /// <summary>The part along a path's wave of the weaker paths at a delay whose waves are mostly the same.</summary>
    private Complex InPaths(PathModel path, double delay, PathSet paths)
    {
        Complex sum = 0;
        foreach (PathModel other in paths)
        {
            if (other.Energy < path.Energy && plan.CellsApart(other.Now.Delay, delay) < DelayProfile.MainLobeCells)
            {
                // Subcarriers are counted from the middle of the band, so a whole cycle of delay may change the sign.
                double sign = double.CosPi(Math.Round(other.Now.Delay - delay) * (plan.System.Subcarriers - 1));
                Complex shared = plan.Kernel.Dot(path.Model[0], other.Model[0]);
                sum += 2 * shared.Power() > path.OrderEnergies[0] * other.OrderEnergies[0] ? sign * other.Now.Gain * shared : 0;
            }
        }

        return sum;
    }

    private Complex InResidual(double delay)
    {
        Complex sum = 0;
        for (int at = 0; at < plan.Known.Active.Length; at++)
        {
            int subcarrier = plan.Known.Active[at];
            double radians = Math.Tau * delay * RadioSystem.Centred(subcarrier, plan.System.Subcarriers);
            sum += alongWave[at].ToComplex() * Complex.FromPolarCoordinates(plan.Frequencies.Values[0][subcarrier], radians);
        }

        return sum;
    }
}
