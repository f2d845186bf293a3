using System.Numerics;
using Macaw.Dsp.Tests.Estimation;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Reconstruction;

public class ReconstructionTests
{
    private static readonly PropagationPath[] Paths =
    [
        Bench.OnePath,
        Bench.OnePath with { Gain = new(-0.1, 0.3), DelaySeconds = 9e-7, DirectionY = -0.49, CubicYYZ = 2e-5, CubicYZZ = -1e-5, CubicYYY = 1e-5, CubicZZZ = 3e-5, TiltY = 0.01, TiltZ = -0.02 },
    ];

    [Theory]
    [ClassData(typeof(Widths))]
    public void Any_run_of_subcarriers_matches_the_formula_and_nothing_else_is_written(int bits)
    {
        foreach ((int antennasY, int antennasZ, int subcarriers, int first, int count) in new[] { (32, 16, 128, 0, 128), (19, 9, 99, 7, 70), (8, 8, 1000, 0, 1000), (50, 8, 8, 7, 1) })
        {
            RadioSystem system = LiteralModel.System(antennasY, antennasZ, subcarriers, 800e6);
            ComplexSingle fence = new(7, 7);
            ComplexSingle[] channel = [.. Enumerable.Repeat(fence, count * system.Antennas + 32)];
            new ChannelReconstructor(system, Plain.KernelOf(bits)).Reconstruct(Paths, first, channel.AsSpan(16..^16));
            Complex[] expected = LiteralModel.Channel(system, Paths)[(first * system.Antennas)..((first + count) * system.Antennas)];
            Assert.InRange(LiteralModel.ErrorDb(expected, channel[16..^16].Select(LiteralModel.Widen)), -200, -80);
            Assert.All(channel[..16].Concat(channel[^16..]), value => Assert.Equal(fence, value));
        }
    }

    [Theory]
    [InlineData(4096, 1)]
    [InlineData(1, 300)]
    [InlineData(2, 2)]
    [InlineData(21, 3)]
    public void Lines_and_small_panels_match_the_formula_with_the_antennas_factors(int antennasY, int antennasZ)
    {
        RadioSystem system = TestRadios.Calibrated(TestRadios.Digital(antennasY, antennasZ, subcarriers: 5), seed: 3);
        PropagationPath[] paths = [Bench.OnePath, Bench.OnePath with { DirectionY = -0.49, DirectionZ = 0.3, CubicYYY = 1e-8, TiltY = 1e-4, TiltZ = -1e-3 }];
        ComplexSingle[] channel = new ComplexSingle[system.Subcarriers * system.Antennas];
        new ChannelReconstructor(system).Reconstruct(paths, 0, channel);
        Assert.InRange(LiteralModel.ErrorDb(TestRadios.Channel(system, paths), channel.Select(LiteralModel.Widen)), -200, -80);
    }

    [Fact]
    public void No_paths_give_zeros_and_wrong_lengths_are_refused()
    {
        ChannelReconstructor reconstructor = new(LiteralModel.System(8, 8));
        ComplexSingle[] channel = [.. Enumerable.Repeat(new ComplexSingle(1, 1), 128)];
        reconstructor.Reconstruct([], 14, channel);
        Assert.All(channel, value => Assert.Equal(default, value));
        Assert.Throws<ArgumentOutOfRangeException>(() => reconstructor.Reconstruct([], 15, channel));
        Assert.Throws<ArgumentOutOfRangeException>(() => reconstructor.Reconstruct([], -1, channel));
        Assert.Throws<ArgumentOutOfRangeException>(() => reconstructor.Reconstruct(new PropagationPath[65], 0, channel));
        Assert.Throws<ArgumentException>(() => reconstructor.Reconstruct([], 0, new ComplexSingle[65]));
    }
}
