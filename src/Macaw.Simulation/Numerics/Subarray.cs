using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>Sums over one tile of planes that hold a value for each antenna, as <c>[z, y]</c>.</summary>
internal readonly record struct Subarray(Tile Tile, int AntennasY)
{
    /// <summary>
    /// The system's subarrays, in the order of one polarisation's chains. Without subarrays the whole array is one.
    /// </summary>
    public static Subarray[] All(RadioSystem system) => system.TilesY * system.TilesZ > 1
        ? [.. Enumerable.Range(0, system.HalfChains).Select(chain => new Subarray(system.ChainTile(chain), system.AntennasY))]
        : [new Subarray(new Tile(0, 0, system.AntennasY, system.AntennasZ), system.AntennasY)];

    public int Antennas => Tile.Width * Tile.Height;

    /// <summary>The sum of the conjugates of <paramref name="left"/> times <paramref name="right"/>.</summary>
    public Complex Inner(ComplexVector left, ComplexVector right)
    {
        Complex sum = default;
        for (int row = 0; row < Tile.Height; row++)
        {
            sum += Row(left, row).Inner(Row(right, row));
        }

        return sum;
    }

    /// <summary>Adds <paramref name="scale"/> times <paramref name="source"/> to <paramref name="destination"/>.</summary>
    public void Add(Complex scale, ComplexVector source, ComplexVector destination)
    {
        for (int row = 0; row < Tile.Height; row++)
        {
            Row(destination, row).Add(scale, Row(source, row));
        }
    }

    private ComplexVector Row(ComplexVector plane, int row) => plane.Slice((Tile.FirstZ + row) * AntennasY + Tile.FirstY, Tile.Width);
}
