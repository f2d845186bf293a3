using System.Numerics;

namespace Macaw.Dsp;

/// <summary>The matrix W that turns the channel at the antennas into observations.</summary>
// Other code asks a description what it needs to know, and never tests its type. The default answers hold for any matrix.
public abstract class CombinerDescription
{
    private protected CombinerDescription()
    {
    }

    /// <summary>The value of <c>kind</c> in a system description.</summary>
    internal abstract string Kind { get; }

    /// <summary>A few words for a report.</summary>
    internal abstract string Summary { get; }

    /// <summary>Whether each chain is one antenna, so that a frame holds the channel itself.</summary>
    internal virtual bool ChainsAreAntennas => false;

    /// <summary>Whether every entry of W is the same size, with one over the antenna count as its power.</summary>
    internal virtual bool WeighsAllAlike => false;

    /// <summary>The seed of a design that is random, and so sees all directions alike; null for any other.</summary>
    internal virtual ulong? DesignSeed => null;

    /// <summary>
    /// The weights that a description keeps in a file, shaped as <see cref="WeightSlot"/> says; null without any.
    /// </summary>
    internal virtual ComplexSingle[]? Weights => null;

    /// <summary>The parts of the array along y that have an analog beam each.</summary>
    internal virtual int TilesY => 1;

    internal virtual int TilesZ => 1;

    /// <summary>A subsampled randomised Fourier transform, given in full.</summary>
    /// <param name="rows">For each observation, its Fourier bin <c>uy + antennas_y * uz</c>.</param>
    /// <param name="phaseTurns">For each antenna <c>iy + antennas_y * iz</c>, its phase in turns.</param>
    public static CombinerDescription Srft(ReadOnlySpan<int> rows, ReadOnlySpan<double> phaseTurns) =>
        new SrftDescription(rows.ToArray(), phaseTurns.ToArray());

    /// <summary>A subsampled randomised Fourier transform drawn by the documented generator, which a radio can reproduce.</summary>
    public static CombinerDescription SeededSrft(ulong seed) => new SeededSrftDescription(seed);

    /// <summary>Any combiner, as its weights in the order <c>[observation, z, y]</c>. They are copied.</summary>
    public static CombinerDescription Dense(ReadOnlySpan<ComplexSingle> weights) => new DenseDescription(weights.ToArray());

    /// <summary>A chain for each antenna: chain <c>iy + antennas_y * iz</c> is that antenna, in every symbol.</summary>
    public static CombinerDescription Digital() => new DigitalDescription();

    /// <summary>Equal tiles, each summed by its own chain, <c>tile_y + tilesY * tile_z</c>.</summary>
    /// <param name="tilesY">Tiles along y.</param>
    /// <param name="tilesZ">Tiles along z.</param>
    /// <param name="weights">Each antenna's weight in each symbol, in the order <c>[symbol, z, y]</c>. They are copied.</param>
    public static CombinerDescription Subarrays(int tilesY, int tilesZ, ReadOnlySpan<ComplexSingle> weights) =>
        new SubarrayDescription(tilesY, tilesZ, weights.ToArray());

    /// <summary>Equal tiles whose weights are quarter turns, drawn by the documented generator. Two-bit phase shifters apply them exactly.</summary>
    /// <param name="tilesY">Tiles along y.</param>
    /// <param name="tilesZ">Tiles along z.</param>
    /// <param name="seed">Stands for the same weights in every release.</param>
    public static CombinerDescription SeededSubarrays(int tilesY, int tilesZ, ulong seed) => new SeededSubarrayDescription(tilesY, tilesZ, seed);

    /// <summary>Refuses a combiner that does not fit the system, whose sizes have been checked.</summary>
    internal abstract void Check(SystemDescription system);

    /// <summary>The same combiner in the form that <see cref="Weight"/> reads quickly.</summary>
    internal virtual CombinerDescription Expand(SystemDescription system) => this;

    /// <summary>The antennas that a chain is wired to.</summary>
    internal virtual Tile ChainTile(SystemDescription system, int chain) => new(0, 0, system.AntennasY, system.AntennasZ);

    /// <summary>One entry of W, for an antenna in the tile of the observation's chain.</summary>
    internal abstract Complex Weight(SystemDescription system, int observation, int z, int y);

    /// <summary>The same entry as a radio sets it: <c>Amplitude exp(j 2 pi Turns)</c>.</summary>
    internal virtual (double Turns, double Amplitude) Setting(SystemDescription system, int observation, int z, int y)
    {
        Complex weight = Weight(system, observation, z, y);
        return (weight.Phase / Math.Tau, weight.Magnitude);
    }

    /// <summary>The smallest array that can state the weights of a combiner that is wired as this one is.</summary>
    internal virtual ArraySlot WeightSlot(SystemDescription system) => ArraySlot.Dense(system);

    /// <summary>The same wiring with other weights, which fill <see cref="WeightSlot"/>.</summary>
    internal virtual CombinerDescription WithWeights(ComplexSingle[] weights) => new DenseDescription(weights);

    /// <summary>The same combiner with its counts of tiles along y and z exchanged.</summary>
    internal virtual CombinerDescription WithTilesExchanged() => this;

    /// <summary>The same combiner with its list of the antennas' phases in another order; null without such a list.</summary>
    internal virtual CombinerDescription? WithPhases(Func<double[], double[]> reorder) => null;

    /// <summary>What shifters apply if they turn the other way, or lag by some symbols and wrap round in the frame.</summary>
    internal virtual CombinerDescription Played(SystemDescription system, int lag, bool conjugate)
    {
        ArraySlot slot = WeightSlot(system);
        (ComplexSingle[] weights, int chainsInPlane) = (new ComplexSingle[slot.Count], system.Observations / slot.Shape[0]);
        for (int observation = 0; observation < system.Observations; observation++)
        {
            Tile tile = ChainTile(system, observation % system.RfChains);
            for (int at = 0; at < tile.Width * tile.Height; at++)
            {
                (int z, int y) = (tile.FirstZ + at / tile.Width, tile.FirstY + at % tile.Width);
                Complex weight = Weight(system, Earlier(system, observation, lag), z, y);
                weights[observation / chainsInPlane * system.Antennas + z * system.AntennasY + y] =
                    ComplexSingle.From(conjugate ? Complex.Conjugate(weight) : weight);
            }
        }

        return WithWeights(weights);
    }

    private protected static int Earlier(SystemDescription system, int observation, int symbols) =>
        (observation + system.Observations - symbols * system.RfChains) % system.Observations;
}

/// <summary>A rectangle of antennas.</summary>
internal readonly record struct Tile(int FirstY, int FirstZ, int Width, int Height)
{
    public bool Holds(int z, int y) => (uint)(y - FirstY) < (uint)Width && (uint)(z - FirstZ) < (uint)Height;
}

internal sealed class DenseDescription(ComplexSingle[] weights) : CombinerDescription
{
    /// <summary>In the order [observation, z, y].</summary>
    internal override ComplexSingle[] Weights { get; } = weights;

    internal override string Kind => "dense";

    internal override string Summary => "dense";

    internal override void Check(SystemDescription system) => SystemLimits.CheckArray("combiner", ArraySlot.Dense(system), Weights);

    internal override Complex Weight(SystemDescription system, int observation, int z, int y) =>
        Weights[(observation * system.AntennasZ + z) * system.AntennasY + y].ToComplex();
}

internal sealed class DigitalDescription : CombinerDescription
{
    internal override string Kind => "digital";

    internal override string Summary => "digital, a chain for each antenna";

    internal override bool ChainsAreAntennas => true;

    internal override void Check(SystemDescription system) => SystemLimits.Require(system.RfChains == system.Antennas,
        $"rf_chains: is {system.RfChains}, but a digital array has a chain for each of its {system.Antennas} antennas");

    internal override Tile ChainTile(SystemDescription system, int chain) => new(chain % system.AntennasY, chain / system.AntennasY, 1, 1);

    internal override Complex Weight(SystemDescription system, int observation, int z, int y) => Complex.One;
}
