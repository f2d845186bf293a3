using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation.Tests;

/// <summary>The flaws that all chains share, measured from the samples against those of a perfect radio.</summary>
public sealed class ReceiverFlawTests
{
    private const int Subcarriers = 64;

    private static readonly RadioSystem Radio = Radios.InBursts(LiteralModel.System(8, 8, Subcarriers));
    private static readonly Scene OneWave = Scene.Of(new PropagationPath { Gain = 1, DelaySeconds = 1e-7, DirectionY = 0.1 });

    [Theory]
    [InlineData(0.5, null)]
    [InlineData(null, 0.93)]
    [InlineData(3.0, 1.2)]
    public void The_filters_power_is_that_of_the_fifth_Chebyshev_polynomial(double? rippleDb, double? edge)
    {
        Complex[][] factors = Factors(new Flaws { FilterRippleDb = rippleDb, FilterEdge = edge });
        foreach ((int m, Complex factor) in factors.SelectMany(symbol => symbol.Index()))
        {
            double x = (2.0 * m + 1 - Subcarriers) / Subcarriers / (edge ?? 1),
                chebyshev = 16 * Math.Pow(x, 5) - 20 * Math.Pow(x, 3) + 5 * x;
            Assert.Equal(1 / (1 + (Math.Pow(10, (rippleDb ?? 0.5) / 10) - 1) * chebyshev * chebyshev), factor.Power(), 1e-5);
        }
    }

    /// <summary>The denominator is the tabulated one for 0.5 dB of ripple. It makes the filter causal.</summary>
    [Fact]
    public void The_filters_phase_is_that_of_the_analog_prototype()
    {
        double[] denominator = [1, 1.172491, 1.937367, 1.309575, 0.752518, 0.178923];
        IEnumerable<Complex> expected =
            Enumerable.Range(0, Subcarriers).Select(m => new Complex(0, (2.0 * m + 1) / Subcarriers - 1))
            .Select(s => denominator[^1] / denominator.Aggregate(Complex.Zero, (sum, coefficient) => sum * s + coefficient));

        Assert.InRange(LiteralModel.ErrorDb(expected, Factors(new Flaws { FilterEdge = 1 })[0]), -200, -95);
    }

    [Theory]
    [InlineData(6)]
    [InlineData(-12)]
    public void The_gain_steps_once_at_any_symbol_but_the_first_and_keeps_its_mean_square(double stepDb)
    {
        HashSet<int> places = [];
        for (ulong frame = 0; frame < 30; frame++)
        {
            Complex[] gains = [.. Factors(new Flaws { GainStepDb = stepDb }, frame).Select(symbol => symbol[5])];
            (int place, Complex step) = Assert.Single(
                gains.Zip(gains[1..], (before, after) => after / before).Index(), ratio => (ratio.Item - 1).Magnitude > 1e-4);
            Assert.InRange((step - Math.Pow(10, stepDb / 20)).Magnitude, 0, 1e-4);
            Assert.Equal(1, gains.Average(gain => gain.Power()), 1e-4);
            places.Add(place + 1);
        }

        Assert.Equal([1, 2, 3, 4, 5], places.Order());
    }

    [Theory]
    [InlineData(20, 0)]
    [InlineData(0, 0.5)]
    [InlineData(-3, -0.37)]
    public void The_clock_delays_and_the_carrier_turns_each_symbol_by_its_time_from_H(double ppm, double offset)
    {
        Flaws flaws = new() { ClockPpm = ppm, CarrierOffsetCyclesPerSymbol = offset };
        IEnumerable<Complex> expected =
            from time in LiteralModel.Times(Radio)
            from m in Enumerable.Range(0, Subcarriers)
            select Complex.FromPolarCoordinates(
                1, Math.Tau * time * (offset - (m - 31.5) * Radio.PilotSpacingHz * ppm * 1e-6 * 10e-6));
        TrueChannel truth = new ChannelSimulator(Radio, flaws).Truth(OneWave);

        Assert.InRange(LiteralModel.ErrorDb(expected, Factors(flaws).SelectMany(symbol => symbol)), -200, -120);
        Assert.Equal((offset, false), (truth.Scene!.Paths[0].CyclesPerSymbol, truth.Aligned));
    }

    [Fact]
    public void A_radios_own_calibration_gives_its_frames_and_its_channel()
    {
        RadioSystem system = Radios.WithEveryKey(Radios.Named("seeded-dual"));
        ChannelSimulator flawed =
            new(system, new Flaws { FilterEdge = 0.9, ChainPhaseDegrees = 20, AntennaGainDb = 1, DeadAntennas = 130 });
        RadioSystem calibrated = new(system.Description with { Calibration = flawed.Radio.Calibration() });
        Scene scene = Scenes.Random(system, 1);
        IEnumerable<Complex> frame = flawed.Frame(scene, double.PositiveInfinity, 0).Select(LiteralModel.Widen);

        Assert.InRange(LiteralModel.ErrorDb(LiteralModel.Samples(calibrated, scene.Paths), frame), -200, -120);
        Assert.InRange((flawed.Truth(scene) with { System = calibrated, Aligned = false }).NmseDb(scene.Paths), -130, -120);
    }

    /// <summary>What the flaws multiply each symbol and subcarrier by. It must be the same on all chains.</summary>
    private static Complex[][] Factors(Flaws flaws, ulong frame = 0)
    {
        IEnumerable<Complex> Samples(Flaws given) =>
            new ChannelSimulator(Radio, given).Frame(OneWave, double.PositiveInfinity, frame).Select(LiteralModel.Widen);
        Complex[][] ratios = [.. Samples(flaws).Zip(Samples(new()), Complex.Divide).Chunk(Radio.RfChains)];

        Assert.InRange(ratios.Max(chains => chains.Max(ratio => (ratio - chains[0]).Magnitude)), 0, 1e-5);
        return [.. ratios.Select(chains => chains[0]).Chunk(Subcarriers)];
    }
}
