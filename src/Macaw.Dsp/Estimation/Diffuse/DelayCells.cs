using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>
/// A residual as cells of delay, and how far each stands out of the noise. A cell holds <see cref="Weights"/> times what the
/// combiner makes of its tone, plus white noise: the radio's phases and its user's Doppler shift are taken out.
/// </summary>
internal sealed class DelayCells(EstimatorPlan plan)
{
    /// <summary>A subcarrier this many times weaker than the rest in amplitude is continued from its neighbours.</summary>
    private const int WeakSubcarrier = 3;

    private readonly RadioSystem system = plan.System;
    private readonly Kernel kernel = plan.Kernel;
    private readonly FftPlan transform = plan.Diffuse.Delays;
    private readonly Continuation continuation = new(plan);
    private readonly ComplexMatrix cells = new(plan.Diffuse.Cells, plan.System.Observations);
    private readonly ComplexMatrix undo = new(plan.System.Users, plan.System.Observations);
    private readonly ComplexSingle[] byChain = new ComplexSingle[plan.System.RfChains];
    private readonly RealMatrix weights = new(1, plan.System.Observations);
    private readonly int[] missing = new int[plan.Diffuse.Cells];
    private readonly double[] smoothed = new double[plan.Diffuse.Cells], spare = new double[plan.Diffuse.Cells];
    private double freedom, leastNoise;

    public double[] Energies { get; } = new double[plan.Diffuse.Cells];

    /// <summary>Each cell's energy, averaged with its neighbours'.</summary>
    public ReadOnlySpan<double> Smoothed => smoothed;

    public ReadOnlySpan<float> Weights => weights[0];

    /// <summary>
    /// The observations in a cell that hold anything. A digital array's symbols are added up, so each antenna counts once.
    /// </summary>
    public int Dimensions { get; private set; }

    /// <summary>The variance of the noise in one of them.</summary>
    public double Noise { get; private set; }

    /// <summary>A subcarrier's values, without its amplitude, are this times the sum of the cells' tones.</summary>
    public double ToneScale { get; private set; }

    /// <summary>What the energy of the signal in the cells must be multiplied by to give its energy in the frame.</summary>
    public double SignalScale { get; private set; }

    /// <summary>The same for errors, which are not continued past the band.</summary>
    public double ErrorScale { get; private set; }

    /// <summary>Whether every symbol observes the same, so that whatever differs between them is noise.</summary>
    public bool Repeats => system.Combiner.ChainsAreAntennas && system.Symbols > 1;

    public ComplexRow this[int cell] => cells[transform.Position[cell]];

    /// <summary>The smoothed energy that noise passes as seldom as a normal variable passes so many deviations.</summary>
    public double Gate(double deviations) => Noise * Dimensions * Thresholds.NoiseQuantile(freedom, deviations);

    /// <summary>
    /// Takes note of a bound on the noise, for a frame with signal at every delay. True if it is clearly under the noise so far.
    /// </summary>
    public bool TryLowerNoise(double most)
    {
        bool isLower = Math.Max(most, leastNoise) < (1 - Thresholds.WorthAnotherPass) * Noise;
        Noise = isLower ? Math.Max(most, leastNoise) : Noise;
        return isLower;
    }

    public void Load(ObservedFrame frame, PathSet paths, Residual residual, FrameClock clock)
    {
        (int gaps, double noiseGain, double energyInBand) = LoadBand(frame, residual.Values);
        kernel.Fourier.Transform(transform, FftSign.Plus, cells.Columns, cells);
        continuation.Fill(cells, missing.AsSpan(0, gaps), clock);
        FindResponses(frame, paths);
        double energy = 0;
        for (int cell = 0; cell < Energies.Length; cell++)
        {
            energy += spare[cell] = kernel.Energy(this[cell]);
            spare[cell] -= Energies[cell] = Straighten(cell);
        }

        int unrepeated = frame.Observations - Dimensions, used = Energies.Length - gaps;
        double repeats = unrepeated > 0 ? Ranks.Median(spare) / unrepeated : double.PositiveInfinity;
        leastNoise = Thresholds.QuietestNoise * frame.Energy;
        MeasureNoise(Math.Min(frame.Noise * noiseGain, repeats), used);

        // With this scaling the band's own energy is the mean of the cells', if nothing lies in the continuation.
        double noise = Noise * frame.Observations, signal = energy / Energies.Length - noise,
            band = (double)used / Energies.Length;
        ErrorScale = band;
        SignalScale = band * (signal > 0 ? Math.Clamp((energyInBand - noise) / signal, band, 1) : 1);
    }

    /// <summary>The Doppler shift of most of a user's power, which its scattering is taken to share.</summary>
    private double CommonShift(PathSet paths, int user)
    {
        (double sum, double total) = (0, 0);
        foreach (PathModel path in paths)
        {
            double energy = PathConversion.User(path.Now, plan) == user ? path.Energy : 0;
            (sum, total) = (sum + energy * path.Now.CyclesPerSymbol, total + energy);
        }

        return total > 0 ? sum / total : 0;
    }

    /// <summary>
    /// Divides each subcarrier by its amplitude. Returns how many rows are missing, the noise's gain, and a row's mean energy.
    /// </summary>
    private (int Gaps, double NoiseGain, double Energy) LoadBand(ObservedFrame frame, ComplexMatrix residual)
    {
        (double usual, int gaps, double noise, double energy) = (0, 0, 0, 0);
        for (int row = 0; row < spare.Length; row++)
        {
            spare[row] = row < system.Subcarriers ? plan.Known.SubcarrierAmplitudes[row] * frame.Weights.BySubcarrier[row] : 0;
            usual += spare[row].Squared() / plan.Frequencies.ActiveSubcarriers;
        }

        usual = Math.Sqrt(usual);
        for (int row = 0; row < spare.Length; row++)
        {
            if (WeakSubcarrier * spare[row] <= usual)
            {
                (missing[gaps++], spare[row]) = (row, 0);
            }
        }

        int used = spare.Length - gaps;
        cells.Clear(0, cells.Rows);
        for (int row = 0; row < spare.Length; row++)
        {
            if (spare[row] > 0)
            {
                double factor = usual / spare[row] / Math.Sqrt(used);
                kernel.Scale(residual[row], factor, cells[row]);
                (noise, energy) = (noise + factor * factor, energy + kernel.Energy(cells[row]));
            }
        }

        ToneScale = Math.Sqrt(used) / spare.Length / usual;
        return (gaps, noise, energy);
    }

    /// <summary>Sets the weights, and for each user the factors that leave its cells with no others.</summary>
    private void FindResponses(ObservedFrame frame, PathSet paths)
    {
        ComplexRow response = frame.Radio.ByObservation;
        Span<float> amplitudes = weights[0];
        int distinct = Repeats ? system.RfChains : system.Observations;
        amplitudes.Clear();
        for (int at = 0; at < system.Observations; at++)
        {
            amplitudes[at % distinct] += (float)response[at].Power();
        }

        TensorPrimitives.Sqrt(amplitudes, amplitudes);
        Dimensions = amplitudes.Length - amplitudes.Count(0);
        for (int user = 0; user < undo.Rows; user++)
        {
            ComplexRow factors = undo[user];
            frame.Radio.ForPath(CommonShift(paths, user), Polarisation.Even, user, factors);
            for (int at = 0; at < system.Observations; at++)
            {
                factors[at] = amplitudes[at % distinct] > 0 ? Complex.Conjugate(factors[at]) / amplitudes[at % distinct] : 0;
            }
        }
    }

    /// <summary>
    /// Takes the response's phases out of a cell, and adds up symbols that repeat. Returns the energy that is left.
    /// </summary>
    private double Straighten(int cell)
    {
        ComplexRow row = this[cell];
        kernel.Multiply(row, undo[plan.Diffuse.UserOfCell[cell]], row);
        if (Repeats)
        {
            kernel.Frames.SumByChain(row, system.Symbols, byChain);
            row.Clear();
            kernel.Split(byChain, row, 0);
        }

        return kernel.Energy(row);
    }

    /// <summary>
    /// The estimator counts leakage as noise, so the quiet cells may show that there is less than <paramref name="known"/>.
    /// </summary>
    private void MeasureNoise(double known, int used)
    {
        // Neighbouring cells share some of their noise, so smoothing over three gains less than it would on independent ones.
        double next = Dirichlet.Mean(used, 1.0 / Energies.Length), second = Dirichlet.Mean(used, 2.0 / Energies.Length);
        freedom = 8 * Dimensions / (3 + 4 * next * next + second * second);
        Continuation.Smooth(Energies, smoothed);
        smoothed.CopyTo(spare, 0);
        double quiet = Continuation.Quartile(spare) / (Dimensions * Thresholds.NoiseQuantile(freedom, -Thresholds.Hint));
        Noise = Math.Max(Math.Min(known, quiet), leastNoise);
    }
}
