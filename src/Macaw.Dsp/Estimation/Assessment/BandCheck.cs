using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>What is wrong with the order of a frame's subcarriers, if anything.</summary>
/// <param name="Reason">None, or the kind of fault.</param>
/// <param name="BreakSubcarrier">The first subcarrier after a break.</param>
/// <param name="SlipSubcarriers">The samples that each chain has lost; negative if it has gained some.</param>
internal readonly record struct BandFault(StatusReasons Reason, int BreakSubcarrier = 0, int SlipSubcarriers = 0);

/// <summary>
/// Notices subcarriers that are out of order. Enough paths can fit any such frame, and the fit then says nothing of the channel. Seen through a
/// path's own wave, a true channel is a few tones across the band, so each subcarrier follows from the one before it about equally well.
/// </summary>
internal sealed class BandCheck(EstimatorPlan plan)
{
    private const int MaxBeams = 6;

    /// <summary>Fewer subcarriers than this cannot show what is usual.</summary>
    private const int LeastSubcarriers = 16;

    /// <summary>A step must exceed the usual one by this much more than the largest of that many noise values, and be this share of the power.</summary>
    private const double StepMargin = 14, LeastStep = 0.02;

    /// <summary>The largest steps may all be breaks, so this many are left out of the usual one.</summary>
    private const int MostBreaks = 4;

    /// <summary>A subcarrier with under this share of the beams' mean power is dead or in a fade, and is passed over.</summary>
    private const double FadedShare = 0.1;

    /// <summary>A slipped subcarrier matches the neighbouring symbol this many times better than its own.</summary>
    private const double SlipRatio = 4;

    private readonly int[] active = plan.Known.Active;
    private readonly ComplexMatrix beams = new(MaxBeams, plan.System.Observations);
    private readonly ComplexMatrix shifted = new(1, plan.System.Observations);
    private readonly ComplexSingle[][] responses = [.. Enumerable.Range(0, MaxBeams).Select(_ => new ComplexSingle[plan.System.Subcarriers])];
    private readonly double[] inBeams = new double[plan.System.Subcarriers];
    private readonly double[] outside = new double[plan.System.Subcarriers];
    private readonly double[] steps = new double[plan.System.Subcarriers];
    private readonly int[] sound = new int[plan.System.Subcarriers];
    private readonly double[] delays = new double[MaxBeams];
    private readonly ComplexMatrix acrossBand = new(1, plan.System.Subcarriers);
    private readonly FaintBreaks faint = new(plan);
    private int beamCount;

    /// <summary>Looks at the frame through the waves of its strongest paths.</summary>
    public BandFault Check(in FittedFrame fit)
    {
        ObservedFrame frame = fit.Frame;
        if (active.Length < LeastSubcarriers)
        {
            return default;
        }

        ChooseBeams(fit.Paths);
        Array.Clear(inBeams);
        for (int beam = 0; beam < beamCount; beam++)
        {
            plan.Kernel.Dots(beams[beam], frame.Samples, active, responses[beam]);
            for (int at = 0; at < active.Length; at++)
            {
                inBeams[at] += responses[beam][at].ToComplex().Power();
            }
        }

        for (int at = 0; at < active.Length; at++)
        {
            outside[at] = Math.Max(plan.Kernel.Energy(frame.Samples[active[at]]) - inBeams[at], 0) / frame.Observations;
        }

        int lost = SlippedRun(frame, direction: 1), slip = lost > 0 ? lost : -SlippedRun(frame, direction: -1);
        return slip != 0 ? new BandFault(StatusReasons.SamplesSlipped, SlipSubcarriers: slip)
            : (FindBreak(frame) ?? FindFaintBreak(fit)) is { } subcarrier ? new BandFault(StatusReasons.BandBreaks, subcarrier)
            : default;
    }

    /// <summary>A break splits a path into several with one wave, so a path whose wave is mostly a stronger one's is passed over.</summary>
    private void ChooseBeams(PathSet paths)
    {
        beamCount = 0;
        for (double below = double.PositiveInfinity; beamCount < MaxBeams && paths.StrongestBelow(below) is { } path; below = path.Energy)
        {
            plan.Kernel.Scale(path.Model[0], 1 / Math.Sqrt(path.OrderEnergies[0] + double.Epsilon), beams[beamCount]);
            delays[beamCount] = path.Now.Delay;
            double shared = 0;
            for (int beam = 0; beam < beamCount; beam++)
            {
                shared += plan.Kernel.Dot(beams[beam], beams[beamCount]).Power();
            }

            beamCount += shared < 0.5 ? 1 : 0;
        }
    }

    /// <summary>
    /// A stream that has lost samples ends each symbol with the start of the next, and one that has gained some starts each with the end of the last.
    /// Returns how many subcarriers at that edge of the band match the neighbouring symbol's combiner.
    /// </summary>
    private int SlippedRun(ObservedFrame frame, int direction)
    {
        int run = 0, chains = plan.System.RfChains, kept = plan.System.Observations - chains;
        for (; run < active.Length && kept > 0; run++)
        {
            int at = direction > 0 ? active.Length - 1 - run : run;
            ComplexRow row = frame.Samples[active[at]];
            shifted[0].Clear();
            row.Re.Slice(direction > 0 ? 0 : chains, kept).CopyTo(shifted[0].Re[(direction > 0 ? chains : 0)..]);
            row.Im.Slice(direction > 0 ? 0 : chains, kept).CopyTo(shifted[0].Im[(direction > 0 ? chains : 0)..]);
            double match = 0;
            for (int beam = 0; beam < beamCount; beam++)
            {
                match += plan.Kernel.Dot(beams[beam], shifted[0]).Power();
            }

            if (match < SlipRatio * inBeams[at]
                || match < beamCount * Thresholds.NoiseQuantile(beamCount, Thresholds.StandsOut) * outside[at])
            {
                break;
            }
        }

        return run;
    }

    private int? FindFaintBreak(in FittedFrame fit)
    {
        faint.Clear();
        for (int beam = 0; beam < beamCount; beam++)
        {
            plan.Kernel.Dots(beams[beam], fit.Residual.Values, active, responses[beam]);
            ComplexRow row = acrossBand[0];
            for (int at = 0; at < active.Length; at++)
            {
                (row.Re[active[at]], row.Im[active[at]]) = responses[beam][at];
            }

            faint.Add(row, delays[beam]);
        }

        return faint.Find(fit.Frame.Noise, Math.Max(fit.Profile.Peak / fit.Frame.Observations, fit.Frame.Noise));
    }

    private int? FindBreak(ObservedFrame frame)
    {
        (double meanInBeams, double meanOutside) = (0, 0);
        for (int at = 0; at < active.Length; at++)
        {
            (meanInBeams, meanOutside) = (meanInBeams + inBeams[at] / active.Length, meanOutside + outside[at] / active.Length);
        }

        int count = 0;
        for (int at = 0; at < active.Length; at++)
        {
            sound[count] = at;
            count += inBeams[at] > FadedShare * meanInBeams * Squares.Squared(frame.Weights.BySubcarrier[active[at]]) ? 1 : 0;
        }

        if (count < LeastSubcarriers)
        {
            return null;
        }

        Span<double> sizes = steps.AsSpan(0, count - 1);
        sizes.Clear();
        for (int beam = 0; beam < beamCount; beam++)
        {
            AddSteps(responses[beam], frame, sizes);
        }

        double usual = UsualStep(sizes), bestRatio = Math.Log(count) + StepMargin;
        int? found = null;
        for (int step = 0; step < sizes.Length; step++)
        {
            // A spur that has no weight yet makes a step too, but it also shows outside the beams.
            double spur = Math.Max(outside[sound[step]] + outside[sound[step + 1]] - 3 * meanOutside, 0) * beamCount;
            if (sizes[step] > LeastStep * meanInBeams && sizes[step] > bestRatio * (usual + spur))
            {
                (found, bestRatio) = (active[sound[step + 1]], sizes[step] / (usual + spur));
            }
        }

        return found;
    }

    /// <summary>Adds the power by which each sound subcarrier of a beam differs from the one before it, turned as the beam's neighbours mostly are.</summary>
    private void AddSteps(ComplexSingle[] response, ObservedFrame frame, Span<double> sizes)
    {
        double Amplitude(int at) => plan.Frequencies.Values[0][active[at]] * frame.Weights.BySubcarrier[active[at]];
        Complex turn = default;
        for (int step = 0; step < sizes.Length; step++)
        {
            (int from, int to) = (sound[step], sound[step + 1]);
            turn += active[to] == active[from] + 1 ? Complex.Conjugate(response[from].ToComplex()) * response[to].ToComplex() : 0;
        }

        double radians = turn.Phase;
        turn = Complex.FromPolarCoordinates(1, radians);
        for (int step = 0; step < sizes.Length; step++)
        {
            (int from, int to) = (sound[step], sound[step + 1]);
            int gap = active[to] - active[from];
            Complex expected = response[from].ToComplex() / Amplitude(from) * (gap == 1 ? turn : Complex.FromPolarCoordinates(1, gap * radians));
            sizes[step] += (response[to].ToComplex() / Amplitude(to) - expected).Power() * (Math.Min(Amplitude(from), Amplitude(to)) / gap).Squared();
        }
    }

    private static double UsualStep(ReadOnlySpan<double> sizes)
    {
        double sum = 0, below = double.PositiveInfinity;
        for (int skipped = 0; skipped <= MostBreaks; skipped++)
        {
            (double largest, sum) = (0, 0);
            foreach (double size in sizes)
            {
                (largest, sum) = size < below ? (Math.Max(largest, size), sum + size) : (largest, sum);
            }

            below = largest;
        }

        return sum / (sizes.Length - MostBreaks);
    }
}
