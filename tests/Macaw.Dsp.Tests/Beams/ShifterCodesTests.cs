using System.Numerics;
using Macaw.Dsp.Beams;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Dsp.Tests.Reconstruction;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Beams;

public class ShifterCodesTests
{
    [Fact]
    public void Codes_are_packed_least_significant_bit_first_as_the_manual_shows()
    {
        ComplexSingle[] weights = [.. new[] { 1, 6, 3, 0, 7 }.Select(code => ComplexSingle.From(Complex.FromPolarCoordinates(1, Math.Tau * code / 8)))];
        byte[] packed = new byte[ShifterCodes.PackedLength(5, 3)];
        ShifterCodes.Pack(weights, 3, packed);
        Assert.Equal([0b11_110_001, 0b0_111_000_0], packed);
        Assert.Equal("8XA=", Convert.ToBase64String(packed));
    }

    [Fact]
    public void Unpacking_gives_the_nearest_phase_for_any_bits_and_length()
    {
        Random random = new(1);
        for (int trial = 0; trial < 200; trial++)
        {
            int bits = 1 + trial % 8, count = random.Next(600);
            Complex[] weights = [.. Enumerable.Range(0, count).Select(_ => random.NextComplex())];
            (byte[] packed, ComplexSingle[] unpacked) = (new byte[ShifterCodes.PackedLength(count, bits)], new ComplexSingle[count]);
            ShifterCodes.Pack([.. weights.Select(ComplexSingle.From)], bits, packed);
            ShifterCodes.Unpack(packed, bits, unpacked);
            Assert.All(weights.Zip(unpacked), pair => Assert.InRange(Math.Abs((pair.First / LiteralModel.Widen(pair.Second)).Phase), 0, Math.PI / (1 << bits) + 3e-5));
        }
    }

    [Fact]
    public void Wrong_lengths_and_bits_are_refused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => ShifterCodes.Pack(new ComplexSingle[5], 3, new byte[1]));
        Assert.Throws<ArgumentOutOfRangeException>(() => ShifterCodes.Unpack(new byte[3], 3, new ComplexSingle[5]));
        Assert.Throws<ArgumentOutOfRangeException>(() => ShifterCodes.PackedLength(5, 0));
        Assert.Throws<ArgumentOutOfRangeException>(() => ShifterCodes.PackedLength(5, 9));
    }

    [Fact]
    public void Phases_match_the_arc_tangent_all_the_way_round()
    {
        Complex[] values = [0, .. Enumerable.Range(0, 1023).Select(at => Complex.FromPolarCoordinates(Math.Pow(10, at % 40 - 20), at * Math.Tau / 1024 - 3.14))];
        float[] turns = new float[values.Length];
        Phases.Of([.. values.Select(value => (float)value.Real)], [.. values.Select(value => (float)value.Imaginary)], turns);
        Assert.All(values.Zip(turns), pair => Assert.Equal(pair.First.Phase / Math.Tau, pair.Second, 3e-6));
    }
}
