using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Simulation.Analysis;

/// <summary>Which wavefronts an estimator allows for.</summary>
internal enum WavefrontModel
{
    /// <summary>Eight real unknowns a path: gain, delay, direction and three curvatures.</summary>
    Anisotropic,

    /// <summary>Six real unknowns a path: gain, delay, direction and one curvature.</summary>
    Spherical,
}

/// <summary>
/// The least NMSE of any unbiased estimator: <c>trace(F^-1 G) / |H|^2</c>, where F is the Fisher matrix of the paths' parameters
/// under the system's own combiner, pilots and nulls, and G is the Gram matrix of the derivatives of H.
/// Frequency offsets, the bursts' phases, cubic phase and tilt count as known. With two polarisations, a path has a gain in each.
/// One thread at a time may call it.
/// </summary>
internal sealed class CramerRaoBound(RadioSystem system)
{
    /// <summary>Beam split right to this moves the bound by under 0.001 dB.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>A path's first unknowns are the real and the imaginary part of its gain.</summary>
    private const int GainParts = 2;

    private static readonly Quadratic[] AnisotropicShapes = [new(Y: 1), new(Z: 1), new(YY: 1), new(YZ: 1), new(ZZ: 1)];

    private readonly PathResponse response = new(system.Half(0));
    private readonly Aperture aperture = new(system);

    /// <summary>The bound, as a ratio, at a noise variance of 1; it is proportional to that variance.</summary>
    /// <param name="paths">The true paths, which <paramref name="model"/> must be able to describe.</param>
    /// <param name="model">Says which parameters are unknown.</param>
    public double PerNoiseVariance(PropagationPath[] paths, WavefrontModel model)
    {
        Quadratic[][] shapes = [.. paths.Select(path =>
            model == WavefrontModel.Spherical ? SphericalWave.Of(path, system).Derivatives(system) : AnisotropicShapes)];

        // Each path's unknowns: those of one polarisation, and then the other's gain.
        int size = Sensitivity.Of(system, 1, shapes[0]).Length, whole = size + GainParts * (system.Polarisations - 1);
        Matrix<double> fisher = CreateMatrix.Dense<double>(paths.Length * whole, paths.Length * whole), gram = fisher.Clone();
        double[] gains = new double[fisher.RowCount];
        for (int polarisation = 0; polarisation < system.Polarisations; polarisation++)
        {
            int Place(int column) =>
                column / size * whole + column % size + (column % size < GainParts ? polarisation * size : 0);
            (Matrix<double> inSamples, Matrix<double> inChannel) =
                Products(paths, [.. paths.Select((path, at) => Sensitivity.Of(system, path.GainOf(polarisation), shapes[at]))]);
            foreach ((int row, int column, double value) in inSamples.EnumerateIndexed())
            {
                fisher[Place(row), Place(column)] += 2 * value;
                gram[Place(row), Place(column)] += inChannel[row, column];
            }

            foreach ((int at, Complex gain) in paths.Select(path => path.GainOf(polarisation)).Index())
            {
                (gains[Place(at * size)], gains[Place(at * size + 1)]) = (gain.Real, gain.Imaginary);
            }
        }

        // H is linear in the gains, so its energy is a quadratic form of the same matrix.
        double energy = (gram * CreateVector.Dense(gains)).DotProduct(CreateVector.Dense(gains));
        return GramSolver.Solve(fisher, gram).Trace() / energy;
    }

    /// <summary>
    /// The real inner products of one polarisation's derivatives with each other, over its samples and over its H.
    /// </summary>
    private (Matrix<double> InSamples, Matrix<double> InChannel) Products(PropagationPath[] paths, Sensitivity[][] sensitivities)
    {
        SeparableFrame[] columns = [.. paths.SelectMany((path, at) => response.Observe(Quadratic.Of(path), path.DelaySeconds, Tolerance, sensitivities[at]))];
        Matrix<double> gram = CreateMatrix.Dense<double>(columns.Length, columns.Length);
        int size = sensitivities[0].Length;
        for (int left = 0; left < paths.Length; left++)
        {
            for (int right = 0; right <= left; right++)
            {
                Matrix<double> block = ChannelProducts(paths[left], sensitivities[left], paths[right], sensitivities[right]);
                gram.SetSubMatrix(left * size, right * size, block);
                gram.SetSubMatrix(right * size, left * size, block.Transpose());
            }
        }

        return (GramSolver.Gram(columns), gram);
    }

    /// <summary>The real inner products, over all of H, of one path's derivatives with another's.</summary>
    private Matrix<double> ChannelProducts(PropagationPath left, Sensitivity[] rows, PropagationPath right, Sensitivity[] columns)
    {
        Quadratic phase = Quadratic.Of(right) - Quadratic.Of(left);
        FrequencyNodes nodes = new(system, phase.Reach(system), Tolerance);
        Matrix<double> block = CreateMatrix.Dense<double>(rows.Length, columns.Length);
        for (int node = 0; node < nodes.Count; node++)
        {
            Complex plain = default, linear = default, square = default;
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                double offsetHz = system.OffsetHz(subcarrier);
                Complex share = nodes.Weights[node][subcarrier] * Cycles.Lag(offsetHz * (right.DelaySeconds - left.DelaySeconds));
                (plain, linear, square) = (plain + share, linear + share * offsetHz, square + share * offsetHz * offsetHz);
            }

            Moments moments = aperture.MomentsOf(aperture.Arrival(phase, 1 + nodes.OffsetsHz[node] / system.CarrierHz));
            block += CreateMatrix.Dense(rows.Length, columns.Length, (row, column) =>
            {
                (Sensitivity a, Sensitivity b) = (rows[row], columns[column]);
                Complex overBand = a.AtCarrier * b.AtCarrier * plain + (a.AtCarrier * b.PerHz + a.PerHz * b.AtCarrier) * linear + a.PerHz * b.PerHz * square;
                return (Complex.Conjugate(a.Scale) * b.Scale * overBand * moments.Of(a.Shape, b.Shape)).Real;
            });
        }

        return block;
    }
}
