using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>
/// Continues a band through its gaps and past its edges, until its two ends meet. The missing rows get the values that are
/// likeliest for the power at each delay: those that make the sum of each cell's energy over its power least. Conjugate gradients
/// find them, and each round takes its powers from the last. The samples themselves never change, so a poor continuation costs
/// some leakage and nothing else.
/// </summary>
internal sealed class Continuation(EstimatorPlan plan)
{
    /// <summary>A round takes some 15 dB off the leakage.</summary>
    private const int MostRounds = 6, MostSteps = 8;

    private readonly Kernel kernel = plan.Kernel;
    private readonly FftPlan transform = plan.Diffuse.Delays;
    private readonly ComplexMatrix rows = new(plan.Diffuse.Cells, plan.System.Observations);
    private readonly ComplexMatrix change = new(plan.Diffuse.Cells, plan.System.Observations);
    private readonly ComplexMatrix direction = new(plan.Diffuse.Cells, plan.System.Observations);
    private readonly double[] energies = new double[plan.Diffuse.Cells];
    private readonly double[] powers = new double[plan.Diffuse.Cells];

    /// <summary>Writes the mean of each value and its two neighbours, which count half.</summary>
    public static void Smooth(ReadOnlySpan<double> values, Span<double> destination)
    {
        for (int at = 0, last = values.Length - 1; at <= last; at++)
        {
            destination[at] = (values[at == 0 ? last : at - 1] + 2 * values[at] + values[at == last ? 0 : at + 1]) / 4;
        }
    }

    /// <summary>The value that a quarter of the values lie under. They are left in another order.</summary>
    public static double Quartile(Span<double> values)
    {
        Ranks.Median(values);
        return Ranks.Median(values[..Math.Max(values.Length / 2, 1)]);
    }

    /// <summary>Adds to the transform of a band the transform of what its missing rows should hold.</summary>
    /// <param name="cells">As the transform left them, with zeros for the missing rows.</param>
    /// <param name="missing">Those rows.</param>
    /// <param name="clock">The work ends when the time for optional work has.</param>
    public void Fill(ComplexMatrix cells, ReadOnlySpan<int> missing, FrameClock clock)
    {
        double worthwhile = Thresholds.WorthAnotherPass * transform.Length / 2, fall = double.PositiveInfinity;
        for (int round = 0; round < MostRounds && !missing.IsEmpty && fall > worthwhile && TryLearnPowers(cells); round++)
        {
            (fall, double slope, double lastFall) = (0, 0, double.PositiveInfinity);
            for (int step = 0; step < MostSteps && lastFall > worthwhile / 4 && !clock.IsSearchOver; step++)
            {
                slope = Turn(cells, missing, slope);
                fall += lastFall = Advance(cells, missing, slope);
            }
        }
    }

    /// <summary>
    /// No cell is taken to be quieter than a quarter of them are, or the continuation would grow to cancel noise.
    /// </summary>
    private bool TryLearnPowers(ComplexMatrix cells)
    {
        for (int cell = 0; cell < powers.Length; cell++)
        {
            powers[cell] = kernel.Energy(cells[transform.Position[cell]]);
        }

        Smooth(powers, energies);
        Smooth(energies, powers);
        double floor = Quartile(energies);
        foreach (ref double power in powers.AsSpan())
        {
            power = Math.Max(power, floor);
        }

        return floor > 0;
    }

    /// <summary>Makes the next direction from the gradient and the last one. Returns the slope along it.</summary>
    private double Turn(ComplexMatrix cells, ReadOnlySpan<int> missing, double lastSlope)
    {
        for (int cell = 0; cell < powers.Length; cell++)
        {
            kernel.Scale(cells[transform.Position[cell]], -1 / powers[cell], rows[cell]);
        }

        kernel.Fourier.Transform(transform, FftSign.Minus, rows.Columns, rows);
        change.Clear(0, change.Rows);
        foreach (int row in missing)
        {
            rows[transform.Position[row]].CopyTo(change[row]);
        }

        // Times the powers, the gradient points to where the signal can go, and hardly at all into the quiet cells.
        kernel.Fourier.Transform(transform, FftSign.Plus, change.Columns, change);
        double slope = 0;
        for (int cell = 0; cell < powers.Length; cell++)
        {
            slope += kernel.Blend([new(change[transform.Position[cell]], powers[cell])], rows[cell]) / powers[cell];
        }

        kernel.Fourier.Transform(transform, FftSign.Minus, rows.Columns, rows);
        for (int at = 0; at < missing.Length; at++)
        {
            ScaledRow step = new(rows[transform.Position[missing[at]]], 1);
            kernel.Blend(lastSlope > 0 ? [step, new(direction[at], slope / lastSlope)] : [step], direction[at]);
        }

        return slope;
    }

    /// <summary>Goes along the direction as far as is best. Returns how much the sum fell.</summary>
    private double Advance(ComplexMatrix cells, ReadOnlySpan<int> missing, double slope)
    {
        change.Clear(0, change.Rows);
        for (int at = 0; at < missing.Length; at++)
        {
            direction[at].CopyTo(change[missing[at]]);
        }

        kernel.Fourier.Transform(transform, FftSign.Plus, change.Columns, change);
        double curvature = 0;
        for (int cell = 0; cell < powers.Length; cell++)
        {
            curvature += kernel.Energy(change[transform.Position[cell]]) / powers[cell];
        }

        double stride = slope / curvature;
        for (int row = 0; row < change.Rows && double.IsFinite(stride); row++)
        {
            kernel.AddScaled(change[row], stride, cells[row]);
        }

        return double.IsFinite(stride) ? stride * slope : 0;
    }
}
