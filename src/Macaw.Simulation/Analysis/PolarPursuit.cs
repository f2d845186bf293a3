using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// P-SIGW-UPA, built from the MACAW paper's description of it, not from its authors' code: a range from each path's delay,
/// a near-field codebook at that range, orthogonal matching pursuit, then refinement off the grid. So that only its spherical
/// model holds it back, it is given the true path count and beam split, and refinement may move each range away from its delay.
/// One thread at a time may call it.
/// </summary>
internal sealed class PolarPursuit
{
    /// <summary>At the worst antenna and subcarrier. The mean error is far lower, and hardly moves the parameters.</summary>
    private const double ModelTolerance = 1e-2;

    /// <summary>An error in the derivatives only slows the descent.</summary>
    private const double DerivativeTolerance = 0.3;

    /// <summary>In beam widths. Leakage through the combiner moves a correlation's peak by about this much anyway.</summary>
    private const double ClimbTolerance = 0.01;

    /// <summary>A step is not worth taking if it would lower the residual above the noise by under 0.04 dB.</summary>
    private const double LeastGain = 0.01;

    /// <summary>Half a step from its true delay, a path leaves -30 dB behind.</summary>
    private const int StepsPerDelayCell = 32;

    private const int MaxRefinements = 6;

    private readonly RadioSystem system;
    private readonly PathResponse response;
    private readonly NearFieldCodebook codebook;
    private readonly SphericalFit climber;
    private readonly RowTransform delayTransform;
    private readonly int delayBins;
    private readonly ComplexVector padded;

    public PolarPursuit(RadioSystem system)
    {
        this.system = IdealRadio.Require(system, "P-SIGW-UPA");
        (response, codebook, climber) = (new(system), new(system), new(system));
        delayBins = (int)BitOperations.RoundUpToPowerOf2(2 * (uint)system.Subcarriers);
        delayTransform = new RowTransform(delayBins, system.Observations, Enumerable.Range(0, delayBins));
        padded = new ComplexVector(delayBins * system.Observations);
    }

    /// <summary>Finds <paramref name="paths"/> spherical waves in a frame that is in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public PropagationPath[] Estimate(ReadOnlySpan<ComplexSingle> samples, int paths)
    {
        ComplexVector frame = BySubcarrier(samples);
        Solution solution = new([], [], frame);
        while (solution.Atoms.Length < paths)
        {
            solution = Project(frame, [.. solution.Atoms, Pick(solution.Residual)]);
        }

        solution = Refine(frame, solution);
        return [.. solution.Atoms.Zip(solution.Gains, (atom, gain) => atom.Sphere.Phase(system).ToPath() with { Gain = gain, DelaySeconds = atom.DelaySeconds })];
    }

    private ComplexVector BySubcarrier(ReadOnlySpan<ComplexSingle> samples)
    {
        ComplexVector frame = new(system.SamplesPerFrame);
        for (int at = 0; at < samples.Length; at++)
        {
            (int block, int chain) = Math.DivRem(at, system.RfChains);
            (int symbol, int subcarrier) = Math.DivRem(block, system.Subcarriers);
            frame[(subcarrier * system.Symbols + symbol) * system.RfChains + chain] =
                system.IsNull(subcarrier) ? 0 : samples[at].ToComplex();
        }

        return frame;
    }

    private Atom Pick(ComplexVector residual)
    {
        double delaySeconds = StrongestDelay(residual);
        ComplexVector pilots = response.Pilots(delaySeconds), observed = new(system.Observations);
        for (int subcarrier = 0; subcarrier < pilots.Length; subcarrier++)
        {
            observed.Add(Complex.Conjugate(pilots[subcarrier]), residual.Row(subcarrier, observed.Length));
        }

        ComplexVector field = response.Combiner.Adjoint(observed);
        SphericalWave codeword = codebook.Match(field, Math.Max(delaySeconds * RadioSystem.SpeedOfLight, system.MinRangeMetres));
        SphericalWave sphere = climber.Climb(field, codeword, ClimbTolerance).Sphere;
        return Build(sphere, DelayOf(sphere, delaySeconds, residual));
    }

    /// <summary>Paths less than a delay cell apart make one peak between them. Through its own beam, each has its own.</summary>
    private double DelayOf(SphericalWave sphere, double roughSeconds, ComplexVector residual)
    {
        ComplexVector beam = response.Observe(sphere.Phase(system), 0, double.PositiveInfinity, Sensitivity.UnitGain)[0].Observations[0];
        ComplexVector spectrum = new(system.Subcarriers);
        for (int subcarrier = 0; subcarrier < spectrum.Length; subcarrier++)
        {
            spectrum[subcarrier] = beam.Inner(residual.Row(subcarrier, beam.Length));
        }

        return Enumerable.Range(-StepsPerDelayCell, 2 * StepsPerDelayCell + 1)
            .Select(step => roughSeconds + step / (StepsPerDelayCell * system.BandwidthHz))
            .MaxBy(delaySeconds => response.Pilots(delaySeconds).Inner(spectrum).Magnitude);
    }

    /// <summary>The energy at each delay from zero up to one over the pilot spacing. White noise puts its whole energy in every bin.</summary>
    private double[] DelayProfile(ComplexVector residual)
    {
        int width = system.Observations;
        ComplexVector pilots = response.Pilots(0);
        double level = Math.Sqrt(pilots.Length / pilots.Energy);
        padded.Clear();
        for (int subcarrier = 0; subcarrier < pilots.Length; subcarrier++)
        {
            padded.Row(subcarrier, width).Add(Complex.Conjugate(pilots[subcarrier]) * level, residual.Row(subcarrier, width));
        }

        double[] power = new double[delayBins];
        delayTransform.Apply(padded, (bin, row) => power[(delayBins - bin) % delayBins] = row.Energy);
        return power;
    }

    /// <summary>The peak of the delay profile, placed between bins by a parabola.</summary>
    private double StrongestDelay(ComplexVector residual)
    {
        double[] power = DelayProfile(residual);
        int peak = Array.IndexOf(power, power.Max());
        double before = power[(peak + delayBins - 1) % delayBins], after = power[(peak + 1) % delayBins], bend = 2 * power[peak] - before - after;
        return (peak + (bend > 0 ? (after - before) / (2 * bend) : 0)) / (delayBins * system.PilotSpacingHz);
    }

    /// <summary>Levenberg-Marquardt on every delay, direction and range at once.</summary>
    private Solution Refine(ComplexVector frame, Solution solution)
    {
        SeparableFrame[]? columns = null;
        double damping = 0, noise = DelayProfile(solution.Residual).Median();
        for (int attempt = 0; attempt < MaxRefinements; attempt++)
        {
            columns ??= [.. solution.Atoms.Zip(solution.Gains, Derivatives).SelectMany(ofOnePath => ofOnePath)];
            Matrix<double> slope = CreateMatrix.DenseOfColumnArrays([.. columns.Select(column => column.Inner(solution.Residual).Real)]);
            double[] step = GramSolver.Solve(GramSolver.Gram(columns), slope, damping).ToColumnMajorArray();
            double cost = solution.Residual.Energy, promised = step.Select((change, row) => change * slope[row, 0]).Sum();
            if (!(promised > Math.Max(noise / system.SamplesPerFrame, LeastGain * (cost - noise))))
            {
                break;
            }

            Solution trial = Project(frame, [.. solution.Atoms.Zip(step.Chunk(columns.Length / solution.Atoms.Length), Moved)]);
            double fall = cost - trial.Residual.Energy;

            // The derivatives are the dear part, so they are kept for as long as they predict well.
            (solution, columns, damping) = fall > 0 ? (trial, fall > promised / 2 ? columns : null, damping / 4) : (solution, columns, 4 * damping + 1);
        }

        return solution;
    }

    private SeparableFrame[] Derivatives(Atom atom, Complex gain) =>
        response.Observe(atom.Sphere.Phase(system), atom.DelaySeconds, DerivativeTolerance, Sensitivity.Of(system, gain, atom.Sphere.Derivatives(system)));

    private Atom Build(SphericalWave sphere, double delaySeconds) =>
        new(sphere, delaySeconds, response.Observe(sphere.Phase(system), delaySeconds, ModelTolerance, Sensitivity.UnitGain)[0]);

    /// <summary>The change is in the order of <see cref="Sensitivity.Of"/>. Its gain is passed over, since least squares sets that anew.</summary>
    private Atom Moved(Atom atom, double[] change) => Build(atom.Sphere.Moved(change.AsSpan(3)), atom.DelaySeconds + change[2]);

    private static Solution Project(ComplexVector frame, Atom[] atoms)
    {
        Complex[] gains = GramSolver.Gains(atoms.Length, (left, right) => atoms[left].Frame.Inner(atoms[right].Frame), atom =>
            atoms[atom].Frame.Inner(frame));
        ComplexVector residual = frame.Copy();
        foreach ((Atom atom, Complex gain) in atoms.Zip(gains))
        {
            atom.Frame.AddTo(residual, -gain);
        }

        return new Solution(atoms, gains, residual);
    }

    /// <summary>A chosen wave, and what the radio would receive of it at unit gain.</summary>
    private sealed record Atom(SphericalWave Sphere, double DelaySeconds, SeparableFrame Frame);

    private sealed record Solution(Atom[] Atoms, Complex[] Gains, ComplexVector Residual);
}
