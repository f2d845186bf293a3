using System.Numerics;
using Macaw.Dsp.Calibrating;
using Macaw.Dsp.Tests.Reconstruction;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Calibrating;

/// <summary>Frames in memory, made in plain double precision by a radio whose true responses are its description's calibration.</summary>
internal sealed class CalibrationRig(RadioSystem truth, double snrDb, int seed = 1) : StoredFrames
{
    private readonly List<ComplexSingle[]> frames = [];

    public Random Random { get; } = new(seed);

    public override int Count => frames.Count;

    /// <summary>The radio as its owner would describe it.</summary>
    public RadioSystem Described => new(truth.Description with { Calibration = null });

    /// <summary>A radio with normal errors in its antennas and chains. <paramref name="chainShape"/> gives a further factor for a subcarrier and a chain.</summary>
    public static RadioSystem Flawed(RadioSystem system, double antennaDegrees, double chainDegrees, Func<int, int, Complex>? chainShape = null, params int[] deadAntennas)
    {
        Random random = new(9);
        Complex Error(double degrees) => Math.Sqrt(2) * TestRadios.Noise(random) is var normal && degrees > 0
            ? Complex.Exp(new Complex(0.1 * normal.Real, double.DegreesToRadians(degrees) * normal.Imaginary))
            : 1;
        Complex[] chains = [.. Enumerable.Range(0, system.RfChains).Select(_ => Error(chainDegrees))];
        Complex Chain(int subcarrier, int chain) => chains[chain] * (chainShape?.Invoke(subcarrier, chain) ?? 1);
        return new RadioSystem(system.Description with
        {
            Calibration = new()
            {
                Antennas = [.. Enumerable.Range(0, system.Elements).Select(antenna =>
                    ComplexSingle.From(deadAntennas.Contains(antenna) ? 0 : Error(antennaDegrees)))],
                Chains = [.. Enumerable.Range(0, system.SamplesPerSymbol).Select(at => ComplexSingle.From(Chain(at / system.RfChains, at % system.RfChains)))],
            },
        });
    }

    public override void Read(int index, Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        frames[index].CopyTo(samples);
        symbolsPresent.Fill(true);
    }

    public PropagationPath[] Scene() => TestRadios.Paths(truth, Random, 3, gapCells: 2, beams: 0.5);

    /// <summary>Adds frames, each of a new scene for every user unless <paramref name="scene"/> says otherwise.</summary>
    public CalibrationRig Add(int count, Func<PropagationPath[]>? scene = null)
    {
        for (int frame = 0; frame < count; frame++)
        {
            Complex[] clean = Enumerable.Range(0, truth.Users).Select(user => LiteralModel.UserSamples(truth, user, (scene ?? Scene)()))
                .Aggregate((sum, more) => [.. sum.Zip(more, Complex.Add)]);
            double[] turns = [.. Enumerable.Range(0, truth.Timing.Bursts).Select(burst => burst == 0 ? 0 : Random.NextDouble())];
            clean = [.. clean.Select((value, at) =>
                value * Complex.FromPolarCoordinates(1, Math.Tau * turns[truth.Timing.BurstOf[at / truth.SamplesPerSymbol]]))];
            frames.Add(TestRadios.AddNoise(clean, TestRadios.NoiseVariance(clean, snrDb), Random));
        }

        return this;
    }

    public CalibrationResult Run(RadioSystem? start = null, LineOfSight? source = null) => new Calibrator(start ?? Described, this, source, new Silence()).Run();

    /// <summary>The error of H from a fresh frame at 25 dB, after the best factor for each subcarrier and tile, which a digital stage absorbs.</summary>
    public double ChannelErrorDb(RadioSystem system)
    {
        PropagationPath[] paths = Scene();
        Complex[] clean = LiteralModel.Samples(truth, paths), expected = TestRadios.Channel(truth, paths);
        ChannelEstimate[] estimates = [.. Enumerable.Range(0, system.Users).Select(_ => new ChannelEstimate())];
        using ChannelEstimator estimator = new(system);
        estimator.EstimateAll(TestRadios.AddNoise(clean, TestRadios.NoiseVariance(clean, 25), Random), [], [], estimates);
        Complex[] found = TestRadios.Channel(system, estimates[0].Paths.ToArray());
        (int, int, int) Group(int at) => (at / system.Antennas, at % system.AntennasY * system.TilesY / system.AntennasY, at % system.Antennas * system.TilesZ / system.Antennas);
        double error = Enumerable.Range(0, found.Length).GroupBy(Group).Sum(group => Misfit([.. group.Select(at => expected[at])], [.. group.Select(at => found[at])]));
        return 10 * Math.Log10(error / LiteralModel.Energy(expected));
    }

    /// <summary>The energy of <paramref name="expected"/> that no multiple of <paramref name="found"/> explains.</summary>
    public static double Misfit(Complex[] expected, Complex[] found)
    {
        Complex shared = expected.Zip(found, (left, right) => left * Complex.Conjugate(right)).Aggregate(Complex.Add);
        return LiteralModel.Energy(expected) - shared.Magnitude * shared.Magnitude / Math.Max(LiteralModel.Energy(found), 1e-300);
    }

    private sealed class Silence : CalibrationProgress
    {
        public override void Advance(string activity, double share) => Assert.InRange(share, 0, 1);

        public override void Estimated(int round, FitScore score) => Assert.InRange(score.Unexplained, 0, 2);
    }
}
