using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation.Tests;

/// <summary>The signal model as it is written, one exponential at a time.</summary>
internal static class LiteralModel
{
    public static RadioSystem System(int antennasY, int antennasZ, int subcarriers = 16, double bandwidthHz = 100e6) => new(new SystemDescription
    {
        AntennasY = antennasY,
        AntennasZ = antennasZ,
        Subcarriers = subcarriers,
        PilotSpacingHz = bandwidthHz / subcarriers,
        RfChains = 8,
        Symbols = 4,
        Combiner = CombinerDescription.SeededSrft(3),
    });

    public static RadioSystem WithDenseCombiner(RadioSystem system)
    {
        SeededRandom random = new(5);
        ComplexSingle[] weights = [.. Enumerable.Range(0, system.Antennas * system.Observations)
            .Select(_ => new ComplexSingle((float)random.Uniform(-1, 1), (float)random.Uniform(-1, 1)))];
        return new RadioSystem(system.Description with { Combiner = CombinerDescription.Dense(weights) });
    }

    /// <summary>H of the waves alone, in the order [subcarrier, polarisation, z, y].</summary>
    public static Complex[] Channel(RadioSystem system, params PropagationPath[] paths)
    {
        Complex[] channel = new Complex[system.Subcarriers * system.Elements];
        foreach (PropagationPath p in paths)
        {
            for (int at = 0; at < channel.Length; at++)
            {
                double y = at % system.AntennasY - (system.AntennasY - 1) / 2.0;
                double z = at % system.Antennas / system.AntennasY - (system.AntennasZ - 1) / 2.0;
                double f = (at / system.Elements - (system.Subcarriers - 1) / 2.0) * system.PilotSpacingHz;
                double phi = p.DirectionY * y + p.DirectionZ * z + (p.CurvatureYY * y * y + 2 * p.CurvatureYZ * y * z + p.CurvatureZZ * z * z) / 2
                    + (p.CubicYYY * y * y * y + 3 * p.CubicYYZ * y * y * z + 3 * p.CubicYZZ * y * z * z + p.CubicZZZ * z * z * z) / 6;
                channel[at] += (at % system.Elements < system.Antennas ? p.Gain : p.SecondGain)
                    * Complex.Exp(
                        new(p.TiltY * y + p.TiltZ * z, -Math.Tau * (f * p.DelaySeconds + (1 + f / system.CarrierHz) * phi)));
            }
        }

        return channel;
    }

    /// <summary>The first user's noiseless samples in the order [symbol][subcarrier][chain].</summary>
    public static Complex[] Samples(RadioSystem system, params PropagationPath[] paths) => UserSamples(system, 0, paths);

    /// <summary>
    /// One user's noiseless samples as the radio sends them: with its calibration, order of subcarriers and chains, and sign.
    /// The sender's phase is the same in every burst.
    /// </summary>
    public static Complex[] UserSamples(RadioSystem system, int user, PropagationPath[] paths)
    {
        (SystemDescription described, Complex[] samples, double[] times) =
            (system.Description, new Complex[system.SamplesPerFrame], Times(system));
        int half = described.RfChains / described.Polarisations;
        foreach (PropagationPath path in paths)
        {
            Complex[] channel = Channel(system, path);
            for (int observation = 0; observation < system.Observations; observation++)
            {
                (int symbol, int chain) = Math.DivRem(observation, system.RfChains);
                Complex[] weights = [.. Enumerable.Range(0, system.Antennas)
                    .Select(antenna => Weight(system.Half(0), symbol * half + chain % half, antenna)
                    * system.AntennaResponse(antenna / system.AntennasY, antenna % system.AntennasY, chain / half))];
                Complex turn = Complex.FromPolarCoordinates(1, Math.Tau * path.CyclesPerSymbol * times[symbol]);
                foreach (int m in Enumerable.Range(0, system.Subcarriers).Where(m => !system.IsNull(m)))
                {
                    int plane = m * system.Elements + chain / half * system.Antennas,
                        place = described.ChainOrder?[chain] ?? chain;
                    Complex sum = weights.Index()
                        .Aggregate(Complex.Zero, (total, w) => total + w.Item * channel[plane + w.Index]);
                    sum *= turn * system.Pilot(symbol, m) * Complex.FromPolarCoordinates(1, Math.Tau * system.UserShift(user) * m) * system.ChainResponse(m, chain);
                    samples[(symbol * system.Subcarriers + system.WireIndex(m)) * system.RfChains + place] += system.Conjugate
                        ? Complex.Conjugate(sum)
                        : sum;
                }
            }
        }

        return samples;
    }

    /// <summary>Each symbol's time in symbol periods, from the middle of the last burst.</summary>
    public static double[] Times(RadioSystem system)
    {
        double[] starts =
            [.. system.Description.SymbolTimesSeconds?.Select(time => time / system.Description.SymbolPeriodSeconds!.Value)
            ?? Enumerable.Range(0, system.Symbols).Select(symbol => (double)symbol)];
        double lastBurst = starts.Where((start, symbol) => symbol == 0 || start - starts[symbol - 1] > 1.5).Last();
        return [.. starts.Select(start => start - (lastBurst + starts[^1]) / 2)];
    }

    /// <summary>The unit factor that brings <paramref name="expected"/> nearest to <paramref name="actual"/>.</summary>
    public static Complex Turn(IEnumerable<Complex> expected, IEnumerable<Complex> actual) =>
        Complex.FromPolarCoordinates(
            1, expected.Zip(actual, (left, right) => Complex.Conjugate(left) * right).Aggregate(Complex.Add).Phase);

    public static Complex[] Whole(TrueChannel truth)
    {
        List<Complex> values = [];
        truth.CopyTo(band => values.AddRange(band.ToArray().Select(Widen)));
        return [.. values];
    }

    public static double Energy(IEnumerable<Complex> values) => values.Sum(value => value.Real * value.Real + value.Imaginary * value.Imaginary);

    public static double ErrorDb(IEnumerable<Complex> expected, IEnumerable<Complex> actual) =>
        10 * Math.Log10(Energy(expected.Zip(actual, Complex.Subtract)) / Energy(expected));

    public static Complex Widen(ComplexSingle sample) => new(sample.Real, sample.Imaginary);

    private static Complex Weight(RadioSystem system, int observation, int antenna)
    {
        if (system.Combiner is not SrftDescription srft)
        {
            return system.Weight(observation, antenna / system.AntennasY, antenna % system.AntennasY);
        }

        (int uz, int uy) = Math.DivRem(srft.Rows[observation], system.AntennasY);
        (int iz, int iy) = Math.DivRem(antenna, system.AntennasY);
        double turns = srft.PhaseTurns[antenna] - (double)uy * iy / system.AntennasY - (double)uz * iz / system.AntennasZ;
        return Complex.FromPolarCoordinates(1 / Math.Sqrt(system.Antennas), Math.Tau * turns);
    }
}
