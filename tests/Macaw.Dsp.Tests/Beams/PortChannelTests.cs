using System.Numerics;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Dsp.Tests.Reconstruction;

namespace Macaw.Dsp.Tests.Beams;

public class PortChannelTests
{
    private static readonly Dictionary<string, RadioSystem> Radios = new()
    {
        ["digital"] = TestRadios.Calibrated(TestRadios.Digital(6, 3, 100).Dual(), seed: 1),
        ["tiles"] = TestRadios.Calibrated(TestRadios.Tiled(18, 20, 100, 3, 2).Dual(), seed: 2),
        ["whole"] = TestRadios.Srft(64, 40, 100).WithBand(2e9),
    };

    [Theory]
    [InlineData("digital", 1, 36)]
    [InlineData("digital", 12, 36)]
    [InlineData("digital", 4096, 36)]
    [InlineData("tiles", 1, 12)]
    [InlineData("tiles", 7, 12)]
    [InlineData("whole", 2, 1)]
    [InlineData("whole", 16, 1)]
    public void The_values_are_H_behind_the_beam_at_the_middle_of_each_group(string name, int step, int ports)
    {
        (RadioSystem system, Random random) = (Radios[name], new(step));
        PropagationPath[] paths = TestRadios.Paths(system, random, 4);
        ChannelEstimate estimate = new();
        paths.CopyTo(estimate.ResizePaths(4));
        estimate.ResizeResponse(2)[1] = 0.5;
        ComplexSingle[] beam =
            [.. Enumerable.Range(0, system.Antennas).Select(_ => ComplexSingle.From(TestRadios.Noise(random)))];
        (Complex[] channel, Complex[] weights) =
            (TestRadios.Channel(system, paths), Array.ConvertAll(beam, weight => weight.ToComplex()));
        Complex Port(int m, int port) =>
            Math.Exp(0.5 * ((2 * m + 1) / 100.0 - 1)) * (name == "digital" ? channel[m * ports + port]
            : new PlainBeams(system, channel).Output(weights, port % 6, m * system.Polarisations + port / 6));
        Complex[] expected =
        [
            .. from first in Enumerable.Range(0, 100).Where(m => m % step == 0)
               from port in Enumerable.Range(0, ports)
               select Port(Math.Min(first + step / 2, 99), port),
        ];
        (PortChannel writer, short[] values) = (new(system), new short[2 * expected.Length]);
        writer.Write(estimate, beam, step, values);

        long before = GC.GetAllocatedBytesForCurrentThread();
        double scale = writer.Write(estimate, name == "digital" ? [] : beam, step, values);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal((ports, short.MaxValue), (writer.Ports, values.Max(Math.Abs)));
        Plain.AssertClose(expected, [.. values.Chunk(2).Select(pair => scale * new Complex(pair[0], pair[1]))], 1e-3);
    }

    [Fact]
    public void No_estimate_gives_zeros_and_wrong_sizes_are_refused()
    {
        (PortChannel writer, ComplexSingle[] beam) = (new(Radios["whole"]), new ComplexSingle[64 * 40]);
        short[] values = [1, 2, 3, 4];

        Assert.Equal(0, writer.Write(new ChannelEstimate(), beam, 50, values));
        Assert.Equal([0, 0, 0, 0], values);
        Assert.Throws<InputException>(() => writer.Write(new ChannelEstimate(), beam, 0, values));
        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Write(new ChannelEstimate(), beam, 49, values));
        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Write(new ChannelEstimate(), [], 50, values));
    }
}
