using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Host.Replay;

/// <summary>Phase shifters that do not do what the combiner says.</summary>
internal static class SlipsOfShifters
{
    public static IEnumerable<Slip> Of(SystemDescription system)
    {
        if (system.Combiner.ChainsAreAntennas)
        {
            yield break;
        }

        RadioSystem half = new(system.Half);
        yield return new("the shifters turn the other way: have the radio apply the conjugates of its weights",
            system with { Combiner = Played(half, lag: 0, conjugate: true) });
        if (system.Symbols > 1)
        {
            yield return new("the shifters lag the samples by a symbol: load each symbol's weights one symbol sooner",
                system with { Combiner = Played(half, lag: 1, conjugate: false) });
        }

        if (system.Symbols > 2)
        {
            yield return new("the shifters lead the samples by a symbol: load each symbol's weights one symbol later",
                system with { Combiner = Played(half, lag: system.Symbols - 1, conjugate: false) });
        }
    }

    /// <summary>The combiner as such shifters play it, going round from the last symbol's weights to the first's.</summary>
    private static CombinerDescription Played(RadioSystem system, int lag, bool conjugate)
    {
        int Stated(int observation) => (observation + system.Observations - lag * system.RfChains) % system.Observations;
        (int sideY, int sideZ, int sign) = (system.AntennasY, system.AntennasZ, conjugate ? -1 : 1);

        // An SRFT stays one, since its weights would take gigabytes on a large array.
        if (system.Combiner is SrftDescription srft)
        {
            int Bin(int row) => (sideY + sign * (row % sideY)) % sideY + sideY * ((sideZ + sign * (row / sideY)) % sideZ);
            return CombinerDescription.Srft(
                [.. srft.Rows.Select((_, at) => Bin(srft.Rows[Stated(at)]))], [.. srft.PhaseTurns.Select(turns => sign * turns)]);
        }

        ArraySlot slot = system.Combiner.WeightSlot(system.Description);
        (ComplexSingle[] weights, int chainsInPlane) = (new ComplexSingle[slot.Count], system.Observations / slot.Shape[0]);
        for (int observation = 0; observation < system.Observations; observation++)
        {
            Tile tile = system.ChainTile(observation % system.RfChains);
            for (int at = 0; at < tile.Width * tile.Height; at++)
            {
                (int z, int y) = (tile.FirstZ + at / tile.Width, tile.FirstY + at % tile.Width);
                Complex weight = system.Weight(Stated(observation), z, y);
                weights[observation / chainsInPlane * system.Antennas + z * sideY + y] =
                    ComplexSingle.From(conjugate ? Complex.Conjugate(weight) : weight);
            }
        }

        return system.Combiner.WithWeights(weights);
    }
}
