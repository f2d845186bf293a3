using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Subtracts the paths from a frame, and projects what is left on their frequency vectors. Each order of each path is the outer product of a
/// frequency vector and a row of observations, so nothing the size of the array times the band is ever formed. All paths' orders are stacked in rows.
/// </summary>
internal sealed class Projections
{
    private readonly EstimatorPlan plan;
    private readonly BandProducts band;
    private readonly ComplexMatrix observations;
    private readonly ComplexMatrix changes;
    private readonly ComplexMatrix projections;
    private readonly ComplexMatrix overlaps;
    private readonly ComplexMatrix phasor;
    private readonly Wave delayWave;
    private readonly int[] rowNumbers;
    private readonly ComplexSingle[] products;

    public Projections(EstimatorPlan plan, WorkerTeam team)
    {
        this.plan = plan;
        (int subcarriers, int columns, int most) = (plan.System.Subcarriers, plan.System.Observations, plan.Capacity * plan.Frequencies.MaxOrders);
        band = new BandProducts(plan, team, most);
        (observations, changes, projections, overlaps) = (new(most, columns), new(most, columns), new(most, columns), new(most, most));
        (phasor, delayWave) = (new ComplexMatrix(1, subcarriers), new Wave(1, subcarriers));
        (rowNumbers, products) = ([.. Enumerable.Range(0, most)], new ComplexSingle[most]);
    }

    /// <summary>The residual's energy, as of the last <see cref="Project"/> or <see cref="Follow"/>.</summary>
    public double Energy { get; private set; }

    /// <summary>The residual's projection on the frequency vector of one order of a path.</summary>
    public ComplexRow this[PathModel path, int order] => projections[path.FirstRow + order];

    /// <summary>The frequency vector of one order of a path, with the radio's response.</summary>
    public ComplexRow Vector(PathModel path, int order) => band.Vectors[path.FirstRow + order];

    /// <summary>The inner product of two frequency vectors, the first conjugated.</summary>
    public Complex Overlap(PathModel left, int leftOrder, PathModel right, int rightOrder) => overlaps[right.FirstRow + rightOrder, left.FirstRow + leftOrder];

    /// <summary>Gives each order of each path a row, with its frequency vector and its observations as they now are.</summary>
    public void Stack(PathSet paths, ObservedFrame frame)
    {
        band.Clear(frame.Radio.BySubcarrier);
        foreach (PathModel path in paths)
        {
            Polynomial cycles = default;
            cycles[Polynomial.Y] = path.Now.Delay;
            delayWave.Set(cycles);
            plan.Kernel.Waves.Fill(delayWave, phasor);
            plan.Kernel.Multiply(phasor[0], frame.Radio.BySubcarrier, phasor[0]);
            path.FirstRow = band.Rows;
            for (int order = 0; order < path.Orders; order++)
            {
                band.Add(phasor[0], order);
                plan.Kernel.Scale(path.Model[order], path.Now.Gain, observations[path.FirstRow + order]);
            }
        }
    }

    /// <summary>Stacks the paths, and makes the residual the frame less them.</summary>
    public void Subtract(PathSet paths, ObservedFrame frame, Residual residual)
    {
        Stack(paths, frame);
        if (paths.Count == 0)
        {
            residual.Reset();
            return;
        }

        residual.Declare(band.Subtract(frame.Samples, observations, residual.Difference));
    }

    /// <summary>Finds the projections of the residual of the stacked paths, and the overlaps of their frequency vectors.</summary>
    public void Project(Residual residual)
    {
        Energy = residual.Energy;
        band.Project(residual.Values, projections);
        for (int row = 0; row < band.Rows; row++)
        {
            plan.Kernel.Dots(band.Vectors[row], band.Vectors, rowNumbers.AsSpan(0, row + 1), products);
            ComplexRow own = overlaps[row];
            for (int other = 0; other <= row; other++)
            {
                ComplexRow theirs = overlaps[other];
                (own.Re[other], own.Im[other]) = (products[other].Real, -products[other].Imaginary);
                (theirs.Re[row], theirs.Im[row]) = products[other];
            }
        }
    }

    /// <summary>
    /// Corrects the projections and the energy for a change in the paths' gains or observations, with no pass over the frame.
    /// The residual itself is stale until the next <see cref="Subtract"/>.
    /// </summary>
    public void Follow(PathSet paths)
    {
        foreach (PathModel path in paths)
        {
            for (int order = 0, row = path.FirstRow; order < path.Orders; order++, row++)
            {
                plan.Kernel.Blend([new ScaledRow(path.Model[order], path.Now.Gain), new ScaledRow(observations[row], -1)], changes[row]);
                plan.Kernel.Scale(path.Model[order], path.Now.Gain, observations[row]);
            }
        }

        // For a change d in the model, |r|^2 - |r - d|^2 is the real part of <d, r> + <d, r - d>.
        double fall = MatchOfChanges();
        plan.Kernel.Frames.SubtractProduct(
            projections, overlaps, changes, band.Rows, band.Rows, new ColumnRange(0, projections.Width), projections);
        Energy = Math.Max(Energy - fall - MatchOfChanges(), 0);
    }

    /// <summary>The residual's energy at the paths' delays, beyond a hint of the noise's, with each delay counted once.</summary>
    public double Misfit(PathSet paths, ObservedFrame frame)
    {
        (double misfit, double gate) = (0, frame.Gate(Thresholds.Hint));
        foreach (PathModel path in paths)
        {
            double sharers = 0;
            foreach (PathModel other in paths)
            {
                Complex overlap = Overlap(path, 0, other, 0);
                sharers += overlap.Power();
            }

            misfit += Math.Max(plan.Kernel.Energy(this[path, 0]) - gate, 0) / sharers;
        }

        return misfit;
    }

    private double MatchOfChanges()
    {
        double sum = 0;
        for (int row = 0; row < band.Rows; row++)
        {
            sum += plan.Kernel.Dot(changes[row], projections[row]).Real;
        }

        return sum;
    }
}
