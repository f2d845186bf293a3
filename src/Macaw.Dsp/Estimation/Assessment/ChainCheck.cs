using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>
/// Notices chains that are not where the description puts them. A digital array has as many waves to choose from as it has
/// chains, so enough paths fit any wiring, and a good fit proves nothing.
/// </summary>
internal sealed class ChainCheck(EstimatorPlan plan)
{
    /// <summary>Exchanged cables come in pairs.</summary>
    private const int Suspects = 2;

    private readonly RadioSystem system = plan.System;
    private readonly ComplexMatrix snapshot = new(1, plan.System.Observations);
    private readonly RealMatrix powers = new(1, plan.System.Observations);
    private readonly double[] byChain = new double[plan.System.RfChains];

    private bool IsDigital => system.Combiner.ChainsAreAntennas;

    /// <summary>
    /// Whether the signal at each delay is far more like one wave with a digital panel's chains counted down the columns.
    /// </summary>
    public bool CountsDownColumns(in FittedFrame fit)
    {
        // On a square or a line the other order is a mirror image, which fits as well.
        if (!IsDigital || system.AntennasY == system.AntennasZ || Math.Min(system.AntennasY, system.AntennasZ) == 1)
        {
            return false;
        }

        (double byRows, double byColumns) = (0, 0);
        foreach (PathModel path in fit.Paths)
        {
            if (TakeSnapshot(path, fit))
            {
                byRows += Roughness(system.AntennasY, system.AntennasZ);
                byColumns += Roughness(system.AntennasZ, system.AntennasY);
            }
        }

        double gained = byRows - byColumns;
        return gained > byColumns && gained > plan.Thresholds.ShareOfSnapshot(system.HalfChains) * byRows
            && gained > fit.Paths.Count * plan.Thresholds.Accept * fit.Frame.Noise;
    }

    /// <summary>
    /// Whether a digital array's chains differ in phase more than they agree, or agree no better than random ones would with the
    /// best of its beams, of which each path at a delay gives it one. The angles are then chance.
    /// </summary>
    public bool HasArbitraryPhases(in FittedFrame fit)
    {
        RadioResponse radio = fit.Frame.Radio;
        bool any = false;
        for (int half = 0; IsDigital && radio[Flaw.ChainPhases].IsFitted && half < system.Polarisations; half++)
        {
            Complex mean = 0;
            foreach (double radians in radio[Flaw.ChainPhases].Values.Slice(half * system.HalfChains, system.HalfChains))
            {
                mean += Complex.FromPolarCoordinates(1.0 / system.HalfChains, radians);
            }

            any |= 2 * mean.Power() < 1
                || mean.Power() < plan.Thresholds.ShareOfSnapshot(system.HalfChains / Crowding(fit.Paths));
        }

        return any;
    }

    /// <summary>Whether the paths fit all the chains but one or two, of whose signal they leave much.</summary>
    public bool HasStrayChain(in FittedFrame fit)
    {
        (int chains, ObservedFrame frame) = (system.RfChains, fit.Frame);
        double much = Assessor.MuchUnexplained * fit.Paths.Energy / chains, samples = frame.SampleCount / chains;
        if (chains <= 2 * Suspects || fit.Profile.Peak < frame.Gate(Thresholds.StandsOut))
        {
            return false;
        }

        Span<float> sums = powers[0];
        sums.Clear();
        foreach (int subcarrier in plan.Known.Active)
        {
            plan.Kernel.AddPower(fit.Residual.Values[subcarrier], sums);
        }

        Array.Fill(byChain, -frame.Noise * samples);
        for (int at = 0; at < system.Observations; at++)
        {
            byChain[at % chains] += sums[at];
        }

        Array.Sort(byChain);
        double usual = 0, byNoise = frame.Noise * samples * (Thresholds.NoiseQuantile(samples, Thresholds.Clear) - 1);
        foreach (double excess in byChain.AsSpan(..^Suspects))
        {
            usual += Math.Max(excess, 0) / (chains - Suspects);
        }

        // A missed path leaves each chain one complex value, which is the most uneven that an honest misfit gets.
        return byChain[^1] > much + byNoise && byChain[^1] > usual * Thresholds.NoiseQuantile(1, Thresholds.StandsOut);
    }

    /// <summary>How many paths lie at a path's delay, itself included, as a mean over the paths.</summary>
    private double Crowding(PathSet paths)
    {
        int pairs = 0;
        foreach (PathModel path in paths)
        {
            foreach (PathModel other in paths)
            {
                pairs += plan.CellsApart(path.Now.Delay, other.Now.Delay) < DelayProfile.MainLobeCells ? 1 : 0;
            }
        }

        return (double)pairs / paths.Count;
    }

    /// <summary>
    /// Sums the paths at a path's delay. False if a stronger one lies there, or if the sum is plainly one wave.
    /// </summary>
    private bool TakeSnapshot(PathModel path, in FittedFrame fit)
    {
        int count = 0;
        snapshot[0].Clear();
        foreach (PathModel other in fit.Paths)
        {
            if (plan.CellsApart(other.Now.Delay, path.Now.Delay) < DelayProfile.MainLobeCells)
            {
                if (other.Energy > path.Energy)
                {
                    return false;
                }

                double sign = double.CosPi(Math.Round(other.Now.Delay - path.Now.Delay) * (system.Subcarriers - 1));
                plan.Kernel.AddScaled(other.Model[0], sign * other.Now.Gain, snapshot[0]);
                count++;
            }
        }

        return count > 1 || fit.Frame.Radio[Flaw.ChainPhases].IsFitted;
    }

    /// <summary>The snapshot's energy that does not follow from each antenna's neighbour by one turn for each axis.</summary>
    /// <param name="fast">The antennas along the axis that the chains are taken to count first.</param>
    /// <param name="slow">Those along the other.</param>
    private double Roughness(int fast, int slow) =>
        (AlongAxis(1, fast) * fast / (fast - 1) + AlongAxis(fast, fast * slow) * slow / (slow - 1)) / 2;

    /// <summary>The same between the observations that lie a stride apart within each run.</summary>
    private double AlongAxis(int stride, int run)
    {
        ComplexRow values = snapshot[0];
        (double energy, Complex turn) = (0, 0);
        for (int start = 0; start < system.Observations; start += run)
        {
            for (int at = start; at + stride < start + run; at++)
            {
                (Complex here, Complex next) = (values[at], values[at + stride]);
                (energy, turn) = (energy + (here.Power() + next.Power()) / 2, turn + Complex.Conjugate(here) * next);
            }
        }

        return energy - turn.Magnitude;
    }
}
