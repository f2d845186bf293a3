using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>Frames that lead the estimator down its rarer branches. They need no physical sense.</summary>
internal sealed class WarmUpFrames(EstimationContext context)
{
    private readonly RadioSystem system = context.System;

    /// <summary>Quick to estimate, and wide enough in band for strong beam split.</summary>
    public static RadioSystem SmallSystem { get; } = new(new SystemDescription
    {
        AntennasY = 32,
        AntennasZ = 32,
        Subcarriers = 32,
        PilotSpacingHz = 2e7,
        RfChains = 16,
        Symbols = 8,
        Combiner = CombinerDescription.SeededSrft(1),
    });

    public bool[] AllButOneSymbol => [.. Enumerable.Range(0, system.Symbols).Select(symbol => symbol != 1)];

    /// <summary>Paths at grazing incidence, at one delay, strongly curved, with cubic phase, and moving.</summary>
    public ComplexSingle[] Crowded()
    {
        Complex[] frame = Noise(0.3);
        for (int path = 0; path < 3; path++)
        {
            Polynomial radians = default;
            radians[Polynomial.Y] = (0.499 - 0.3 * path) * Math.Tau / context.Combiner.Basis.SlopeY;
            radians[Polynomial.YY] = radians[Polynomial.ZZ] = 0.3 * path * path * Math.Sqrt(system.AntennasY) / 2;
            radians[Polynomial.YYZ] = 0.2;
            Add(Observe(radians), delay: path / 2 * 0.25, cyclesPerSymbol: 0.2 / system.Symbols, frame);
        }

        return Narrow(frame);
    }

    /// <summary>Two plane waves near boresight.</summary>
    public ComplexSingle[] Plain()
    {
        Complex[] frame = Noise(0.3);
        for (int path = 0; path < 2; path++)
        {
            Polynomial radians = default;
            radians[Polynomial.Y] = 4 * path;
            Add(Observe(radians), delay: 0.25 * path, cyclesPerSymbol: 0, frame);
        }

        return Narrow(frame);
    }

    /// <summary>A strong delay that no wavefront explains.</summary>
    public ComplexSingle[] Unmatched()
    {
        Complex[] frame = Noise(1);
        ComplexMatrix observations = new(1, system.Observations);
        for (int at = 0; at < system.Observations; at++)
        {
            observations[0, at] = frame[at];
        }

        Add(observations[0], delay: 0, cyclesPerSymbol: 0, frame);
        return Narrow(frame);
    }

    private static ComplexSingle[] Narrow(Complex[] frame) => Array.ConvertAll(frame, value => new ComplexSingle((float)value.Real, (float)value.Imaginary));

    private ComplexRow Observe(in Polynomial radians)
    {
        context.Team.Own.Array.Wave.Set(context.Combiner.Basis.ToCycles(radians));
        context.Combiner.Apply(context.Team.Own.Array, degree: 0, context.Team.Own.Moments);
        return context.Team.Own.Moments[0];
    }

    private Complex[] Noise(double level)
    {
        Random random = new(1);
        return [.. Enumerable.Range(0, system.SamplesPerFrame).Select(_ => level * new Complex(random.NextDouble() - 0.5, random.NextDouble() - 0.5))];
    }

    private void Add(ComplexRow observations, double delay, double cyclesPerSymbol, Complex[] frame)
    {
        for (int block = 0; block < system.Symbols * system.Subcarriers; block++)
        {
            (int symbol, int subcarrier) = Math.DivRem(block, system.Subcarriers);
            Complex turn = Complex.FromPolarCoordinates(1, Math.Tau * (cyclesPerSymbol * symbol - delay * subcarrier) + system.Pilot(subcarrier).Phase);
            for (int chain = 0; chain < system.RfChains; chain++)
            {
                frame[block * system.RfChains + chain] += turn * observations[symbol * system.RfChains + chain];
            }
        }
    }
}
