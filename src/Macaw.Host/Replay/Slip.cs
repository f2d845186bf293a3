using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Host.Replay;

/// <summary>A usual mistake in describing a radio.</summary>
/// <param name="Advice">What is wrong and how to mend it, to follow "the frames fit far better if".</param>
/// <param name="Mended">The description without the mistake, which may turn out to be impossible.</param>
internal sealed record Slip(string Advice, SystemDescription Mended)
{
    /// <summary>For each chain of the mended system, its place in the samples; null if they stay as they are.</summary>
    public int[]? ChainPlaces { get; init; }

    /// <summary>The mistakes that could have been made in <paramref name="system"/>, the simplest first.</summary>
    public static IEnumerable<Slip> Usual(SystemDescription system)
    {
        bool fft = system.SubcarrierOrder == SubcarrierOrder.Fft;
        string order = fft ? "the subcarriers are in ascending order: remove \"subcarrier_order\""
            : "the subcarriers are in FFT order, DC first: set \"subcarrier_order\": \"fft\"";
        string conjugate = system.Conjugate ? "the samples are not conjugated: remove \"conjugate\""
            : "the samples are conjugated, as when Q is negated or I and Q are swapped: set \"conjugate\": true";
        SystemDescription reordered = system with { SubcarrierOrder = fft ? SubcarrierOrder.Ascending : SubcarrierOrder.Fft };
        List<Slip> slips = system.Subcarriers > 1 ? [new($"{order} in the system description", reordered)] : [];
        if (!ConjugateFitsAsWell(system))
        {
            slips.Add(new($"{conjugate} in the system description", system with { Conjugate = !system.Conjugate }));
            if (system.Subcarriers > 1)
            {
                slips.Add(new($"{order}, and {conjugate}, in the system description", reordered with { Conjugate = !system.Conjugate }));
            }
        }

        return [.. slips, .. Exchanges(system)];
    }

    /// <summary>
    /// With nothing complex between the antennas and the samples, conjugation only mirrors the channel. A better fit would then be the
    /// estimator's luck, which on a hard channel can be worth many decibels.
    /// </summary>
    private static bool ConjugateFitsAsWell(SystemDescription system)
    {
        bool complexByDesign = system.Combiner is not (DigitalDescription or DenseDescription or SubarrayDescription) || system.NrSrsSequenceId is not null;
        IEnumerable<Complex> pilots = system.SymbolPilots?.SelectMany(symbol => symbol) ?? system.Pilots ?? [];
        return !complexByDesign && system.UserShifts is null && pilots.All(pilot => pilot.Imaginary == 0)
            && ArraySlot.Of(system).All(array => Array.TrueForAll(array.Values, value => value.Imaginary == 0));
    }

    /// <summary>The ways to exchange y and z in part. Doing so everywhere, or on a line, only mirrors the channel and fits as well.</summary>
    private static IEnumerable<Slip> Exchanges(SystemDescription system)
    {
        const string Exchanged = "y and z are exchanged";
        (int sideY, int sideZ) = (system.AntennasY, system.AntennasZ);
        SystemDescription turned = system with { AntennasY = sideZ, AntennasZ = sideY };
        if (Math.Min(sideY, sideZ) == 1)
        {
            yield break;
        }

        if (sideY != sideZ)
        {
            yield return new($"{Exchanged}: swap antennas_y and antennas_z in the system description", turned);
        }

        if (system.Combiner is SrftDescription srft)
        {
            CombinerDescription listed = CombinerDescription.Srft(srft.Rows, Transposed(srft.PhaseTurns, sideY, sideZ));
            yield return new($"{Exchanged} in the combiner: list its phase_turns with y running fastest", system with { Combiner = listed });
        }

        if (system.Combiner is not TiledDescription tiled)
        {
            yield break;
        }

        (int tilesY, int tilesZ) = (tiled.TilesY, tiled.TilesZ);
        if (tiled is SubarrayDescription given && sideY == sideZ)
        {
            ComplexSingle[] weights = [.. given.Weights.Chunk(sideY * sideZ).SelectMany(symbol => Transposed(symbol, sideY, sideZ))];
            yield return new($"{Exchanged}, in the combiner's file or in the order of the chains: "
                + "the file is [symbol, z, y], and chains count tiles along y first",
                system with { Combiner = CombinerDescription.Subarrays(tilesY, tilesZ, weights) });
        }

        if (Math.Min(tilesY, tilesZ) > 1)
        {
            int[] places = Transposed([.. Enumerable.Range(0, system.RfChains)], tilesY, tilesZ);
            yield return new($"{Exchanged} in the order of the chains: they must count tiles along y first", system) { ChainPlaces = places };
        }

        if (tilesY != tilesZ)
        {
            CombinerDescription retiled = tiled is SeededSubarrayDescription seeded ? CombinerDescription.SeededSubarrays(tilesZ, tilesY, seeded.Seed)
                : CombinerDescription.Subarrays(tilesZ, tilesY, ((SubarrayDescription)tiled).Weights);
            yield return new($"{Exchanged}: swap the two numbers of the combiner's tiles", system with { Combiner = retiled });
            if (sideY != sideZ)
            {
                yield return new($"{Exchanged}: swap antennas_y and antennas_z, and the two numbers of the combiner's tiles",
                    turned with { Combiner = retiled });
            }
        }
    }

    /// <summary>Takes a list in which z runs fastest to one in which y does.</summary>
    private static T[] Transposed<T>(T[] values, int countY, int countZ) => [.. values.Select((_, at) => values[at % countY * countZ + at / countY])];
}
