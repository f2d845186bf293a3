using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>What analog beams collect of a true channel. It shares no code with the beam former.</summary>
internal sealed class TrueBeams
{
    /// <summary>A larger channel is judged on evenly spaced subcarriers that hold this many values in all.</summary>
    private const int MostValues = 1 << 22;

    /// <summary>Two paths that take longer than this to part are so alike in strength that either is as good.</summary>
    private const int PowerSteps = 40, PhaseSteps = 10;

    private readonly Subarray[] tiles;
    private readonly List<ComplexVector> planes = [];

    public TrueBeams(RadioSystem system, TrueChannel channel)
    {
        tiles = Subarray.All(system);
        int count = Math.Clamp(MostValues / system.Elements, 1, system.Subcarriers);
        ComplexSingle[] values = new ComplexSingle[system.Elements];
        for (int at = 0; at < count; at++)
        {
            // One beam serves both polarisations, so each is one more plane to collect.
            channel.Write((int)((at + 0.5) * system.Subcarriers / count), values);
            planes.AddRange(values.Chunk(system.Antennas).Select(plane => ComplexVector.Of(plane)));
        }
    }

    /// <summary>The SNR of weights of magnitude 1 over that of one antenna, across the band, with the subarrays combined digitally.</summary>
    public double GainDb(ReadOnlySpan<ComplexSingle> weights)
    {
        ComplexVector widened = ComplexVector.Of(weights);
        return GainDb(ComplexVector.Of(widened.Length, antenna => Complex.Conjugate(widened[antenna])));
    }

    /// <summary>The gain of the phases of each subarray's principal singular vector, after steps that can only raise it.</summary>
    public double BestGainDb()
    {
        ComplexVector beam = planes.MaxBy(plane => plane.Energy);
        for (int step = 0; step < PowerSteps + PhaseSteps; step++)
        {
            ComplexVector next = Collect(beam);
            beam = step < PowerSteps ? next : ComplexVector.Of(next.Length, antenna => Complex.FromPolarCoordinates(1, next[antenna].Phase));
        }

        return GainDb(beam);
    }

    /// <summary>One step of the power method in each subarray, scaled to unit energy.</summary>
    private ComplexVector Collect(ComplexVector beam)
    {
        ComplexVector sum = new(beam.Length), scaled = new(beam.Length);
        foreach (Subarray tile in tiles)
        {
            foreach (ComplexVector plane in planes)
            {
                tile.Add(tile.Inner(plane, beam), plane, sum);
            }

            double energy = tile.Inner(sum, sum).Real;
            tile.Add(energy > 0 ? 1 / Math.Sqrt(energy) : 0, sum, scaled);
        }

        return scaled;
    }

    private double GainDb(ComplexVector conjugateWeights)
    {
        double collected = tiles.Sum(tile => planes.Sum(plane => Math.Pow(tile.Inner(conjugateWeights, plane).Magnitude, 2)) / tile.Antennas);
        return 10 * Math.Log10(collected / (planes.Sum(plane => plane.Energy) / conjugateWeights.Length));
    }
}
