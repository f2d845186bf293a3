using System.Numerics;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Reconstruction;

/// <summary>Small radios of each kind, and channels for them in plain double precision.</summary>
internal static class TestRadios
{
    public static RadioSystem Digital(int antennasY, int antennasZ, int subcarriers, int symbols = 1) =>
        Make(antennasY, antennasZ, subcarriers, antennasY * antennasZ, symbols, CombinerDescription.Digital());

    public static RadioSystem Tiled(int antennasY, int antennasZ, int subcarriers, int tilesY, int tilesZ, int symbols = 8) =>
        Make(antennasY, antennasZ, subcarriers, tilesY * tilesZ, symbols, CombinerDescription.SeededSubarrays(tilesY, tilesZ, 5));

    public static RadioSystem Srft(int antennasY, int antennasZ, int subcarriers, int chains = 8, int symbols = 8) =>
        Make(antennasY, antennasZ, subcarriers, chains, symbols, CombinerDescription.SeededSrft(3));

    public static RadioSystem WithBand(this RadioSystem system, double bandwidthHz) =>
        new(system.Description with { PilotSpacingHz = bandwidthHz / system.Subcarriers });

    /// <summary>The same array with two polarisations, and so twice the chains.</summary>
    public static RadioSystem Dual(this RadioSystem system) =>
        new(system.Description with { Polarisations = 2, RfChains = 2 * system.RfChains });

    /// <summary>The same radio with its symbols in bursts of four, 2.5 ms apart.</summary>
    public static RadioSystem InBursts(this RadioSystem system) => new(system.Description with
    {
        SymbolPeriodSeconds = 1e-5,
        SymbolTimesSeconds = [.. Enumerable.Range(0, system.Symbols).Select(symbol => symbol / 4 * 2.5e-3 + symbol % 4 * 1e-5)],
    });

    /// <summary>The same radio with factors of any phase, and up to 3 dB from 1, for its antennas and chains.</summary>
    public static RadioSystem Calibrated(RadioSystem system, int seed)
    {
        Random random = new(seed);
        ComplexSingle[] Factors(int count) =>
            [.. Enumerable.Range(0, count).Select(_ => ComplexSingle.From(Complex.FromPolarCoordinates(0.7 + 0.7 * random.NextDouble(), Math.Tau * random.NextDouble())))];
        CalibrationDescription calibration =
            new() { Antennas = Factors(system.Elements), Chains = Factors(system.SamplesPerSymbol) };
        return new RadioSystem(system.Description with { Calibration = calibration });
    }

    /// <summary>H with the antennas' factors, as [subcarrier, polarisation, z, y].</summary>
    public static Complex[] Channel(RadioSystem system, params PropagationPath[] paths)
    {
        Complex[] channel = LiteralModel.Channel(system, paths);
        Complex Factor(int at) =>
            system.AntennaResponse(at % system.Antennas / system.AntennasY, at % system.AntennasY, at / system.Antennas);
        return [.. channel.Select((value, at) => value * Factor(at % system.Elements))];
    }

    /// <summary>Paths from all sides, up to <paramref name="gapCells"/> cells of delay apart, each spread over up to <paramref name="beams"/> beams.</summary>
    public static PropagationPath[] Paths(RadioSystem system, Random random, int count, double gapCells = 2, double beams = 5)
    {
        double Any(double largest) => largest * (2 * random.NextDouble() - 1);
        double delay = 0, side = Math.Max(system.AntennasY, system.AntennasZ), curvature = beams / (side * side);
        return [.. Enumerable.Range(0, count).Select(_ => new PropagationPath
        {
            Gain = random.NextComplex(),
            SecondGain = system.Polarisations > 1 ? random.NextComplex() : 0,
            DelaySeconds = delay += gapCells * random.NextDouble() / system.BandwidthHz,
            DirectionY = Any(0.35),
            DirectionZ = Any(0.35),
            CurvatureYY = Math.Abs(Any(curvature)),
            CurvatureYZ = Any(curvature / 4),
            CurvatureZZ = Math.Abs(Any(curvature)),
        })];
    }

    /// <summary>What the chains put out for a channel, before any pilots and noise, as [symbol][subcarrier][chain].</summary>
    public static Complex[] Observe(RadioSystem system, Complex[] channel)
    {
        Complex[] samples = new Complex[system.SamplesPerFrame], weights = new Complex[system.Antennas];
        for (int observation = 0; observation < system.Observations; observation++)
        {
            system.WeightRow(observation, weights);
            (int symbol, int chain) = Math.DivRem(observation, system.RfChains);
            for (int m = 0; m < system.Subcarriers; m++)
            {
                Complex sum = 0;
                for (int antenna = 0; antenna < weights.Length; antenna++)
                {
                    sum += weights[antenna] * channel[m * system.Antennas + antenna];
                }

                samples[(symbol * system.Subcarriers + m) * system.RfChains + chain] = sum * system.ChainResponse(m, chain);
            }
        }

        return samples;
    }

    /// <summary>A frame of a channel with noise, for a system with plain pilots.</summary>
    public static ComplexSingle[] Frame(RadioSystem system, Complex[] channel, double snrDb, Random random)
    {
        Complex[] clean = Observe(system, channel);
        return AddNoise(clean, NoiseVariance(clean, snrDb), random);
    }

    public static double NoiseVariance(Complex[] clean, double snrDb) => LiteralModel.Energy(clean) / clean.Length / Math.Pow(10, snrDb / 10);

    public static ComplexSingle[] AddNoise(Complex[] clean, double variance, Random random) =>
        [.. clean.Select(value => ComplexSingle.From(value + Math.Sqrt(variance) * Noise(random)))];

    /// <summary>Complex Gaussian noise of variance 1.</summary>
    public static Complex Noise(Random random) => Complex.FromPolarCoordinates(Math.Sqrt(-Math.Log(1 - random.NextDouble())), Math.Tau * random.NextDouble());

    private static RadioSystem Make(int antennasY, int antennasZ, int subcarriers, int chains, int symbols, CombinerDescription combiner) => new(new SystemDescription
    {
        AntennasY = antennasY,
        AntennasZ = antennasZ,
        Subcarriers = subcarriers,
        PilotSpacingHz = 100e6 / subcarriers,
        RfChains = chains,
        Symbols = symbols,
        Combiner = combiner,
    });
}
