using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.Statistics;

namespace Macaw.Simulation.Tests;

/// <summary>Each flaw is measured from the samples, against those of a perfect radio.</summary>
public sealed class FlawTests
{
    private const int Side = 16, Subcarriers = 64, Symbols = 8, Chains = Side * Side;

    private static readonly RadioSystem Radio = new(LiteralModel.System(Side, Side, Subcarriers).Description with
    {
        RfChains = Chains,
        Symbols = Symbols,
        Combiner = CombinerDescription.Digital(),
    });

    private static readonly Scene OneWave = Scene.Of(new PropagationPath { Gain = 1, DelaySeconds = 1e-7, DirectionY = 0.1 });
    private static readonly Complex[] Perfect = Samples(new Flaws());

    [Fact]
    public void Chains_have_the_stated_spread_of_gain_phase_and_delay()
    {
        Complex[] ratios = Ratios(new Flaws { ChainGainDb = 1, ChainPhaseDegrees = 20, ChainDelaySeconds = 1e-9 });
        Complex[] below = ratios[(31 * Chains)..(32 * Chains)], above = ratios[(32 * Chains)..(33 * Chains)];

        Assert.Equal(1, below.Select(ratio => 20 * Math.Log10(ratio.Magnitude)).StandardDeviation(), 0.15);
        Assert.Equal(20, below.Select(ratio => double.RadiansToDegrees(ratio.Phase)).StandardDeviation(), 3.0);
        Assert.Equal(1e-9, below.Zip(above, (low, high) => (low / high).Phase / Math.Tau / Radio.PilotSpacingHz).StandardDeviation(), 0.15e-9);
        Assert.InRange(LiteralModel.ErrorDb(ratios[..(Subcarriers * Chains)], ratios[^(Subcarriers * Chains)..]), double.NegativeInfinity, -120);
    }

    [Fact]
    public void Antennas_have_the_stated_spread_on_every_subcarrier_and_some_are_dead()
    {
        Complex[] ratios = Ratios(new Flaws { AntennaGainDb = 0.5, AntennaPhaseDegrees = 5, DeadAntennas = 3 });
        Complex[] alive = [.. ratios[..Chains].Where(ratio => ratio != 0)];

        Assert.Equal(Chains - 3, alive.Length);
        Assert.Equal(0.5, alive.Select(ratio => 20 * Math.Log10(ratio.Magnitude)).StandardDeviation(), 0.08);
        Assert.Equal(5, alive.Select(ratio => double.RadiansToDegrees(ratio.Phase)).StandardDeviation(), 0.8);
        Assert.InRange(LiteralModel.ErrorDb(ratios[..Chains], ratios[^Chains..]), double.NegativeInfinity, -120);
    }

    [Fact]
    public void Phase_noise_is_a_new_walk_in_each_frame_that_all_chains_share()
    {
        List<double> steps = [];
        for (ulong frame = 0; frame < 20; frame++)
        {
            Complex[][] symbols = [.. Ratios(new Flaws { PhaseNoiseDegrees = 8 }, frame).Chunk(Subcarriers * Chains)];
            Assert.All(symbols, symbol => Assert.InRange(symbol.Max(ratio => (ratio - symbol[0]).Magnitude), 0, 1e-5));
            steps.AddRange(symbols.Zip(symbols[1..], (before, after) => double.RadiansToDegrees((after[0] / before[0]).Phase)));
        }

        Assert.Equal(8, steps.RootMeanSquare(), 1.5);
        Assert.Equal(steps.Count, steps.Distinct().Count());
    }

    [Fact]
    public void Each_mishap_of_a_mixture_is_where_the_radio_says_and_as_large_as_asked()
    {
        Flaws flaws = new() { DeadChains = 2, NoisyChainDb = 20, JammedSymbolDb = 26, SpurDb = 40 };
        SimulatedRadio radio = new(Radio, flaws, 1);
        Complex[] samples = Samples(flaws, snrDb: 30);
        string Spoilers(int at) => string.Concat(
            radio.DeadChains.Contains(at % Chains) ? "dead" : "", at % Chains == radio.NoisyChain ? "noisy" : "",
            at / Chains % Subcarriers == radio.SpurSubcarrier ? "spur" : "", at / Chains / Subcarriers == radio.JammedSymbol(0) ? "jammed" : "");
        ILookup<string, int> places = Enumerable.Range(0, samples.Length).ToLookup(Spoilers);
        double OverNoiseDb(string part, int signal) => 30 + 10 * Math.Log10(places[part].Average(at => Math.Pow((samples[at] - signal * Perfect[at]).Magnitude, 2)));

        Assert.Equal(0, OverNoiseDb("", 1), 0.1);
        Assert.Equal(0, OverNoiseDb("dead", 0), 0.6);
        Assert.Equal(20, OverNoiseDb("noisy", 1), 0.6);
        Assert.Equal(26, OverNoiseDb("jammed", 1), 0.2);
        Assert.Equal(40, OverNoiseDb("spur", 1), 0.2);
    }

    /// <summary>The mean square that clipping at c deviations takes from a Gaussian is 2 ((1 + c^2) Q(c) - c pdf(c)).</summary>
    [Theory]
    [InlineData(0, -8.2)]
    [InlineData(6, -19.3)]
    public void Clipping_takes_what_it_would_from_gaussian_samples_and_spreads_over_the_band(double headroomDb, double expectedDb)
    {
        Complex[] clipped = Samples(new Flaws { ClipHeadroomDb = headroomDb });
        double[] damage = [.. clipped.Zip(Perfect, Complex.Subtract).Chunk(Chains).Take(Subcarriers).Select(LiteralModel.Energy)];

        Assert.Equal(expectedDb, LiteralModel.ErrorDb(Perfect, clipped), 1.5);
        Assert.InRange(damage[..(Subcarriers / 2)].Sum() / damage.Sum(), 0.3, 0.7);
        Assert.InRange(damage.Max() / damage.Sum(), 0, 0.12);
        Assert.InRange(LiteralModel.ErrorDb(Perfect, Samples(new Flaws { ClipHeadroomDb = 30 })), double.NegativeInfinity, -120);
    }

    [Fact]
    public void One_more_flaw_leaves_the_others_as_they_were()
    {
        Flaws chains = new() { ChainPhaseDegrees = 20 };

        Assert.Equal(new SimulatedRadio(Radio, chains, 3).Chain(5, 7), new SimulatedRadio(Radio, chains with { DeadChains = 4, AntennaGainDb = 1 }, 3).Chain(5, 7));
    }

    private static Complex[] Samples(Flaws flaws, ulong frame = 0, double snrDb = double.PositiveInfinity) =>
        [.. new ChannelSimulator(Radio, flaws).Frame(OneWave, snrDb, frame).Select(LiteralModel.Widen)];

    private static Complex[] Ratios(Flaws flaws, ulong frame = 0) => [.. Samples(flaws, frame).Zip(Perfect, Complex.Divide)];
}
