using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Beams;

/// <summary>
/// The array as equal tiles, each behind one sum. A tile's antennas are listed row after row in chunks, so that every path's wave over one chunk
/// stays in the cache. Coordinates are in antennas from the tile's centre.
/// </summary>
internal sealed class TileChunks
{
    /// <summary>A tile up to the first size is one chunk, so its waves are made only once. A larger one is cut to fit the first-level cache.</summary>
    private const int WholeTile = 1024, ChunkAntennas = 256;

    private readonly RadioSystem system;
    private readonly int rowsPerChunk;
    private readonly RealMatrix y, z, amplitudes, turns, zeros;

    public TileChunks(RadioSystem system)
    {
        this.system = system;
        (Count, Width, Height) = (system.TilesY * system.TilesZ, system.AntennasY / system.TilesY, system.AntennasZ / system.TilesZ);
        Chunks = Width * Height <= WholeTile ? 1 : Math.Min(Height, (Width * Height + ChunkAntennas - 1) / ChunkAntennas);
        rowsPerChunk = (Height + Chunks - 1) / Chunks;
        Chunks = (Height + rowsPerChunk - 1) / rowsPerChunk;
        ChunkLength = RealMatrix.WholeBlocks(rowsPerChunk * Width);
        (y, z, zeros) = (new(Chunks, ChunkLength), new(Chunks, ChunkLength), new(1, ChunkLength));
        int chunksInAll = system.Polarisations * Count * Chunks;
        (amplitudes, turns) = (new(chunksInAll, ChunkLength), new(chunksInAll, ChunkLength));
        for (int element = 0; element < system.Elements; element++)
        {
            (int polarisation, int antenna) = Math.DivRem(element, system.Antennas);
            (int arrayZ, int arrayY) = Math.DivRem(antenna, system.AntennasY);
            (int tileY, int column) = Math.DivRem(arrayY, Width);
            (int tileZ, int row) = Math.DivRem(arrayZ, Height);
            (int chunk, int at) = (row / rowsPerChunk, row % rowsPerChunk * Width + column);
            int place = Row(polarisation, tileY + system.TilesY * tileZ, chunk);
            Complex factor = system.AntennaResponse(arrayZ, arrayY, polarisation);
            (y[chunk][at], z[chunk][at]) = ((float)RadioSystem.Centred(column, Width), (float)RadioSystem.Centred(row, Height));
            (amplitudes[place][at], turns[place][at]) = ((float)factor.Magnitude, (float)(factor.Phase / Math.Tau));
            LargestFactor = Math.Max(LargestFactor, factor.Magnitude);
        }
    }

    public int Count { get; }

    /// <summary>A tile's antennas along y.</summary>
    public int Width { get; }

    /// <summary>A tile's antennas along z.</summary>
    public int Height { get; }

    /// <summary>Chunks in a tile.</summary>
    public int Chunks { get; }

    /// <summary>Places in a chunk, with its padding.</summary>
    public int ChunkLength { get; }

    /// <summary>The largest magnitude of any antenna's factor.</summary>
    public double LargestFactor { get; }

    /// <summary>A tile's centre, in antennas from the array's.</summary>
    public (double Y, double Z) Centre(int tile) =>
        (RadioSystem.Centred(tile % system.TilesY, system.TilesY) * Width, RadioSystem.Centred(tile / system.TilesY, system.TilesZ) * Height);

    /// <summary>The tile's rows that a chunk holds.</summary>
    public (int First, int Count) Rows(int chunk) => (chunk * rowsPerChunk, Math.Min(rowsPerChunk, Height - chunk * rowsPerChunk));

    /// <summary>A chunk's antennas. Unless <paramref name="phased"/>, their factors' phases are taken as already undone.</summary>
    public Points Antennas(int polarisation, int tile, int chunk, bool phased)
    {
        int row = Row(polarisation, tile, chunk);
        return new(y[chunk], z[chunk], amplitudes[row], phased ? turns[row] : zeros[0]);
    }

    /// <summary>Where one of a tile's rows lies in an array of <c>[z, y]</c>.</summary>
    public Range Place(int tile, int row)
    {
        int first = (tile / system.TilesY * Height + row) * system.AntennasY + tile % system.TilesY * Width;
        return first..(first + Width);
    }

    private int Row(int polarisation, int tile, int chunk) => (polarisation * Count + tile) * Chunks + chunk;
}
