using System.Numerics;
using Macaw.Dsp.Calibrating;
using Macaw.Dsp.Tests.Reconstruction;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Calibrating;

public class CalibratorTests
{
    private static readonly RadioSystem Small = TestRadios.Srft(12, 10, 16);

    private static readonly LineOfSight Source = new(-25, 10, 3);

    [Theory]
    [InlineData("srft")]
    [InlineData("dense")]
    [InlineData("subarrays")]
    [InlineData("digital")]
    [InlineData("upright line")]
    [InlineData("users")]
    [InlineData("dual bursts")]
    [InlineData("dual digital")]
    public void Ordinary_frames_calibrate_every_kind_of_radio(string kind)
    {
        RadioSystem system = kind switch
        {
            "srft" => Small,
            "dense" => LiteralModel.WithDenseCombiner(Small),
            "subarrays" => TestRadios.Tiled(12, 10, 16, 2, 2, symbols: 16),
            "digital" => TestRadios.Digital(8, 6, 16),
            "dual bursts" => TestRadios.Tiled(12, 10, 16, 2, 2, symbols: 16).Dual().InBursts(),
            "dual digital" => TestRadios.Digital(8, 6, 16).Dual(),
            "upright line" => TestRadios.Srft(1, 100, 16),
            _ => new(Small.Description with { Subcarriers = 32, UserShifts = [0, 0.5], NullSubcarriers = [16], SubcarrierOrder = SubcarrierOrder.Fft, Conjugate = true }),
        };
        CalibrationRig rig = new CalibrationRig(CalibrationRig.Flawed(system, 15, system.Combiner.ChainsAreAntennas ? 0 : 15), 20)
            .Add(kind == "users" ? 15 : 30);
        CalibrationResult result = rig.Run();
        Assert.True(result.Improves);
        Assert.Null(result.Shortfall);
        Assert.InRange(result.Before.Unexplained, 0.03, 1);
        Assert.InRange(result.After.Unexplained, 0.008, 0.012);
        Assert.InRange(rig.ChannelErrorDb(result.System), -70, -30);
    }

    [Theory]
    [InlineData(0.0, true)]
    [InlineData(1.0, false)]
    public void The_error_that_is_reported_includes_what_the_combiner_hides_from_these_directions(double randomShare, bool hidden)
    {
        // Without the random turns, each chain sees its columns only as wholes, and so only the vertical patterns that waves have.
        const int Antennas = 16 * 24;
        Random random = new(4);
        double[] fixedTurns = [.. Enumerable.Range(0, Antennas).Select(_ => random.NextDouble())];
        double Turns(int symbol, int antenna) => fixedTurns[antenna] + int.PopCount(symbol & antenna) / 2.0 + randomShare * random.NextDouble();
        ComplexSingle[] weights =
            [.. Enumerable.Range(0, 8 * Antennas).Select(at => ComplexSingle.From(Complex.FromPolarCoordinates(1, Math.Tau * Turns(at / Antennas, at % Antennas))))];
        RadioSystem system = new(TestRadios.Tiled(16, 24, 16, 2, 3).Description with { Combiner = CombinerDescription.Subarrays(2, 3, weights) });
        CalibrationRig rig = new(CalibrationRig.Flawed(system, 10, 0), 25);
        CalibrationResult result = rig.Add(40, () => [.. rig.Scene().Select(path => path with { DirectionZ = path.DirectionZ * 0.7 })]).Run();
        Assert.Equal(hidden, result.Precision!.IsPartlyUnseen);
        Assert.Equal(hidden, rig.ChannelErrorDb(result.System) > -25);
        Assert.Equal(hidden, result.Precision.Error > 3e-3);
    }

    [Theory]
    [InlineData(0.0, true)]
    [InlineData(3.0, false)]
    public void A_ripple_that_all_chains_share_becomes_the_response_and_so_part_of_H(double radiansFromChainToChain,
        bool isShared)
    {
        Complex Shape(int m, int chain) => Complex.Exp(0.15 * Math.Cos(0.6 * (m - 15.5) + radiansFromChainToChain * chain));
        CalibrationRig rig = new CalibrationRig(CalibrationRig.Flawed(TestRadios.Srft(12, 10, 32), 0, 10, Shape), 20).Add(20);
        RadioSystem learnt = rig.Run().System, again = rig.Run(learnt).System;
        Assert.All((RadioSystem[])[learnt, again], system =>
        {
            Complex[] expected = [.. Enumerable.Range(0, 32).Select(m => isShared ? Shape(m, 0) : 1)];
            Assert.Equal(isShared, system.Description.Calibration!.Response is not null);
            Assert.InRange(CalibrationRig.Misfit(expected, [.. Enumerable.Range(0, 32).Select(system.CommonResponse)]) / 32,
                -1e-9, 2e-4);
        });
    }

    [Fact]
    public void A_chains_delay_and_ripple_are_learnt_and_a_dead_one_is_marked()
    {
        static Complex Shape(int m, int chain) => chain == 5 ? 0 : Complex.Exp(new(0.1 * Math.Sin(0.7 * m + 3 * chain), 0.03 * (chain - 3.5) * (m - 15.5) / 3));
        RadioSystem truth = CalibrationRig.Flawed(TestRadios.Srft(12, 10, 32), 0, 20, Shape), learnt = new CalibrationRig(truth, 20).Add(20).Run().System;
        Complex[] Row(RadioSystem system, int m) => [.. Enumerable.Range(0, 8).Select(chain => system.ChainResponse(m, chain))];
        Assert.All(Enumerable.Range(0, 32), m => Assert.InRange(CalibrationRig.Misfit(Row(truth, m), Row(learnt, m)) / 8, 0, 3e-4));
        Assert.Equal(0, learnt.ChainResponse(7, 5));
    }

    [Fact]
    public void One_dead_antenna_among_good_ones_is_found_and_the_others_are_left_alone()
    {
        RadioSystem learnt = new CalibrationRig(CalibrationRig.Flawed(Small, 0, 0, null, 17), 10).Add(30).Run().System;
        Complex[] factors = [.. learnt.Description.Calibration!.Antennas!.Select(LiteralModel.Widen)];
        Assert.InRange(factors[17].Magnitude, 0, 0.1);
        Assert.All(factors.Where((_, antenna) => antenna != 17), factor => Assert.InRange((factor - 1).Magnitude, 0, 0.02));
    }

    [Fact]
    public void Hardware_that_fits_its_description_keeps_the_calibration_that_it_has()
    {
        RadioSystem truth = TestRadios.Calibrated(Small, seed: 2);
        CalibrationResult result = new CalibrationRig(truth, 10).Add(20).Run(start: truth);
        Assert.False(result.Improves);
        Assert.Equal(truth.Description.Calibration!.Antennas, result.System.Description.Calibration!.Antennas);
        Assert.Equal(truth.Description.Calibration.Chains, result.System.Description.Calibration.Chains);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(20)]
    [InlineData(60)]
    public void Two_held_out_frames_that_agree_by_chance_show_no_improvement(double snrDb) =>
        Assert.Empty(Enumerable.Range(1, 25).Where(seed => new CalibrationRig(Small, snrDb, seed).Add(10).Run().Improves).ToArray());

    [Fact]
    public void Two_held_out_frames_mostly_show_a_flaw_far_below_the_noise() =>
        Assert.InRange(Enumerable.Range(1, 10).Count(seed => new CalibrationRig(CalibrationRig.Flawed(Small, 0, 2), 0, seed).Add(10).Run().Improves), 6, 10);

    [Fact]
    public void An_old_calibration_is_the_start_for_hardware_that_has_drifted_from_it()
    {
        RadioSystem old = TestRadios.Calibrated(Small, seed: 2);
        Random random = new(3);
        ComplexSingle[] Drifted(IReadOnlyList<ComplexSingle> factors) => [.. factors.Select(factor => ComplexSingle.From(factor.ToComplex() * (1 + 0.2 * TestRadios.Noise(random))))];
        RadioSystem truth = new(old.Description with { Calibration = old.Description.Calibration! with { Antennas = Drifted(old.Description.Calibration.Antennas!) } });
        CalibrationRig rig = new CalibrationRig(truth, 20).Add(25);
        Assert.InRange(rig.ChannelErrorDb(rig.Run(start: old).System), -70, -30);
    }

    [Theory]
    [InlineData("digital")]
    [InlineData("subarrays")]
    [InlineData("srft")]
    [InlineData("dual bursts")]
    public void A_known_source_settles_chains_of_any_phase_and_leaves_the_angles_true(string kind)
    {
        RadioSystem system = kind == "digital" ? TestRadios.Digital(8, 6, 16) : kind == "srft" ? Small : TestRadios.Tiled(12, 10, 16, 4, 2);
        system = kind == "dual bursts" ? system.Dual().InBursts() : system;
        RadioSystem truth = CalibrationRig.Flawed(system, 0, 170, (m, chain) => Complex.FromPolarCoordinates(1, 0.02 * (chain % 5) * (m - 7.5)));
        CalibrationRig rig = new(truth, 20);
        PropagationPath Heard() => Source.Path(system) with
        {
            Gain = TestRadios.Noise(rig.Random),
            SecondGain = system.Polarisations > 1 ? TestRadios.Noise(rig.Random) : 0,
            DelaySeconds = rig.Random.NextDouble() / system.PilotSpacingHz,
            CyclesPerSymbol = 0.2 * rig.Random.NextDouble(),
        };
        CalibrationResult result = rig.Add(5, () => [Heard()]).Run(source: Source);
        Assert.True(result.Improves);
        Assert.Equal(kind == "digital", result.Shortfall is null);

        PropagationPath other = new LineOfSight(30, -20, 5).Path(system);
        ChannelEstimate estimate = new();
        using ChannelEstimator estimator = new(result.System);
        estimator.Estimate(TestRadios.AddNoise(LiteralModel.Samples(truth, other), 1e-2, rig.Random), estimate);
        Assert.Equal(30, estimate.Paths[0].Geometry(system).AzimuthDegrees!.Value, 0.3);
        Assert.Equal(-20, estimate.Paths[0].Geometry(system).ElevationDegrees!.Value, 0.3);
    }

    [Fact]
    public void A_sources_wave_is_that_of_a_sphere()
    {
        RadioSystem system = new(TestRadios.Srft(32, 16, 1).Description with { AntennaSpacingZMetres = 0.016 });
        (double azimuth, double elevation) = (double.DegreesToRadians(-25), double.DegreesToRadians(10));
        Complex Exact(int antenna)
        {
            double y = (antenna % 32 - 15.5) * system.SpacingYMetres - 3 * Math.Cos(elevation) * Math.Sin(azimuth), z = (antenna / 32 - 7.5) * 0.016 - 3 * Math.Sin(elevation);
            double distance = double.Hypot(3 * Math.Cos(elevation) * Math.Cos(azimuth), double.Hypot(y, z));
            return Complex.FromPolarCoordinates(3 / distance, -Math.Tau * (distance - 3) / system.WavelengthMetres);
        }

        Assert.InRange(LiteralModel.ErrorDb(Enumerable.Range(0, 512).Select(Exact), LiteralModel.Channel(system, Source.Path(system))), -200, -55);
    }

    [Fact]
    public void Too_few_frames_or_directions_are_refused_with_what_is_needed()
    {
        RadioSystem truth = CalibrationRig.Flawed(Small, 10, 10);
        Assert.Contains("it has 7 that can be used, and calibration needs at least 8", Assert.Throws<InputException>(() => new CalibrationRig(truth, 20).Add(7).Run()).Message);

        CalibrationRig still = new(truth, 20);
        PropagationPath[] scene = still.Scene();
        Assert.Matches(@"show \d different directions, and 12 are needed", Assert.Throws<InputException>(() => still.Add(12, () => scene).Run()).Message);
        Assert.Contains("no path was found", Assert.Throws<InputException>(() => new CalibrationRig(truth, -40).Add(8).Run()).Message);
    }

    [Fact]
    public void With_too_few_directions_for_the_antennas_only_the_chains_are_learnt()
    {
        CalibrationResult result = new CalibrationRig(CalibrationRig.Flawed(TestRadios.Srft(48, 32, 16), 3, 20), 20).Add(10).Run();
        Assert.True(result.Improves);
        Assert.Contains("48 are needed for the antennas", result.Shortfall);
        Assert.All(result.System.Description.Calibration!.Antennas!, factor => Assert.Equal(new ComplexSingle(1, 0), factor));
    }
}
