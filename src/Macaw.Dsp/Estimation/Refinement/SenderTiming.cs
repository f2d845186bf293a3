using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// A sender's timing is new in every frame, and may be out by more than a step can mend. So each user's tracked paths are moved
/// together to the delay at which the strongest of them match the frame best.
/// </summary>
internal sealed class SenderTiming(EstimatorPlan plan)
{
    /// <summary>So many paths are looked for, in case the strongest is blocked.</summary>
    private const int Witnesses = 2;

    /// <summary>
    /// Paths that keep this share of their energy are within a quarter of a cell, which the fit's steps can mend.
    /// </summary>
    private const double SteadyShare = 0.8;

    private readonly FftPlan transform = new(plan.DelayBins);
    private readonly ComplexMatrix spectra = new(plan.DelayBins, Witnesses);
    private readonly ComplexMatrix wave = new(1, plan.System.Observations);
    private readonly ComplexSingle[][] matches =
        [.. Enumerable.Range(0, Witnesses).Select(_ => new ComplexSingle[plan.System.Subcarriers])];
    private readonly int[] subcarriers = [.. Enumerable.Range(0, plan.System.Subcarriers)];
    private readonly double[] energies = new double[plan.DelayBins];

    // By user: the energy that the paths should have.
    private readonly double[] expected = new double[plan.Windows.Count];

    /// <summary>
    /// Takes note of paths that have no gains yet. True if their senders have been so steady that the search can wait until the
    /// gains show a jump.
    /// </summary>
    public bool MayWait(in FitState state)
    {
        bool isSteady = plan.System.Timing.Bursts == 1;
        Array.Clear(expected);
        foreach (PathModel path in state.Paths)
        {
            expected[PathConversion.User(path.Now, plan)] += path.Energy;
            isSteady &= path.Lineage.Jitter * state.Frame.Observations <= 1;
        }

        return isSteady;
    }

    /// <summary>Follows <see cref="MayWait"/> and the fit of the gains.</summary>
    public bool HasJumped(PathSet paths)
    {
        foreach (PathModel path in paths)
        {
            expected[PathConversion.User(path.Now, plan)] -= path.Energy / SteadyShare;
        }

        return TensorPrimitives.Max<double>(expected) > 0;
    }

    /// <summary>Moves paths that are stacked, and stacks them again. True if any moved.</summary>
    public bool Align(in FitState state, Projections projections)
    {
        bool moved = false;
        for (int user = 0; user < plan.Windows.Count && plan.SeesDelay; user++)
        {
            if (Strongest(state.Paths, user, besides: null) is not { } first)
            {
                continue;
            }

            spectra.Clear(0, spectra.Rows);
            Match(first, 0, state.Frame, projections);
            Match(Strongest(state.Paths, user, besides: first), 1, state.Frame, projections);
            double shift = Refine(Search(first, user));

            // The other paths leak into the match by about one part in the observations. A sender that has been steadier than
            // that stays put.
            double leak = 1.0 / state.Frame.Observations, radians = shift * plan.RadiansPerDelay;
            if (first.Lineage.Jitter > leak || radians * radians > Thresholds.Likely.Squared() * leak)
            {
                state.Trace?.Note(
                    $"move the tracked paths by {shift / plan.System.PilotSpacingHz * 1e9:0.0} ns, for the sender's timing");
                moved = true;
                foreach (PathModel path in state.Paths)
                {
                    path.Now.Delay += PathConversion.User(path.Now, plan) == user ? shift : 0;
                }
            }
        }

        if (moved)
        {
            projections.Stack(state.Paths, state.Frame);
        }

        return moved;
    }

    /// <summary>By the share that the track expects, which <see cref="PathModel.LostBelow"/> is in proportion to.</summary>
    private PathModel? Strongest(PathSet paths, int user, PathModel? besides)
    {
        PathModel? strongest = null;
        foreach (PathModel path in paths)
        {
            bool counts = path != besides && PathConversion.User(path.Now, plan) == user;
            strongest = counts && path.LostBelow > (strongest?.LostBelow ?? 0) ? path : strongest;
        }

        return strongest;
    }

    /// <summary>Matches a path with each subcarrier of the last burst, since the bursts' phases are not yet known.</summary>
    private void Match(PathModel? path, int witness, ObservedFrame frame, Projections projections)
    {
        Span<ComplexSingle> sums = matches[witness];
        if (path is null)
        {
            sums.Clear();
            return;
        }

        int earlier = Array.IndexOf(plan.System.Timing.BurstOf, plan.System.Timing.Bursts - 1) * plan.System.RfChains;
        path.Model[0].CopyTo(wave[0]);
        wave[0].Re[..earlier].Clear();
        wave[0].Im[..earlier].Clear();
        plan.Kernel.Dots(wave[0], frame.Samples, subcarriers, sums);
        ComplexRow vector = projections.Vector(path, 0);
        double weight = Math.Sqrt(path.LostBelow);
        for (int at = 0; at < sums.Length; at++)
        {
            Complex match = spectra[at, witness] = weight * Complex.Conjugate(vector[at]) * sums[at].ToComplex();
            sums[at] = new ComplexSingle((float)match.Real, (float)match.Imaginary);
        }
    }

    /// <summary>The best shift in cycles per subcarrier, of those that keep the strongest path in its user's window.</summary>
    private double Search(PathModel strongest, int user)
    {
        plan.Kernel.Fourier.Transform(transform, FftSign.Plus, Witnesses, spectra);
        (int best, int bins) = (0, energies.Length);
        int own = Cyclic.Wrap((int)Math.Round(PathConversion.ApparentDelay(strongest.Now, plan) * bins), bins);
        for (int bin = 0; bin < bins; bin++)
        {
            ComplexRow row = spectra[transform.Position[bin]];
            energies[bin] = row[0].Power() + row[1].Power();
            best = energies[bin] > energies[best] && plan.UserAtBin[(own + bin) % bins] == user ? bin : best;
        }

        double Height(int bin) => Math.Sqrt(energies[Cyclic.Wrap(bin, bins)]);
        return Math.IEEERemainder((best + Parabola.Vertex(Height(best - 1), Height(best), Height(best + 1)).Offset) / bins, 1);
    }

    /// <summary>One step of Gauss and Newton.</summary>
    private double Refine(double shift)
    {
        (double slope, double energy, Complex step) = (0, double.Epsilon, Complex.FromPolarCoordinates(1, Math.Tau * shift));
        foreach (ComplexSingle[] witness in matches)
        {
            (Complex sum, Complex moment, Complex turn) = (0, 0, 1);
            for (int at = 0; at < witness.Length; at++, turn *= step)
            {
                Complex value = turn * witness[at].ToComplex();
                (sum, moment) = (sum + value, moment + at * value);
            }

            (slope, energy) = (slope + (Complex.Conjugate(sum) * moment).Imaginary, energy + sum.Power());
        }

        return shift - Math.Clamp(
            Math.Tau * slope / (energy * plan.RadiansPerDelay.Squared()), -1.0 / energies.Length, 1.0 / energies.Length);
    }
}
