using System.Numerics;
using Macaw.Dsp.Tests.Reconstruction;
using Macaw.Simulation.Tests;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Estimation.Diffuse;

/// <summary>An estimator with the remainder, and what its results are held against.</summary>
internal sealed class RemainderRig(RadioSystem system, EstimatorOptions? options = null) : IDisposable
{
    public ChannelEstimator Estimator { get; } = new(system, (options ?? new()) with { Remainder = true });

    public ChannelEstimate Estimate { get; } = new();

    /// <summary>Four clusters of twelve plane waves, within the first sixth of the delays that the pilots tell apart.</summary>
    public static PropagationPath[] Clusters(RadioSystem system, Random random, double widthCycles = 0.05) =>
    [
        .. TestRadios.Paths(system, random, 4, system.Subcarriers / 24.0, beams: 0).SelectMany(centre => Enumerable.Range(0, 12).Select(_ => centre with
        {
            Gain = centre.Gain * TestRadios.Noise(random),
            DelaySeconds = centre.DelaySeconds + 0.3 * random.NextDouble() / system.BandwidthHz,
            DirectionY = centre.DirectionY + widthCycles * (random.NextDouble() - 0.5),
            DirectionZ = centre.DirectionZ + widthCycles * (random.NextDouble() - 0.5),
        })),
    ];

    /// <summary>An estimate's H, written in two uneven parts.</summary>
    public static Complex[] Channel(RadioSystem system, ChannelEstimate estimate)
    {
        ComplexSingle[] channel = new ComplexSingle[system.Subcarriers * system.Elements];
        (ChannelReconstructor reconstructor, int cut) = (new(system), system.Subcarriers / 3);
        reconstructor.ReconstructEstimate(estimate, cut, channel.AsSpan(cut * system.Elements));
        reconstructor.ReconstructEstimate(estimate, 0, channel.AsSpan(0, cut * system.Elements));
        return [.. channel.Select(LiteralModel.Widen)];
    }

    public double ErrorDb(Complex[] truth, ComplexSingle[] samples, bool[]? present = null)
    {
        Estimator.Estimate(samples, present, [], Estimate);
        return LiteralModel.ErrorDb(truth, Channel(system, Estimate));
    }

    public void Dispose() => Estimator.Dispose();

    /// <summary>
    /// The error on a digital array of one symbol of the Wiener filter across subcarriers that is told the noise and every path's delay and power.
    /// </summary>
    public double WienerErrorDb(Complex[] truth, PropagationPath[] paths, ComplexSingle[] samples, double noiseVariance)
    {
        int count = system.Subcarriers;
        Complex[] byLag = [.. Enumerable.Range(1 - count, 2 * count - 1).Select(lag => paths.Aggregate(Complex.Zero, (sum, path) =>
            sum + Complex.FromPolarCoordinates(Math.Pow(path.Gain.Magnitude, 2), -Math.Tau * lag * system.PilotSpacingHz * path.DelaySeconds)))];
        Matrix<Complex> covariance = Matrix<Complex>.Build.Dense(count, count, (row, column) => byLag[row - column + count - 1]);
        Matrix<Complex> received = Matrix<Complex>.Build.DenseOfRowMajor(count, system.Antennas, samples.Select(LiteralModel.Widen));
        Matrix<Complex> filtered = covariance * (covariance + noiseVariance * Matrix<Complex>.Build.DenseIdentity(count)).Solve(received);
        return LiteralModel.ErrorDb(truth, filtered.ToRowMajorArray());
    }
}
