using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// The strongest delay of a <see cref="PilotGrid"/>, and whether it could be chance. Delays are in cycles per pilot. A height is
/// the power at a delay over the mean of all delays: about 1 for noise or data, and at most the number of pilots.
/// </summary>
internal sealed class PilotPeak
{
    /// <summary>An arrival counts from this share of the strongest one's power, which is above that one's sidelobes.</summary>
    private const double ArrivalShare = 0.1;

    /// <summary>And from this evidence, which chance gives in under one cell of a thousand.</summary>
    private const double ArrivalEvidence = 7;

    private readonly RadioSystem system;
    private readonly PilotGrid grid;
    private readonly Kernel kernel;
    private readonly FftPlan plan;
    private readonly ComplexMatrix delays, sums, image;
    private readonly RealMatrix powers, peaks, totals, weights;
    private readonly float[] profile;
    private readonly int pilots;
    private double total, looks;

    public PilotPeak(RadioSystem system, PilotGrid grid, Kernel kernel)
    {
        (this.system, this.grid, this.kernel) = (system, grid, kernel);
        (plan, int batches) = (new FftPlan(FftPlan.FastLength(Math.Max(2 * system.Subcarriers, 4))), grid.Batches.Length);
        (delays, sums, image) = (new(plan.Length, PilotGrid.Lanes), new(batches, PilotGrid.Lanes), new(batches, PilotGrid.Lanes));
        (powers, peaks, totals) =
            (new(plan.Length, PilotGrid.Lanes), new(batches, PilotGrid.Lanes), new(batches, PilotGrid.Lanes));
        (weights, profile) = (new(batches, PilotGrid.Lanes), new float[plan.Length]);
        pilots = Enumerable.Range(0, system.Subcarriers).Count(subcarrier => !system.IsNull(subcarrier));
    }

    /// <summary>From 0 up to 1.</summary>
    public double Delay { get; private set; }

    public double Height { get; private set; }

    /// <summary>The power at <see cref="Delay"/>, to compare with another load of the same samples.</summary>
    public double Power => Height * total;

    /// <summary>
    /// Minus the logarithm of a bound on the chance that anything but the pilots gives this height at one delay.
    /// </summary>
    public double Evidence => EvidenceOf(Height);

    /// <summary>
    /// Gives every observation of the grid as it is now the same weight, so that a jammed symbol or a noisy chain hides no other.
    /// The weights stay for further loads of the same samples.
    /// </summary>
    public void Weigh()
    {
        weights.Clear(0, weights.Rows);
        for (int batch = 0; batch < grid.Batches.Length; batch++)
        {
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                kernel.AddPower(grid.Batches[batch][subcarrier], weights[batch]);
            }
        }

        foreach (ref float weight in weights.Cells)
        {
            weight = float.IsNormal(weight) ? 1 / MathF.Sqrt(weight) : 0;
        }
    }

    public void Find()
    {
        powers.Clear(0, plan.Length);
        totals.Clear(0, totals.Rows);
        for (int batch = 0; batch < grid.Batches.Length; batch++)
        {
            delays.Clear(system.Subcarriers, plan.Length - system.Subcarriers);
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                kernel.Weight(grid.Batches[batch][subcarrier], weights[batch], delays[subcarrier]);
                kernel.AddPower(delays[subcarrier], totals[batch]);
            }

            kernel.Fourier.Transform(plan, FftSign.Plus, PilotGrid.Lanes, delays);
            for (int cell = 0; cell < plan.Length; cell++)
            {
                kernel.AddPower(delays[cell], powers[cell]);
            }
        }

        total = Math.Max(TensorPrimitives.Sum<float>(totals.Cells), float.Epsilon);
        for (int cell = 0; cell < plan.Length; cell++)
        {
            profile[cell] = (float)(TensorPrimitives.Sum<float>(powers[plan.Position[cell]]) / total);
        }

        Delay = Summit(Math.Max(TensorPrimitives.IndexOfMax<float>(profile), 0)) / plan.Length;
        Delay -= Math.Floor(Delay);
        Height = SumAt(Delay) / total;
    }

    /// <summary>
    /// Counts how many independent looks the observations are worth. Data or interference from one place is the same in every
    /// chain, and a wrong sequence in every symbol too, so their number would overstate the evidence. Call it after
    /// <see cref="Find"/>.
    /// </summary>
    public void CountLooks()
    {
        // One step of the power method, from the peak's own direction, gives the variance along the strongest direction.
        image.Clear(0, image.Rows);
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            Complex along = 0;
            for (int batch = 0; batch < sums.Rows; batch++)
            {
                along += kernel.Dot(grid.Batches[batch][subcarrier], sums[batch]);
            }

            for (int batch = 0; batch < sums.Rows; batch++)
            {
                kernel.AddScaled(grid.Batches[batch][subcarrier], along / total / Math.Sqrt(Power), image[batch]);
            }
        }

        double share = 0;
        for (int batch = 0; batch < sums.Rows; batch++)
        {
            kernel.Weight(image[batch], weights[batch], image[batch]);
            share += kernel.Energy(image[batch]);
        }

        looks = share > 0 ? 1 / Math.Sqrt(share) : 0;
    }

    /// <summary>The height at <see cref="Delay"/> in one symbol alone.</summary>
    public double HeightIn(int symbol)
    {
        float Sum(RealMatrix lanes) => TensorPrimitives.Sum<float>(lanes.Cells.Slice(symbol * system.RfChains, system.RfChains));
        return Sum(peaks) / Math.Max(Sum(totals), float.Epsilon);
    }

    /// <summary>
    /// How long before <see cref="Delay"/>, and at most <paramref name="reach"/>, a clear path of any user arrives.
    /// </summary>
    /// <param name="user">The user whom the strongest delay belongs to.</param>
    /// <param name="reach">In cycles per pilot.</param>
    public double Precedence(int user, double reach)
    {
        double earliest = 0;
        for (int other = 0; other < system.Users; other++)
        {
            double same = (Delay + system.UserShift(user) - system.UserShift(other)) * plan.Length;
            for (int cell = (int)Math.Ceiling(same - reach * plan.Length); cell < same; cell++)
            {
                bool summit = At(cell) >= At(cell - 1) && At(cell) > At(cell + 1);
                if (summit && At(cell) > ArrivalShare * Height && EvidenceOf(At(cell)) > ArrivalEvidence)
                {
                    earliest = Math.Max(earliest, (same - Summit(cell)) / plan.Length);
                }
            }
        }

        return earliest;
    }

    /// <summary>Chernoff's bound for one cell's share of the energy of Gaussian values.</summary>
    private double EvidenceOf(double height) => !(height > 1) ? 0
        : -looks * (Math.Log(height) + (pilots - 1) * Math.Log(Math.Max(pilots - height, 1e-6) / (pilots - 1)));

    private double At(int cell) => profile[Cyclic.Wrap(cell, plan.Length)];

    private double Summit(int cell) =>
        cell + Parabola.Vertex(Math.Sqrt(At(cell - 1)), Math.Sqrt(At(cell)), Math.Sqrt(At(cell + 1))).Offset;

    private double SumAt(double delay)
    {
        sums.Clear(0, sums.Rows);
        peaks.Clear(0, peaks.Rows);
        Complex step = PilotWaveforms.Turn(delay);
        for (int batch = 0; batch < sums.Rows; batch++)
        {
            Complex turn = 1;
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++, turn *= step)
            {
                kernel.AddScaled(grid.Batches[batch][subcarrier], turn, sums[batch]);
            }

            kernel.Weight(sums[batch], weights[batch], sums[batch]);
            kernel.AddPower(sums[batch], peaks[batch]);

            // Weighted twice, they give a product with the grid as if that were weighted.
            kernel.Weight(sums[batch], weights[batch], sums[batch]);
        }

        return TensorPrimitives.Sum<float>(peaks.Cells);
    }
}
