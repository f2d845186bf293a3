using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>The powers that a cell's gains are learnt from, each over its own disturbance.</summary>
/// <param name="Own">The cell's.</param>
/// <param name="Earlier">Those of the delay before it; null if that holds only noise.</param>
/// <param name="Later">The same for the delay after it.</param>
/// <param name="Prior">The signal's alone, as earlier frames showed it, if they did.</param>
/// <param name="PriorScale">What brings that to the same units.</param>
internal readonly record struct Surroundings(
    RealMatrix Own, RealMatrix? Earlier, RealMatrix? Later, RealMatrix? Prior, double PriorScale);

/// <summary>
/// The Wiener gain of each of a cell's beams, <c>1 - disturbance / power</c>. A power is the mean over the neighbouring beams and
/// delays, and the disturbance counts for as much as that mean often reaches by chance. Each thread has its own.
/// </summary>
internal sealed class BeamGains
{
    /// <summary>
    /// A beam counts this many times as much as each neighbour along the array, and a delay as much as each neighbouring one.
    /// </summary>
    private const int OwnBeam = 6, OwnDelay = 2;

    private readonly RealMatrix mixed, smoothed, isBeam;
    private readonly int rows, columns;

    /// <summary>The share of a beam's own error in its mean power.</summary>
    private readonly float ownShare;

    /// <summary>
    /// What the mean power of the disturbance alone seldom passes. It is worth about twice as many values as that share says.
    /// </summary>
    private readonly float margin;

    public BeamGains(EstimatorPlan plan)
    {
        (DiffusePlan grid, RadioSystem system) = (plan.Diffuse, plan.System);
        (rows, columns) = (grid.AlongY.Length, grid.AlongZ.Length);
        (mixed, smoothed, isBeam, Values) =
            (grid.CreatePowers(2), grid.CreatePowers(2), grid.CreatePowers(), grid.CreatePowers());
        for (int row = 0; row < rows; row++)
        {
            isBeam[row][..columns].Fill(1);
        }

        static double Share(int own, int length, FftPlan continued) =>
            (own + 2 * Dirichlet.Mean(length, 1.0 / continued.Length).Squared()) / (own + 2);
        ownShare = (float)(Share(OwnBeam, system.AntennasY, grid.AlongY) * Share(OwnBeam, system.AntennasZ, grid.AlongZ)
            * OwnDelay / (OwnDelay + (grid.Cells > 1 ? 2.0 : 0)) / system.Polarisations);
        margin = (float)Thresholds.NoiseQuantile(2 / ownShare, Thresholds.Likely);
    }

    /// <summary>As [y, z].</summary>
    public RealMatrix Values { get; }

    /// <summary>
    /// Sets the gains. Returns the share of the disturbance that passes them, with what it adds to the gains themselves.
    /// </summary>
    public double Learn(in Surroundings cell)
    {
        RealMatrix own = cell.Own;
        Span<float> sum = Inner(mixed, 0);
        TensorPrimitives.Multiply(own.Cells, OwnDelay, sum);
        foreach (RealMatrix? neighbour in (ReadOnlySpan<RealMatrix?>)[cell.Earlier, cell.Later])
        {
            TensorPrimitives.Add(sum, (neighbour ?? isBeam).Cells, sum);
        }

        mixed[rows].CopyTo(mixed[0]);
        mixed[1].CopyTo(mixed[rows + 1]);
        AddNeighbours(mixed, mixed.Pitch, Inner(smoothed, 0));
        Span<float> cells = smoothed.Cells;
        for (int first = smoothed.Pitch; first <= rows * smoothed.Pitch; first += smoothed.Pitch)
        {
            (cells[first - 1], cells[first + columns]) = (cells[first + columns - 1], cells[first]);
        }

        AddNeighbours(smoothed, 1, sum);

        // What earlier frames showed counts as much as this one.
        float weight = cell.Prior is null ? 1 : 0.5f;
        TensorPrimitives.Multiply(sum, weight / (margin * (OwnDelay + 2) * (OwnBeam + 2) * (OwnBeam + 2)), sum);
        if (cell.Prior is not null)
        {
            TensorPrimitives.MultiplyAdd(cell.Prior.Cells, (1 - weight) * (float)cell.PriorScale, sum, sum);
            TensorPrimitives.Add(sum, 1 - weight, sum);
        }

        return Shrink(own.Cells, sum, weight);
    }

    /// <summary>Writes the powers that the gains leave of the beams.</summary>
    public void WriteFiltered(RealMatrix powers, RealMatrix destination)
    {
        TensorPrimitives.Multiply(Values.Cells, Values.Cells, destination.Cells);
        TensorPrimitives.Multiply(destination.Cells, powers.Cells, destination.Cells);
    }

    private static Span<Vector<float>> Lanes(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    /// <summary>A plane without its first and last rows, moved by so many floats.</summary>
    private Span<float> Inner(RealMatrix plane, int shift) => plane.Cells.Slice(plane.Pitch + shift, rows * plane.Pitch);

    private void AddNeighbours(RealMatrix plane, int apart, Span<float> destination)
    {
        TensorPrimitives.Add(Inner(plane, -apart), Inner(plane, apart), destination);
        TensorPrimitives.MultiplyAdd(Inner(plane, 0), OwnBeam, destination, destination);
    }

    private double Shrink(Span<float> own, Span<float> sums, float weight)
    {
        Span<Vector<float>> powers = Lanes(sums), raw = Lanes(own), mask = Lanes(isBeam.Cells), gains = Lanes(Values.Cells);
        (Vector<float> passed, Vector<float> learnt, Vector<float> one) = (default, default, Vector<float>.One);
        for (int at = 0; at < gains.Length; at++)
        {
            Vector<float> noisy = one / Vector.MaxNative(powers[at] * mask[at], one);
            passed += gains[at] = one - noisy;
            learnt += Vector.ConditionalSelect(Vector.LessThan(noisy, one), noisy * noisy * raw[at], default);
        }

        return (Vector.Sum(passed) + Vector.Sum(learnt) * weight * ownShare / margin) / (rows * columns);
    }
}
