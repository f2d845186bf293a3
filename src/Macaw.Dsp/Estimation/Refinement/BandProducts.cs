using System.Numerics;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The two passes over a whole frame: subtracting outer products from it, and projecting it on their frequency vectors. Where the band is
/// symmetric, a vector of even order reads backward as its own conjugate, and so does j times one of odd order. That halves both passes.
/// </summary>
internal sealed class BandProducts(EstimatorPlan plan, WorkerTeam team, int maxRows) : IParallelJob
{
    private readonly ComplexMatrix mirroredVectors = new(maxRows, plan.System.Subcarriers);
    private readonly ComplexMatrix mirroredObservations = new(maxRows, plan.System.Observations);
    private readonly Complex[] turns = new Complex[maxRows];
    private readonly double[] partEnergies = new double[plan.Parts.Length];
    private readonly bool mayMirror = plan.System.Subcarriers % 4 == 0 && IsSymmetric(plan.Frequencies.Values[0][..plan.System.Subcarriers]);
    private (ComplexMatrix Source, ComplexMatrix? Observations, ComplexMatrix Destination) job;
    private bool mirrored;

    /// <summary>[row, subcarrier].</summary>
    public ComplexMatrix Vectors { get; } = new(maxRows, plan.System.Subcarriers);

    public int Rows { get; private set; }

    /// <summary>Empties the list of vectors, for a frame with this response on its subcarriers.</summary>
    public void Clear(ComplexRow response) =>
        (Rows, mirrored) =
            (0, mayMirror && IsSymmetric(response.Re[..plan.System.Subcarriers]) && !response.Im.ContainsAnyExcept(0f));

    /// <summary>Adds a delay's weighted phasor times the polynomial of an order.</summary>
    public void Add(ComplexRow phasor, int order)
    {
        plan.Kernel.Weight(phasor, plan.Frequencies.Values[order], Vectors[Rows]);
        if (mirrored)
        {
            turns[Rows] = order % 2 == 0 ? 1 : Complex.ImaginaryOne;
            plan.Kernel.Scale(Vectors[Rows], turns[Rows], mirroredVectors[Rows]);
        }

        Rows++;
    }

    /// <summary>Writes the frame less each vector times its row of observations, and returns the energy of that.</summary>
    public double Subtract(ComplexMatrix frame, ComplexMatrix observations, ComplexMatrix difference)
    {
        for (int row = 0; mirrored && row < Rows; row++)
        {
            plan.Kernel.Scale(observations[row], Complex.Conjugate(turns[row]), mirroredObservations[row]);
        }

        job = (frame, mirrored ? mirroredObservations : observations, difference);
        team.Run(this, partEnergies.Length);
        double energy = 0;
        foreach (double part in partEnergies)
        {
            energy += part;
        }

        return energy;
    }

    /// <summary>Writes a row for each vector: the sum over the subcarriers of its conjugate times the frame.</summary>
    public void Project(ComplexMatrix frame, ComplexMatrix projections)
    {
        job = (frame, null, projections);
        team.Run(this, partEnergies.Length);
        for (int row = 0; mirrored && row < Rows; row++)
        {
            if (turns[row] != 1)
            {
                plan.Kernel.Scale(projections[row], turns[row], projections[row]);
            }
        }
    }

    void IParallelJob.Run(int part, int thread)
    {
        (Kernel kernel, ColumnRange columns) = (plan.Kernel, plan.Parts[part]);
        if (job.Observations is { } observations)
        {
            partEnergies[part] = mirrored
                ? kernel.Frames.SubtractMirrored(job.Source, mirroredVectors, observations, Rows, columns, job.Destination)
                : kernel.Frames.SubtractProduct(
                    job.Source, Vectors, observations, job.Source.Rows, Rows, columns, job.Destination);
        }
        else if (mirrored)
        {
            kernel.Frames.ProjectMirrored(mirroredVectors, job.Source, Rows, columns, job.Destination);
        }
        else
        {
            kernel.Frames.Project(Vectors, job.Source, Rows, columns, job.Destination);
        }
    }

    private static bool IsSymmetric(ReadOnlySpan<float> values)
    {
        for (int at = 0; 2 * at < values.Length; at++)
        {
            if (Math.Abs(values[at] - values[^(at + 1)]) > 1e-6f * Math.Abs(values[at]))
            {
                return false;
            }
        }

        return true;
    }
}
