using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;
using Macaw.Dsp.Reconstruction;

namespace Macaw.Dsp.Calibrating;

/// <summary>
/// The normal equations for a change in the antennas' factors. With the paths fixed, the samples are linear in the factors. The matrix is never
/// formed: it is applied by sending each frame's waves through the combiner and back, so only the paths are kept. Units are noise variances.
/// </summary>
internal sealed class AntennaEquations
{
    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly Combiner combiner;
    private readonly ArrayScratch scratch;
    private readonly PathPlanes planes;
    private readonly ComplexMatrix product, vector, conjugateSum, observations;
    private readonly List<(PropagationPath[] Paths, double Scale, float[] Weights)> waves = [];

    /// <summary>The energy of each antenna's column of the combiner.</summary>
    private readonly double[] columns;

    /// <param name="system">The radio without any calibration.</param>
    /// <param name="kernel">The kernels.</param>
    public AntennaEquations(RadioSystem system, Kernel kernel)
    {
        (this.system, this.kernel) = (system, kernel);
        (combiner, scratch, planes) = (Combiner.Of(system), new ArrayScratch(system, kernel), new PathPlanes(system, kernel));
        ComplexMatrix Planes(int count) => new(count * system.AntennasZ, system.AntennasY);
        (product, vector, conjugateSum) = (Planes(1), Planes(system.Polarisations), Planes(system.Polarisations));
        observations = new(1, system.Observations);
        (Right, Diagonal, columns) = (new Complex[system.Elements], new double[system.Elements], ColumnEnergies(system.Half(0)));
    }

    /// <summary>The right-hand side, as [polarisation, z, y].</summary>
    public Complex[] Right { get; }

    /// <summary>The matrix's diagonal, taking a frame's observations as equally good: one over the variance of a factor if all the others were known.</summary>
    public double[] Diagonal { get; }

    public void Clear()
    {
        waves.Clear();
        Array.Clear(Right);
        Array.Clear(Diagonal);
    }

    /// <summary>Takes in a frame that was fitted with the present factors.</summary>
    public void Add(FrameFit fit, ChannelEstimate[] estimates)
    {
        float[] weights = MeanWeights(fit);
        double scale = fit.Residual.SampleScale * combiner.Scale;
        conjugateSum.Clear(0, conjugateSum.Rows);
        foreach ((int user, ChannelEstimate estimate) in estimates.Index())
        {
            for (planes.Begin(estimate.Paths, user, scale); planes.MoveNext();)
            {
                kernel.Multiply(planes.Turns, fit.Residual.Response[planes.Subcarrier], observations[0]);
                TensorPrimitives.Negate(observations[0].Im, observations[0].Im);
                kernel.Multiply(observations[0], fit.Residual.Values[planes.Subcarrier], observations[0]);
                AddBackProjection();
            }

            // Offsets hardly change the matrix, and without them all the paths go through the combiner at once.
            PropagationPath[] paths = [.. estimate.Paths.ToArray().Select(path => path with { CyclesPerSymbol = 0 })];
            waves.Add((paths, scale, weights));
            AddToDiagonal(paths, scale, weights);
        }

        foreach ((int antenna, Complex sum) in Sums().Index())
        {
            Right[antenna] += fit.Weight * sum;
        }
    }

    /// <summary>The matrix times <paramref name="values"/>. <paramref name="advance"/> hears the share of the frames that is done.</summary>
    public Complex[] Apply(Complex[] values, Action<double> advance)
    {
        foreach ((int antenna, Complex value) in values.Index())
        {
            vector[antenna / system.AntennasY, antenna % system.AntennasY] = value;
        }

        conjugateSum.Clear(0, conjugateSum.Rows);
        foreach ((int done, (PropagationPath[] paths, double scale, float[] weights)) in waves.Index())
        {
            advance((double)done / waves.Count);
            for (planes.Begin(paths, 0, scale); planes.MoveNext();)
            {
                for (int z = 0; z < system.AntennasZ; z++)
                {
                    kernel.Multiply(planes.Plane[z], vector[RowOf(z)], product[z]);
                }

                combiner.Apply(scratch, product, observations[0]);
                kernel.Weight(observations[0], weights, observations[0]);
                planes.ClearOtherHalf(observations[0]);
                AddBackProjection();
            }
        }

        return [.. Sums()];
    }

    private IEnumerable<Complex> Sums() =>
        Enumerable.Range(0, system.Elements).Select(antenna =>
            Complex.Conjugate(conjugateSum[antenna / system.AntennasY, antenna % system.AntennasY]));

    /// <summary>Where a row of the waves in hand lies among those of both polarisations.</summary>
    private int RowOf(int z) => planes.Polarisation * system.AntennasZ + z;

    /// <summary>Carries the observations in hand back to the antennas, and matches them there with the waves in hand.</summary>
    private void AddBackProjection()
    {
        combiner.BackProject(scratch, observations[0], product);
        for (int z = 0; z < system.AntennasZ; z++)
        {
            kernel.Multiply(product[z], planes.Plane[z], product[z]);
            kernel.AddScaled(product[z], 1, conjugateSum[RowOf(z)]);
        }
    }

    private void AddToDiagonal(PropagationPath[] paths, double scale, float[] weights)
    {
        int[] inOrder = [.. Enumerable.Range(0, system.AntennasZ)];
        (RealMatrix power, RealMatrix total) = (new(system.AntennasZ, system.AntennasY), new(vector.Rows, system.AntennasY));
        for (planes.Begin(paths, 0, scale); planes.MoveNext();)
        {
            kernel.Fourier.Power(planes.Plane, inOrder, 0, power);
            Array.ForEach(inOrder, z => TensorPrimitives.Add(total[RowOf(z)], power[z], total[RowOf(z)]));
        }

        double[] means = [.. Enumerable.Range(0, system.Observations)
            .GroupBy(at => at % system.RfChains / system.HalfChains).Select(half => half.Average(at => weights[at]))];
        for (int element = 0; element < Diagonal.Length; element++)
        {
            (int polarisation, int antenna) = Math.DivRem(element, system.Antennas);
            double heard = total[element / system.AntennasY][element % system.AntennasY];
            Diagonal[element] += means[polarisation] * columns[antenna] * heard;
        }
    }

    /// <summary>For each observation, the mean over the subcarriers of its response's power over the noise.</summary>
    private float[] MeanWeights(FrameFit fit)
    {
        float[] weights = new float[observations.Width];
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            ComplexRow response = fit.Residual.Response[subcarrier];
            TensorPrimitives.MultiplyAdd(response.Re, response.Re, weights, weights);
            TensorPrimitives.MultiplyAdd(response.Im, response.Im, weights, weights);
        }

        TensorPrimitives.Multiply(weights, (float)(fit.Weight / system.Subcarriers), weights);
        return weights;
    }

    private double[] ColumnEnergies(RadioSystem half)
    {
        if (half.Combiner.WeighsAllAlike)
        {
            return [.. Enumerable.Repeat((double)half.Observations / half.Antennas, half.Antennas)];
        }

        double[] energies = new double[half.Antennas];
        for (int observation = 0; observation < half.Observations; observation++)
        {
            Tile tile = half.ChainTile(observation % half.RfChains);
            for (int at = 0; at < tile.Width * tile.Height; at++)
            {
                (int z, int y) = (tile.FirstZ + at / tile.Width, tile.FirstY + at % tile.Width);
                energies[z * half.AntennasY + y] += Math.Pow(half.Weight(observation, z, y).Magnitude / combiner.Scale, 2);
            }
        }

        return energies;
    }
}
