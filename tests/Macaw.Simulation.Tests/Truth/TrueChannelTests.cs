using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Simulation.Tests;

public sealed class TrueChannelTests
{
    [Theory]
    [InlineData(12, 10, 15)]
    [InlineData(67, 1, 1)]
    [InlineData(130, 120, 40)]
    public void The_channel_is_the_literal_formula_times_the_antennas_factors(int antennasY, int antennasZ, int subcarriers)
    {
        RadioSystem system = LiteralModel.System(antennasY, antennasZ, subcarriers, 800e6);
        ChannelSimulator simulator = new(system, new Flaws { AntennaGainDb = 1, AntennaPhaseDegrees = 20 });
        PropagationPath[] paths = Scenes.Random(system, 1, new SceneOptions { Exact = true, Paths = 2 }).Paths;
        Complex[] waves = LiteralModel.Channel(system, paths);
        Complex[] expected = [.. waves.Select((value, at) => value * simulator.Radio.Antennas!.Value[at % system.Antennas])];
        TrueChannel truth = simulator.Truth(Scene.Of(paths));

        Assert.InRange(LiteralModel.ErrorDb(expected, LiteralModel.Whole(truth)), -200, -130);
        Assert.Equal(LiteralModel.ErrorDb(expected, waves), truth.NmseDb(paths), 0.001);
    }

    [Fact]
    public void An_estimate_is_scored_with_its_systems_calibration()
    {
        RadioSystem calibrated = Radios.WithEveryKey(Radios.Named("srft"));
        Scene scene = Scenes.Random(calibrated, 1);
        TrueChannel truth = new ChannelSimulator(calibrated).Truth(scene);

        Assert.InRange(truth.NmseDb(scene.Paths), -130, -120);
        Assert.InRange(new TrueChannel(Radios.Named("srft"), truth.Write, aligned: false).NmseDb(scene.Paths), -1, 5);
        Assert.Equal(0, truth.NmseDb([]));
    }

    [Theory]
    [InlineData("seeded", -130, -120)]
    [InlineData("srft", -3, 0)]
    public void Alignment_forgives_a_factor_for_each_subcarrier_and_subarray_and_no_more(string radio, double leastDb, double mostDb)
    {
        RadioSystem system = Radios.Named(radio);
        PropagationPath[] paths = Scenes.Random(system, 1).Paths;
        Complex[] waves = LiteralModel.Channel(system, paths);
        TrueChannel Scaled(Func<int, int> turnOf, bool aligned) => new(
            system, (_, band) => ComplexVector.Of(waves.Length, at => waves[at] * 2 * Complex.FromPolarCoordinates(1, turnOf(at))).CopyTo(band), aligned);
        static int BySubcarrier(int at) => at / 120;
        static int ByTile(int at) => at / 120 + at % 12 / 3 + 4 * (at % 120 / 60);

        Assert.InRange(Scaled(BySubcarrier, aligned: true).NmseDb(paths), -130, -120);
        Assert.InRange(Scaled(BySubcarrier, aligned: false).NmseDb(paths), -3, 5);
        Assert.InRange(Scaled(ByTile, aligned: true).NmseDb(paths), leastDb, mostDb);
        Assert.InRange(Scaled(at => at % 2, aligned: true).NmseDb(paths), -8, -5);
    }

    [Fact]
    public void A_silent_channel_has_no_score()
    {
        RadioSystem system = Radios.Named("srft");

        Assert.Equal(double.NaN, new ChannelSimulator(system).Truth(Scene.Of()).Nmse(Scenes.Random(system, 1).Paths));
    }

    [Theory]
    [InlineData("seeded")]
    [InlineData("line")]
    [InlineData("seeded-dual")]
    public void The_best_beam_on_one_narrow_wave_gains_as_much_as_there_are_antennas(string radio)
    {
        RadioSystem system = new(Radios.Named(radio).Description with { PilotSpacingHz = 1e3 });
        TrueChannel truth = new ChannelSimulator(system).Truth(Scenes.Random(system, 2, new SceneOptions { Paths = 1 }));

        Assert.Equal(10 * Math.Log10(system.Antennas), new TrueBeams(system, truth).BestGainDb(), 1e-3);
    }

    [Fact]
    public void The_best_beam_is_no_worse_than_the_phases_of_the_principal_singular_vector()
    {
        RadioSystem system = Radios.Named("srft");
        TrueChannel truth = new ChannelSimulator(system).Truth(Scenes.Random(system, 3));
        Matrix<Complex> channel = CreateMatrix.DenseOfRowArrays(LiteralModel.Whole(truth).Chunk(system.Antennas));
        Complex[] phases = [.. channel.Svd().VT.Row(0).Select(value => Complex.FromPolarCoordinates(1, -value.Phase))];
        double expectedDb = 20 * Math.Log10((channel * CreateVector.Dense(phases)).L2Norm() / channel.FrobeniusNorm());
        TrueBeams beams = new(system, truth);

        Assert.Equal(expectedDb, beams.GainDb([.. phases.Select(ComplexSingle.From)]), 1e-3);
        Assert.InRange(beams.BestGainDb(), expectedDb - 1e-3, expectedDb + 0.3);
    }

    [Theory]
    [InlineData("srft")]
    [InlineData("seeded-dual")]
    public void The_filter_is_part_of_the_truth_and_an_estimates_response_is_part_of_its_channel(string radio)
    {
        RadioSystem system = Radios.WithEveryKey(Radios.Named(radio));
        ChannelSimulator simulator = new(system, new Flaws { FilterEdge = 0.93 });
        Scene scene = Scenes.Random(system, 1);
        Complex[] calibrated = [.. LiteralModel.Channel(system, scene.Paths).Select((value, at) => value
            * (system.Description.Calibration!.Antennas![at % system.Elements]
                .ToComplex() * system.CommonResponse(at / system.Elements)))];
        Complex[] expected = [.. calibrated.Select((value, at) => value * simulator.Radio.Filter!.Value[at / system.Elements])];
        Complex[] terms = [-0.1, new(0, -4), new(-0.3, 0.1)];
        Complex Response(double x) => Complex.Exp(terms[0] + terms[1] * x + terms[2] * (3 * x * x - 1) / 2);
        Complex[] found =
            [.. calibrated.Select((value, at) => value * Response((2.0 * (at / system.Elements) + 1) / system.Subcarriers - 1))];
        ChannelEstimate estimate = new();
        scene.Paths.CopyTo(estimate.ResizePaths(scene.Waves.Count));
        terms.CopyTo(estimate.ResizeResponse(terms.Length));
        TrueChannel truth = simulator.Truth(scene);

        Assert.InRange(LiteralModel.ErrorDb(expected, LiteralModel.Whole(truth)), -200, -130);
        Assert.Equal(LiteralModel.ErrorDb(expected, found), truth.NmseDb(estimate), 0.001);
        Assert.Equal(LiteralModel.ErrorDb(expected, calibrated), truth.NmseDb(estimate.Paths), 0.001);
    }

    [Fact]
    public void Both_polarisations_count_in_a_score_and_alignment_forgives_a_factor_for_each()
    {
        RadioSystem system = Radios.Named("srft-dual");
        Scene scene = Scenes.Random(system, 1);
        PropagationPath[] turned =
            [.. scene.Paths.Select(path => path with { SecondGain = path.SecondGain * Complex.ImaginaryOne })];
        TrueChannel truth = new ChannelSimulator(system).Truth(scene);
        double expectedDb = LiteralModel.ErrorDb(LiteralModel.Channel(system, scene.Paths), LiteralModel.Channel(system, turned));

        Assert.InRange(expectedDb, -10, 3);
        Assert.Equal(expectedDb, truth.NmseDb(turned), 0.001);
        Assert.InRange((truth with { Aligned = true }).NmseDb(turned), -130, -120);
    }
}
