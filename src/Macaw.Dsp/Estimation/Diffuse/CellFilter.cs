using System.Numerics.Tensors;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>How a frame's combiner and weights, A, see a cell.</summary>
/// <param name="Weight">The energy of the observations of elements that are white, with a variance of 1.</param>
/// <param name="Reach">The factor that gives <c>A^H A</c> a mean of 1 along its diagonal.</param>
/// <param name="Mixing">The power that it then puts into an element from all the others: 0 on a digital array.</param>
internal readonly record struct Sight(double Weight, double Reach, double Mixing);

/// <summary>
/// The Wiener filter from one cell's observations to the elements, for any combiner, by orthogonal approximate message passing
/// (Ma and Ping, 2017). What a guess leaves of the observations is carried back and added to it. That view is the truth plus
/// white errors, so a gain for each beam filters it. The next guess is the result less the share of the view's errors that it let
/// through. Each thread has its own.
/// </summary>
internal sealed class CellFilter(EstimatorPlan plan, ArrayScratch scratch, DelayCells cells)
{
    private readonly Kernel kernel = plan.Kernel;
    private readonly Observer observer = new(plan, scratch);
    private readonly BeamGrid grid = new(plan);
    private readonly BeamGains gains = new(plan);
    private readonly ComplexMatrix guess = new(1, plan.System.Elements), back = new(1, plan.System.Elements);
    private readonly ComplexMatrix misfit = new(1, plan.System.Observations);

    /// <summary>
    /// Measures the sight on one fixed row of random signs, which is exact if the rows of A are orthogonal and alike.
    /// </summary>
    public Sight Measure()
    {
        for (int element = 0; element < guess.Columns; element++)
        {
            ulong bits = SplitMix64.Draw(0, element);
            guess[0, element] = new((bits & 1) - 0.5, (bits >> 1 & 1) - 0.5);
        }

        observer.Observe(guess[0], cells.Weights, misfit[0]);
        observer.BackProject(misfit[0], cells.Weights, back[0]);
        double weight = TensorPrimitives.SumOfSquares(cells.Weights), reach = guess.Columns / weight;
        double mixing = reach * kernel.Energy(back[0]) / kernel.Energy(misfit[0]) - 1;
        return new Sight(weight, reach, mixing > 0 ? mixing : 0);
    }

    /// <summary>The variance of an element's signal in observations of this energy.</summary>
    public double Unknown(double energy, in Sight sight) => Math.Max(energy - cells.Noise * cells.Dimensions, 0) / sight.Weight;

    /// <summary>The first pass. It gives a cell its first view, and the tone that is best if all beams are alike.</summary>
    public void Begin(Cell cell, in Sight sight, ComplexRow tone)
    {
        double signal = Unknown(cells.Energies[cell.Index], sight);
        foreach (ComplexMatrix field in cell.Fields)
        {
            field.Clear(0, field.Rows);
        }

        observer.BackProject(cells[cell.Index], cells.Weights, back[0]);
        kernel.Scale(back[0], sight.Reach, cell.View[0]);
        cell.Disturbance = Disturbance(signal, sight);
        cell.Error = signal * cell.Disturbance / (signal + cell.Disturbance);
        kernel.Scale(cell.View[0], cell.Error / cell.Disturbance, tone);
        grid.ToBeams(cell);
    }

    /// <summary>A further pass. It improves the tone, and either settles the cell or gives it a new view.</summary>
    public void Improve(Cell cell, in Surroundings around, in Sight sight, ComplexRow tone)
    {
        // Where nearly all passes, what is left of the result is too little to make a guess from.
        double passed = gains.Learn(around), leaked = Math.Min(passed, 1 - Thresholds.WorthAnotherPass);
        grid.ToElements(cell, gains.Values, tone);
        kernel.Blend([new(tone, 1), new(cell.View[0], -leaked)], guess[0]);

        // The guess gets the size that fits the observations best, so no pass can make the misfit larger than the cell.
        observer.Observe(guess[0], cells.Weights, misfit[0]);
        double size = kernel.Energy(misfit[0]) is > 0 and var seen ? kernel.Dot(misfit[0], cells[cell.Index]).Real / seen : 0;
        size = Math.Clamp(size, 0, 2 / (1 - leaked));
        double left = kernel.Blend([new(cells[cell.Index], 1), new(misfit[0], -size)], misfit[0]), unknown = Unknown(left, sight);
        double before = cell.Disturbance, now = Disturbance(unknown, sight);
        if (cells.Dimensions < guess.Columns && 2 * passed * guess.Columns < cells.Dimensions)
        {
            cell.MostNoise = left / (cells.Dimensions * Thresholds.NoiseQuantile(cells.Dimensions, -Thresholds.Clear));
        }

        cell.Error = Math.Max(unknown * now / (unknown + now), Math.Min(passed, 1) * Math.Min(before, now));
        cell.IsSettled = now > (1 - Thresholds.WorthAnotherPass) * before;
        if (cell.IsSettled)
        {
            gains.WriteFiltered(cell.Powers, cell.NewPowers);
            Reconcile(cell, passed, sight, tone);
            return;
        }

        observer.BackProject(misfit[0], cells.Weights, back[0]);
        kernel.Blend([new(guess[0], size), new(back[0], sight.Reach)], cell.View[0]);
        cell.Disturbance = now;
        grid.ToBeams(cell);
    }

    private double Disturbance(double unknown, in Sight sight) => sight.Mixing * unknown + sight.Reach * cells.Noise;

    /// <summary>
    /// Adds the share of the tone's misfit that is not noise: signal too thinly spread for any beam to stand out.
    /// </summary>
    private void Reconcile(Cell cell, double passed, in Sight sight, ComplexRow tone)
    {
        observer.Observe(tone, cells.Weights, misfit[0]);
        double left = kernel.Blend([new(cells[cell.Index], 1), new(misfit[0], -1)], misfit[0]);
        double noise = cells.Noise * Math.Max(cells.Dimensions - passed * guess.Columns, 0);
        if (left > noise * Thresholds.NoiseQuantile(cells.Dimensions, Thresholds.StandsOut))
        {
            observer.BackProject(misfit[0], cells.Weights, back[0]);
            kernel.AddScaled(back[0], (1 - noise / left) * sight.Reach / (1 + sight.Mixing), tone);
        }
    }
}
