using System.Numerics;
using Macaw.Dsp.Tests.Kernels;

namespace Macaw.Dsp.Tests.Estimation.Preparation;

public class SampleLoaderTests
{
    [Theory]
    [InlineData(24, 1.0)]
    [InlineData(25, 1e-20)]
    [InlineData(1, 1e20)]
    public void What_the_description_says_is_in_the_samples_comes_out_but_for_the_amplitudes_that_the_model_keeps(int subcarriers, double level)
    {
        Random random = new(subcarriers);
        Complex Factor() => Complex.FromPolarCoordinates(0.5 + random.NextDouble(), 7 * random.NextDouble());
        Complex[][] pilots = [.. Enumerable.Range(0, 8).Select(_ => Plain.Table(1, subcarriers, (_, _) => Factor()))];
        ComplexSingle[] chains = [.. Plain.Table(subcarriers, 8, (_, _) => Factor()).Select(ComplexSingle.From)];
        using StageRig rig = new(StageRig.Small with
        {
            Subcarriers = subcarriers,
            SymbolPilots = pilots,
            Calibration = new() { Chains = chains },
            SubcarrierOrder = SubcarrierOrder.Fft,
            Conjugate = true,
        });
        Complex[] channel = Plain.Table(subcarriers, 64, (_, _) => level * random.NextComplex());

        // The samples start at the carrier, which is the subcarrier at half the count, rounded down.
        Complex[] samples = Plain.Table(8 * subcarriers, 8, (block, chain) =>
        {
            (int symbol, int subcarrier) = (block / subcarriers, (block + subcarriers / 2) % subcarriers);
            return symbol == 3 ? double.NaN : Complex.Conjugate(channel[64 * subcarrier + 8 * symbol + chain] * pilots[symbol][subcarrier] * chains[8 * subcarrier + chain].ToComplex());
        });
        rig.Load(samples, [.. Enumerable.Range(0, 8).Select(symbol => symbol != 3)]);

        Complex[] expected = Plain.Table(subcarriers, 64, (subcarrier, at) =>
            rig.Work.Frame.Scale * rig.Plan.Known.SubcarrierAmplitudes[subcarrier] * rig.Work.Frame.Radio.ByObservation[at]
                * channel[64 * subcarrier + at]);
        Plain.AssertClose(expected, rig.Work.Frame.Samples.Cells(), 3e-6);
        Assert.Equal(1, rig.Work.Frame.Energy / expected.Sum(value => value.Magnitude * value.Magnitude), 1e-5);
        Assert.Equal((56, true, Complex.Zero),
            (rig.Work.Frame.Observations, rig.Work.Frame.LacksSymbols, rig.Work.Frame.Radio.ByObservation[24]));
    }

    [Fact]
    public void A_chain_or_a_symbol_of_zeros_is_left_out_but_a_stray_zero_is_not()
    {
        using StageRig rig = new(StageRig.Small);
        rig.Load((subcarrier, at) => at % 8 == 2 || at / 8 == 5 || (subcarrier, at) == (0, 0) ? 0 : 1);
        Assert.Equal(49, rig.Work.Frame.Observations);
        Assert.Equal((2, 5), (Array.IndexOf(rig.Work.Frame.Weights.ChainNoise, double.PositiveInfinity), Array.IndexOf(rig.Work.Frame.Weights.SymbolNoise, double.PositiveInfinity)));
    }
}
