using System.Numerics;
using Macaw.Dsp;
using Macaw.Simulation.Analysis;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Simulation.Tests.Analysis;

public sealed class CramerRaoBoundTests
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(false, false, 2)]
    [InlineData(true, true, 2)]
    public void The_bound_is_that_of_finite_differences(bool spherical, bool dense, int polarisations = 1)
    {
        SeededRandom random = new(8);
        RadioSystem system = new(LiteralModel.System(12, 9, 12, 2e9).Description with
        {
            NullSubcarriers = [0, 1, 6],
            Pilots = [.. Enumerable.Range(0, 12).Select(_ => random.Phasor() * random.Uniform(0.5, 2))],
        });
        system = dense ? LiteralModel.WithDenseCombiner(system) : system;
        system = new(system.Description with { Polarisations = polarisations, RfChains = polarisations * system.RfChains });

        // Gain, delay in cells, direction, curvatures per metre, second gain. The first two paths overlap in delay and in angle.
        double[][] truth =
        [
            [1, 0.5, 2.2, 0.2, -0.1, 3, 1, 2, 0.1, -0.7], [-0.3, 0.6, 2.5, 0.25, -0.14, 5, -2, 4, 0, 0],
            [0.2, 0.1, 7, -0.3, 0.2, 1, 0, 6, 1, 1],
        ];
        int[] unknowns = [.. Enumerable.Range(0, spherical ? 6 : 8), .. Enumerable.Range(8, 2 * (polarisations - 1))];
        PropagationPath ToPath(double[] p)
        {
            double bend = system.WavelengthMetres / 4, cosineY = 2 * p[3], cosineZ = 2 * p[4];
            return new PropagationPath
            {
                Gain = new Complex(p[0], p[1]),
                SecondGain = new Complex(p[8], p[9]),
                DelaySeconds = p[2] / system.BandwidthHz,
                DirectionY = p[3],
                DirectionZ = p[4],
                CurvatureYY = bend * p[5] * (spherical ? 1 - cosineY * cosineY : 1),
                CurvatureYZ = bend * (spherical ? -p[5] * cosineY * cosineZ : p[6]),
                CurvatureZZ = bend * (spherical ? p[5] * (1 - cosineZ * cosineZ) : p[7]),
            };
        }

        Matrix<double> Gram(Func<PropagationPath, Complex[]> model)
        {
            const double Step = 1e-6;
            Complex[] At(double[] p, int moved, double by) => model(ToPath([.. p.Select((value, at) => at == moved ? value + by : value)]));
            Matrix<Complex> jacobian = CreateMatrix.DenseOfColumns(
                from p in truth
                from moved in
                    unknowns
                select At(p, moved, Step).Zip(At(p, moved, -Step), (a, b) => (a - b) / (2 * Step)));
            return jacobian.ConjugateTransposeThisAndMultiply(jacobian).Real();
        }

        PropagationPath[] paths = [.. truth.Select(ToPath)];
        double expected = (2 * Gram(path => LiteralModel.Samples(system, path))).Solve(Gram(path => LiteralModel.Channel(system, path))).Trace()
            / LiteralModel.Energy(LiteralModel.Channel(system, paths));

        double actual = new CramerRaoBound(system).PerNoiseVariance(paths, spherical ? WavefrontModel.Spherical : WavefrontModel.Anisotropic);

        Assert.Equal(1, actual / expected, 2e-4);
    }

    [Theory]
    [InlineData(false, 4)]
    [InlineData(true, 3)]
    public void On_the_reference_system_each_unknown_costs_half_a_sample_of_noise(bool spherical, int halfUnknowns)
    {
        RadioSystem system = RadioSystem.Reference;
        Scene scene = Scenes.Random(system, 11, spherical ? SceneKind.Spherical : SceneKind.Paper);
        double noiseVariance = new ChannelSimulator(system).Observe(scene).NoiseVariance(10);

        double bound = noiseVariance * new CramerRaoBound(system).PerNoiseVariance(scene.Paths, spherical ? WavefrontModel.Spherical : WavefrontModel.Anisotropic);

        Assert.Equal(10 * Math.Log10(halfUnknowns * 6 / (256 * 128 * 10.0)), 10 * Math.Log10(bound), 0.35);
    }
}
