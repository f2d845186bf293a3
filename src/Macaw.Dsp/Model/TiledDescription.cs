using System.Numerics;

namespace Macaw.Dsp;

/// <summary>Subarrays: the array is cut into equal tiles, and chain <c>tile_y + TilesY * tile_z</c> sums its own tile.</summary>
internal abstract class TiledDescription(int tilesY, int tilesZ) : CombinerDescription
{
    internal override int TilesY { get; } = tilesY;

    internal override int TilesZ { get; } = tilesZ;

    internal override string Kind => "subarrays";

    public static void CheckTiles(SystemDescription system, int tilesY, int tilesZ)
    {
        SystemLimits.Require(tilesY > 0 && system.AntennasY % tilesY == 0,
            $"combiner.tiles[0]: {system.AntennasY} antennas along y do not make {tilesY} equal tiles");
        SystemLimits.Require(tilesZ > 0 && system.AntennasZ % tilesZ == 0,
            $"combiner.tiles[1]: {system.AntennasZ} antennas along z do not make {tilesZ} equal tiles");
        SystemLimits.Require(tilesY * tilesZ == system.RfChains,
            $"combiner.tiles: {tilesY} x {tilesZ} tiles need {tilesY * tilesZ} chains, but rf_chains is {system.RfChains}");
    }

    internal override void Check(SystemDescription system) => CheckTiles(system, TilesY, TilesZ);

    internal override ArraySlot WeightSlot(SystemDescription system) => ArraySlot.Subarrays(system);

    internal override CombinerDescription WithWeights(ComplexSingle[] weights) =>
        new SubarrayDescription(TilesY, TilesZ, weights);

    internal override Tile ChainTile(SystemDescription system, int chain)
    {
        (int width, int height) = (system.AntennasY / TilesY, system.AntennasZ / TilesZ);
        return new Tile(chain % TilesY * width, chain / TilesY * height, width, height);
    }
}

/// <summary>Subarrays with the user's own weights.</summary>
internal sealed class SubarrayDescription(int tilesY, int tilesZ, ComplexSingle[] weights) : TiledDescription(tilesY, tilesZ)
{
    /// <summary>In the order [symbol, z, y].</summary>
    internal override ComplexSingle[] Weights { get; } = weights;

    internal override string Summary => $"{TilesY} x {TilesZ} subarrays, with given weights";

    internal override CombinerDescription WithTilesExchanged() => new SubarrayDescription(TilesZ, TilesY, Weights);

    internal override void Check(SystemDescription system)
    {
        base.Check(system);
        SystemLimits.CheckArray("combiner", ArraySlot.Subarrays(system), Weights);
    }

    internal override Complex Weight(SystemDescription system, int observation, int z, int y) =>
        Weights[(observation / system.RfChains * system.AntennasZ + z) * system.AntennasY + y].ToComplex();
}

/// <summary>
/// Subarrays in which each antenna has a fixed random quarter turn, and in each symbol a sign from a Hadamard matrix.
/// The random turns spread every direction over all the observations, and the signs make the symbols orthogonal.
/// Stored descriptions depend on this design for good.
/// </summary>
internal sealed class SeededSubarrayDescription(int tilesY, int tilesZ, ulong seed) : TiledDescription(tilesY, tilesZ)
{
    private static readonly Complex[] QuarterTurns = [Complex.One, Complex.ImaginaryOne, new(-1, 0), new(0, -1)];

    public ulong Seed { get; } = seed;

    internal override ulong? DesignSeed => Seed;

    internal override string Summary => $"{TilesY} x {TilesZ} subarrays from seed {Seed}";

    /// <summary>The size of the Hadamard matrix. The antennas in a row of a tile take its columns in turn.</summary>
    public static int Groups(int symbols) => (int)BitOperations.RoundUpToPowerOf2((uint)symbols);

    /// <summary>
    /// How many columns further on each row starts. Never a whole turn of them: neighbours along z would then keep their relative phase
    /// in every symbol, and part of their errors could not be calibrated.
    /// </summary>
    public static int Stride(int tileWidth, int symbols) => tileWidth + (tileWidth % Groups(symbols) == 0 ? Groups(symbols) / 2 : 0);

    internal override CombinerDescription WithTilesExchanged() => new SeededSubarrayDescription(TilesZ, TilesY, Seed);

    internal override Complex Weight(SystemDescription system, int observation, int z, int y)
    {
        Tile tile = ChainTile(system, 0);
        int symbol = observation / system.RfChains, place = y % tile.Width + Stride(tile.Width, system.Symbols) * (z % tile.Height);
        int quarters = SplitMix64.Quarters(SplitMix64.Draw(Seed, y + system.AntennasY * z)) + 2 * int.PopCount(symbol & place);
        return QuarterTurns[quarters % 4] / Math.Sqrt(tile.Width * tile.Height);
    }
}
