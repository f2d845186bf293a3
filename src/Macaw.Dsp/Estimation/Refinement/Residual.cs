using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The frame less all its paths, and its projections on their frequency vectors. Each order of each path is the outer product of a
/// frequency vector and a row of observations, so nothing the size of the array times the band is ever formed.
/// </summary>
internal sealed class Residual : IParallelJob
{
    private readonly EstimationContext context;
    private readonly ComplexMatrix difference;
    private readonly ComplexMatrix frequencyVectors;
    private readonly ComplexMatrix observations;
    private readonly ComplexMatrix projections;
    private readonly ComplexMatrix overlaps;
    private readonly ComplexMatrix phasor;
    private readonly Wave delayWave;
    private readonly double[] partEnergies;
    private bool projecting;
    private int rows;

    public Residual(EstimationContext context)
    {
        this.context = context;
        (int subcarriers, int columns, int most) = (context.System.Subcarriers, context.System.Observations, context.Paths.Capacity * context.Frequencies.MaxOrders);
        Values = difference = new ComplexMatrix(subcarriers, columns);
        frequencyVectors = new ComplexMatrix(most, subcarriers);
        (observations, projections, overlaps) = (new(most, columns), new(most, columns), new(most, most));
        (phasor, delayWave) = (new ComplexMatrix(1, subcarriers), new Wave(1, subcarriers));
        partEnergies = new double[context.Frame.Parts.Length];
    }

    /// <summary>[subcarrier, observation].</summary>
    public ComplexMatrix Values { get; private set; }

    public double Energy { get; private set; }

    /// <summary>The residual's projection on one stacked row's frequency vector, as of the last <see cref="Project"/>.</summary>
    public ComplexRow Projection(int row) => projections[row];

    /// <summary>The inner products of every row's frequency vector, conjugated, with this row's.</summary>
    public ComplexRow Overlaps(int row) => overlaps[row];

    /// <summary>Subtracts the paths, as they now are, from the frame.</summary>
    public void Update()
    {
        Stack();
        bool anyGain = false;
        foreach (PathModel path in context.Paths)
        {
            anyGain |= path.Now.Gain != default;
            Weigh(path, path.Now.Gain);
        }

        (Values, Energy) = (context.Frame.Samples, context.Frame.Energy);
        if (anyGain)
        {
            projecting = false;
            context.Team.Run(this, partEnergies.Length);
            (Values, Energy) = (difference, 0);
            foreach (double energy in partEnergies)
            {
                Energy += energy;
            }
        }
    }

    /// <summary>Finds the projections and the overlaps.</summary>
    public void Project()
    {
        projecting = true;
        context.Team.Run(this, partEnergies.Length);
        foreach (PathModel path in context.Paths)
        {
            for (int row = path.FirstRow, end = row + path.Orders; row < end; row++)
            {
                ComplexRow vector = frequencyVectors[row], own = overlaps[row];
                for (int other = 0; other < path.FirstRow; other++)
                {
                    Complex overlap = own[other] = context.Kernel.Dot(frequencyVectors[other], vector);
                    overlaps[other, row] = Complex.Conjugate(overlap);
                }

                for (int other = path.FirstRow; other < end; other++)
                {
                    own[other] = other == row ? 1 : 0;
                }
            }
        }
    }

    /// <summary>
    /// Corrects the projections and the energy for a change in each path's gain, as pairs of real and imaginary parts, that lowers the
    /// energy by <paramref name="fall"/>. <see cref="Values"/> is stale until the next <see cref="Update"/>.
    /// </summary>
    public void AdjustGains(ReadOnlySpan<double> changes, double fall)
    {
        for (int at = 0; at < context.Paths.Count; at++)
        {
            Weigh(context.Paths[at], new Complex(changes[2 * at], changes[2 * at + 1]));
        }

        context.Kernel.SubtractProduct(projections, overlaps, observations, rows, rows, new ColumnRange(0, projections.Width), projections);
        Energy = Math.Max(Energy - fall, 0);
    }

    void IParallelJob.Run(int part, Workspace workspace)
    {
        ColumnRange columns = context.Frame.Parts[part];
        if (projecting)
        {
            context.Kernel.Project(frequencyVectors, Values, rows, columns, projections);
        }
        else
        {
            partEnergies[part] = context.Kernel.SubtractProduct(context.Frame.Samples, frequencyVectors, observations, difference.Rows, rows, columns, difference);
        }
    }

    /// <summary>Gives each order of each path a row, and builds its frequency vector.</summary>
    private void Stack()
    {
        rows = 0;
        foreach (PathModel path in context.Paths)
        {
            Polynomial cycles = default;
            cycles[Polynomial.Y] = path.Now.Delay;
            delayWave.Set(cycles);
            context.Kernel.Fill(delayWave, phasor);
            path.FirstRow = rows;
            for (int order = 0; order < path.Orders; order++)
            {
                context.Kernel.Weight(phasor[0], context.Frequencies.Values[order], frequencyVectors[rows++]);
            }
        }
    }

    private void Weigh(PathModel path, Complex gain)
    {
        for (int order = 0; order < path.Orders; order++)
        {
            context.Kernel.Scale(path[PathModel.Model, order], gain, observations[path.FirstRow + order]);
        }
    }
}
