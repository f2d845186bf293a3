using System.Numerics;
using Macaw.Dsp.Diagnosing;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Diagnosing;

public sealed class MistakeTests
{
    private static readonly SystemDescription Small = new()
    {
        AntennasY = 32,
        AntennasZ = 32,
        CarrierHz = 28e9,
        Subcarriers = 64,
        PilotSpacingHz = 1562500,
        RfChains = 8,
        Symbols = 16,
        Combiner = CombinerDescription.SeededSrft(7),
    };

    private static readonly SystemDescription Oblong = Small with { AntennasY = 32, AntennasZ = 16 };
    private static readonly SystemDescription Tiled = Small with { Combiner = CombinerDescription.SeededSubarrays(4, 2, 7) };
    private static readonly SystemDescription Line =
        Oblong with { AntennasY = 16, AntennasZ = 1, RfChains = 16, Symbols = 1, Combiner = CombinerDescription.Digital() };

    /// <summary>The delays lie between the bins, where a swap of the band's halves breaks each path.</summary>
    private static readonly Scene Paths = Scene.Of(
        new PropagationPath { Gain = 0.05, DelaySeconds = 105e-9, DirectionY = 0.1, DirectionZ = -0.25, CurvatureYY = 1e-3, CurvatureZZ = 5e-4 },
        new PropagationPath { Gain = 0.03, DelaySeconds = 314e-9, DirectionY = -0.2, DirectionZ = 0.1 });

    [Theory]
    [InlineData(true, false, "set \"subcarrier_order\": \"fft\" in")]
    [InlineData(false, true, "if the samples are conjugated")]
    [InlineData(true, true, "\"fft\", and the samples are conjugated")]
    public void FFT_order_and_conjugation_are_named(bool fft, bool conjugate, string advice) => Assert.Contains(
        advice, Explain(Oblong, Frame(Oblong with { SubcarrierOrder = fft ? SubcarrierOrder.Fft : default, Conjugate = conjugate })), StringComparison.Ordinal);

    [Fact]
    public void Swapped_I_and_Q_are_named() =>
        Assert.Contains("I and Q are swapped", Explain(Oblong, [.. Frame(Oblong).Select(sample => new ComplexSingle(sample.Imaginary, sample.Real))]), StringComparison.Ordinal);

    [Fact]
    public void A_key_that_should_not_be_there_is_named() =>
        Assert.Contains("remove \"conjugate\"", Explain(Oblong with { Conjugate = true }, Frame(Oblong)), StringComparison.Ordinal);

    [Fact]
    public void Exchanged_sides_are_named() =>
        Assert.Contains("swap antennas_y and antennas_z", Explain(Oblong with { AntennasY = 16, AntennasZ = 32 }, Frame(Oblong)), StringComparison.Ordinal);

    [Fact]
    public void Exchanged_tiles_are_named() => Assert.Contains(
        "swap the two numbers", Explain(Tiled with { Combiner = CombinerDescription.SeededSubarrays(2, 4, 7) }, Frame(Tiled)), StringComparison.Ordinal);

    [Fact]
    public void Chains_that_count_along_z_first_are_named()
    {
        ComplexSingle[] samples = [.. Frame(Tiled).Chunk(8).SelectMany(chains => ((int[])[0, 4, 1, 5, 2, 6, 3, 7]).Select(chain => chains[chain]))];
        Assert.Contains("in the order of the chains", Explain(Tiled, samples), StringComparison.Ordinal);
    }

    [Fact]
    public void Phases_that_are_listed_along_z_first_are_named()
    {
        SrftDescription srft = (SrftDescription)new RadioSystem(Oblong).Combiner;
        double[] listed = [.. from y in Enumerable.Range(0, 32) from z in Enumerable.Range(0, 16) select srft.PhaseTurns[y + 32 * z]];
        Assert.Contains("phase_turns", Explain(Oblong with { Combiner = CombinerDescription.Srft(srft.Rows, listed) }, Frame(Oblong)), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("srft")]
    [InlineData("tiles")]
    public void Shifters_that_turn_the_other_way_are_named_beside_conjugation_which_fits_alike(string combiner)
    {
        RadioSystem stated = new(combiner == "srft" ? Oblong : Tiled);
        Complex[] row = new Complex[stated.Antennas];
        ComplexSingle[] applied = [.. Enumerable.Range(0, stated.Observations).SelectMany(observation =>
        {
            stated.WeightRow(observation, row);
            return Array.ConvertAll(row, weight => ComplexSingle.From(Complex.Conjugate(weight)));
        })];
        SystemDescription radio = stated.Description with { Combiner = CombinerDescription.Dense(applied) };

        Assert.Matches("conjugated.*as well if the shifters turn the other way", Explain(stated.Description, Frame(radio)));

        // Complex pilots tell the two apart.
        string? withPilots = Explain(stated.Description with { NrSrsSequenceId = 7 }, Frame(radio with { NrSrsSequenceId = 7 }));
        Assert.Matches("better if the shifters turn the other way[^.]*$", withPilots);
    }

    [Theory]
    [InlineData(1, "shifters lag")]
    [InlineData(15, "shifters lead")]
    public void Shifters_that_are_a_symbol_off_are_named(int lag, string advice)
    {
        foreach (SystemDescription radio in (SystemDescription[])[Oblong, Tiled])
        {
            (ComplexSingle[] frame, Index cut) = (Frame(radio), ^(lag * radio.Subcarriers * radio.RfChains));
            Assert.Contains(advice, Explain(radio, [.. frame[cut..], .. frame[..cut]]), StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData("tiles", "7 6 5 4 3 2 1 0", "in reverse order: set \"chain_order\": [7, 6, 5, 4, 3, 2, 1, 0]")]
    [InlineData("tiles", "0 5 2 3 4 1 6 7", "chains 1 and 5 are swapped: set \"chain_order\": [0, 5, 2, 3, 4, 1, 6, 7]")]
    [InlineData("tiles", "0 1 2 2 4 5 6 7", "chain 3 carries a copy of chain 2")]
    [InlineData("line", "0 1 2 3 9 5 6 7 8 4 10 11 12 13 14 15", "chains 4 and 9 are swapped")]
    [InlineData("line", "0 1 2 3 4 5 6 7 8 9 10 11 12 13 10 15", "chain 14 carries a copy of chain 10")]
    public void Chains_on_the_wrong_cables_are_named(string radio, string sources, string advice)
    {
        SystemDescription system = radio == "tiles" ? Tiled : Line;
        int[] order = Array.ConvertAll(sources.Split(' '), int.Parse);
        ComplexSingle[] samples =
            [.. Frame(system).Chunk(order.Length).SelectMany(chains => order.Select(chain => chains[chain]))];
        Assert.Contains(advice, Explain(system, samples), StringComparison.Ordinal);
    }

    [Fact]
    public void The_advice_adds_to_an_order_that_the_description_has() => Assert.Contains("[1, 0, 2, 3, 4, 7, 6, 5]",
        Explain(Tiled with { ChainOrder = [1, 0, 2, 3, 4, 5, 6, 7] },
            Frame(Tiled with { ChainOrder = [1, 0, 2, 3, 4, 7, 6, 5] })),
        StringComparison.Ordinal);

    [Fact]
    public void A_late_chain_is_named_with_its_delay()
    {
        CalibrationDescription late = Chains(Tiled, (m, chain) => chain == 6 ? -3 * (m - 31.5) / 64 : 0);
        Assert.Contains("chain 6 is 30 ns late", Explain(Tiled, Frame(Tiled with { Calibration = late })),
            StringComparison.Ordinal);
    }

    [Fact]
    public void Chains_at_any_phase_and_a_calibration_that_is_inverted_are_named()
    {
        static double Turns(int chain) => 0.618 * chain * chain * chain;
        ComplexSingle[] frame = Frame(Line with { Calibration = Chains(Line, (_, chain) => Turns(chain)) });

        Assert.Contains("a phase of its own", Explain(Line, frame), StringComparison.Ordinal);
        Assert.Contains("calibration is inverted in its chains",
            Explain(Line with { Calibration = Chains(Line, (_, chain) => -Turns(chain)) }, frame), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("alternating", "alternate between the polarisations: set \"chain_order\": [0, 2, 4, 6, 1, 3, 5, 7]")]
    [InlineData("no key", "set \"polarisations\": 2")]
    [InlineData("stacked tiles", "\"antennas_y\": 32 and \"antennas_z\": 16, and give the combiner the tiles")]
    public void A_mistake_with_two_polarisations_is_named(string mistake, string advice)
    {
        SystemDescription radio = Oblong with { Polarisations = 2 }, described = mistake == "no key" ? Oblong : radio;
        if (mistake == "stacked tiles")
        {
            Random random = new(1);
            ComplexSingle[] weights = [.. Enumerable.Range(0, 16 * 512)
                .Select(_ => ComplexSingle.From(Complex.FromPolarCoordinates(1, Math.Tau * random.NextDouble())))];
            ComplexSingle[] twice = [.. weights.Chunk(512).SelectMany(symbol => symbol.Concat(symbol))];
            radio = radio with { Combiner = CombinerDescription.Subarrays(2, 2, weights) };
            described = Oblong with { AntennasZ = 32, Combiner = CombinerDescription.Subarrays(2, 4, twice) };
        }

        radio = mistake == "alternating" ? radio with { ChainOrder = [0, 2, 4, 6, 1, 3, 5, 7] } : radio;
        ComplexSingle[] frame = new Scenario(new RadioSystem(radio)) { Paths = 4, SnrDb = 20 }
            .Frames(1, TestContext.Current.CancellationToken).Single().Samples;

        Assert.Contains(advice, Explain(described, frame), StringComparison.Ordinal);
    }

    [Fact]
    public void Another_sequence_is_named() => Assert.Contains("\"sequence_id\" to 11,",
        Explain(Tiled with { NrSrsSequenceId = 7 }, Frame(Tiled with { NrSrsSequenceId = 41 })), StringComparison.Ordinal);

    [Fact]
    public void A_dead_chain_is_no_mistake() =>
        Assert.Null(Explain(Tiled,
            new ChannelSimulator(new RadioSystem(Tiled), new Flaws { DeadChains = 1 }).Frame(Paths, 15, 1)));

    [Fact]
    public void No_mistake_is_blamed_for_a_good_frame_for_noise_or_for_another_combiner()
    {
        Assert.Null(Explain(Oblong, Frame(Oblong)));
        Assert.Null(Explain(Oblong, new ChannelSimulator(new RadioSystem(Oblong)).Frame(Paths, -50, 1)));
        Assert.Equal(
            MistakeFinder.NoMistake, Explain(Oblong with { Combiner = CombinerDescription.SeededSrft(8) }, Frame(Oblong)));
    }

    [Fact]
    public void A_frame_that_is_silent_or_unusable_gets_no_advice_and_one_of_the_wrong_size_is_refused()
    {
        ComplexSingle[] frame = Frame(Tiled with { Conjugate = true });

        Assert.Null(Explain(Tiled, new ComplexSingle[frame.Length]));
        Assert.Null(Explain(Tiled, [new(float.NaN, 0), .. frame[1..]]));
        Assert.ThrowsAny<ArgumentException>(() => Explain(Tiled, frame[1..]));
        Assert.Throws<OperationCanceledException>(() => Diagnosis.ExplainFit(new(Tiled), frame, [], new(canceled: true)));
    }

    [Fact]
    public void What_would_only_mirror_the_channel_is_not_tried()
    {
        SystemDescription line = Oblong with { AntennasY = 8, AntennasZ = 1, Combiner = CombinerDescription.Digital() };

        Assert.Equal(SubcarrierOrder.Fft, Assert.Single(Mistake.Usual(line)).Mended.SubcarrierOrder);
        Assert.Contains(Mistake.Usual(line with { NrSrsSequenceId = 7 }), mistake => mistake.Mended.Conjugate);
    }

    private static CalibrationDescription Chains(SystemDescription radio, Func<int, int, double> turns) => new()
    {
        Chains = [.. Enumerable.Range(0, radio.Subcarriers * radio.RfChains)
            .Select(at => Complex.FromPolarCoordinates(1, Math.Tau * turns(at / radio.RfChains, at % radio.RfChains)))
            .Select(ComplexSingle.From)],
    };

    private static ComplexSingle[] Frame(SystemDescription radio) => new ChannelSimulator(new RadioSystem(radio)).Frame(Paths, 15, 1);

    private static string? Explain(SystemDescription described, ComplexSingle[] samples) =>
        Diagnosis.ExplainFit(new RadioSystem(described), samples, [], TestContext.Current.CancellationToken);
}
