using System.Numerics;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// An array cut into equal tiles. Kernels first sum each column of a row of tiles, once for each power of z, and only then
/// apply the powers of y, so ten moments cost little more than four.
/// </summary>
internal sealed unsafe class TileGrid
{
    public const int Powers = 4;

    // Each tile's part of the polynomials along y, with a block of zeros on either side.
    private readonly RealMatrix alongY;

    public TileGrid(int columns, int rows, int tilesY, int tilesZ, RealMatrix weightsY, RealMatrix weightsZ)
    {
        (Columns, TilesY, TilesZ, TileWidth, TileHeight, AlongZ) = (columns, tilesY, tilesZ, columns / tilesY, rows / tilesZ, weightsZ);
        alongY = new RealMatrix(Powers, RealMatrix.Block + tilesY * (TileWidth + RealMatrix.Block));
        for (int power = 0; power < Powers; power++)
        {
            for (int y = 0; y < columns; y++)
            {
                AlongY(y / TileWidth)[power * PitchY + y % TileWidth] = weightsY[power][y];
            }
        }
    }

    public int Columns { get; }

    public int TilesY { get; }

    public int TilesZ { get; }

    public int TileWidth { get; }

    public int TileHeight { get; }

    public RealMatrix AlongZ { get; }

    /// <summary>Floats from one power of <see cref="AlongY"/> to the next.</summary>
    public int PitchY => alongY.Pitch;

    /// <summary>The polynomials along y from a tile's first column on. A register that overhangs the tile reads zeros there.</summary>
    public float* AlongY(int tileY) => alongY.Pointer + RealMatrix.Block + tileY * (TileWidth + RealMatrix.Block);

    /// <summary>Row <c>1 + band * Powers + power</c> holds a band's sums. Row 0 is there for registers that overhang to the left.</summary>
    public ComplexMatrix CreateColumnSums(int bands) => new(1 + bands * Powers, Columns);
}

/// <summary>Sets of weights for every antenna, in the order in which kernels read them: row of tiles, set, strip of columns, row.</summary>
internal sealed unsafe class TileWeights
{
    /// <summary>Floats from one z to the next: a block of real parts and a block of imaginary parts.</summary>
    public const int Pitch = 2 * RealMatrix.Block;

    private readonly RealMatrix storage;
    private readonly int strips;
    private readonly int tileHeight;

    /// <param name="grid">The tiles.</param>
    /// <param name="sets">How many sets there are.</param>
    /// <param name="weight">The weight at each place in the order [set, z, y].</param>
    public TileWeights(TileGrid grid, int sets, Func<int, Complex> weight)
    {
        (Sets, strips, tileHeight) = (sets, RealMatrix.WholeBlocks(grid.Columns) / RealMatrix.Block, grid.TileHeight);
        int rows = grid.TilesZ * tileHeight;
        storage = new RealMatrix(sets * strips * rows, Pitch);
        for (int line = 0; line < sets * rows; line++)
        {
            (int set, int z) = Math.DivRem(line, rows);
            for (int y = 0; y < grid.Columns; y++)
            {
                float* to = Column(z / tileHeight, set, y) + z % tileHeight * Pitch;
                (*to, to[RealMatrix.Block]) = ComplexSingle.From(weight(line * grid.Columns + y));
            }
        }
    }

    public int Sets { get; }

    /// <summary>The real part of the weight in the first row of a row of tiles.</summary>
    public float* Column(int tileZ, int set, int y) =>
        storage.Pointer + (nint)((tileZ * Sets + set) * strips + y / RealMatrix.Block) * tileHeight * Pitch + y % RealMatrix.Block;
}

/// <summary>Tiles whose antennas are dealt into a power of two of groups: in turn along a row, with each row starting <c>stride</c> after the last.</summary>
internal sealed class GroupTables(TileGrid grid, AntennaFactors factors, int groups, int stride)
{
    public TileGrid Grid => grid;

    public AntennaFactors Factors => factors;

    public int Groups => groups;

    public int Stride => stride;

    /// <summary>Rows of a tile that lie this far apart start on the same group, so they form a band whose columns can be summed.</summary>
    public int Bands { get; } = Math.Min(grid.TileHeight, groups / Math.Min(groups, stride & -stride));
}
