namespace Macaw.Dsp.Diagnosing;

/// <summary>Antennas and chains that are counted in another way than the description counts them.</summary>
internal static class MistakesOfLayout
{
    private const string Exchanged = "y and z are exchanged";

    /// <summary>A longer order is given by its first entries, which show its pattern.</summary>
    private const int LongestList = 64;

    public static IEnumerable<Mistake> Of(SystemDescription system) => Orders(system).Concat(Exchanges(system));

    /// <summary>The mistake that is mended by taking each chain from where the description now has another.</summary>
    /// <param name="system">The description.</param>
    /// <param name="cause">What is wrong, in words.</param>
    /// <param name="placeOf">For each chain, that other one.</param>
    public static Mistake Reordered(SystemDescription system, string cause, Func<int, int> placeOf)
    {
        int[] order =
            [.. Enumerable.Range(0, system.RfChains).Select(placeOf).Select(place => system.ChainOrder?[place] ?? place)];
        string list = string.Join(", ", order.Take(LongestList)) + (order.Length > LongestList ? ", and so on" : "");
        return new($"{cause}: set \"chain_order\": [{list}]", system with { ChainOrder = order });
    }

    private static IEnumerable<Mistake> Orders(SystemDescription system)
    {
        int half = system.Half.RfChains;
        Mistake InEachHalf(string cause, Func<int, int> placeOf) =>
            Reordered(system, cause, chain => chain - chain % half + placeOf(chain % half));
        bool isDigital = system.Combiner.ChainsAreAntennas;
        (int alongY, int alongZ, string parts) = isDigital ? (system.AntennasY, system.AntennasZ, "antennas")
            : (system.Combiner.TilesY, system.Combiner.TilesZ, "tiles");

        // On a digital array, a reversal or a transposed square only mirrors the channel, and fits as well.
        if (Math.Min(alongY, alongZ) > 1 && !(isDigital && alongY == alongZ))
        {
            string cause = $"{Exchanged} in the order of the chains, which count the {parts} down the columns";
            yield return InEachHalf(cause, chain => chain % alongY * alongZ + chain / alongY);
        }

        if (!isDigital && half > 1)
        {
            yield return InEachHalf("the chains are in reverse order", chain => half - 1 - chain);
        }

        if (!isDigital && Math.Min(alongY, alongZ) > 1)
        {
            yield return InEachHalf("the chains count the tiles along y in reverse order",
                chain => chain + alongY - 1 - 2 * (chain % alongY));
            yield return InEachHalf("the chains count the tiles along z in reverse order",
                chain => chain + alongY * (alongZ - 1 - 2 * (chain / alongY)));
        }

        if (system.Polarisations == 2 && half > 1)
        {
            yield return Reordered(system, "the chains alternate between the polarisations",
                chain => 2 * (chain % half) + chain / half);
        }
    }

    /// <summary>
    /// The ways to exchange y and z in part. Doing so everywhere, or on a line, only mirrors the channel and fits as well.
    /// </summary>
    private static IEnumerable<Mistake> Exchanges(SystemDescription system)
    {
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

        if (system.Combiner.WithPhases(turns => Transposed(turns, sideY, sideZ)) is { } listed)
        {
            yield return new($"{Exchanged} in the combiner: list its phase_turns with y running fastest",
                system with { Combiner = listed });
        }

        // Without tiles, a square file with y and z exchanged only mirrors the channel.
        (int tilesY, int tilesZ) = (system.Combiner.TilesY, system.Combiner.TilesZ);
        if (system.Combiner.Weights is { } given && tilesY * tilesZ > 1 && sideY == sideZ)
        {
            ComplexSingle[] weights = [.. given.Chunk(sideY * sideZ).SelectMany(symbol => Transposed(symbol, sideY, sideZ))];
            yield return new($"{Exchanged} in the combiner's file, which must be [symbol, z, y]",
                system with { Combiner = system.Combiner.WithWeights(weights) });
        }

        if (tilesY != tilesZ)
        {
            CombinerDescription retiled = system.Combiner.WithTilesExchanged();
            yield return new($"{Exchanged}: swap the two numbers of the combiner's tiles", system with { Combiner = retiled });
            if (sideY != sideZ)
            {
                yield return new($"{Exchanged}: swap antennas_y and antennas_z, and the two numbers of the combiner's tiles",
                    turned with { Combiner = retiled });
            }
        }
    }

    /// <summary>Takes a list in which z runs fastest to one in which y does.</summary>
    private static T[] Transposed<T>(T[] values, int countY, int countZ) =>
        [.. values.Select((_, at) => values[at % countY * countZ + at / countY])];
}
