namespace Macaw.Dsp.Diagnosing;

/// <summary>Two polarisations that are described as one array of twice the size.</summary>
internal static class MistakesOfPolarisation
{
    private const string Cause = "the chains are two polarisations, not one array: if the panel has two";

    /// <summary>Two waves from one path have the same delay to well within this share of a cell.</summary>
    private const double SameCells = 0.25;

    /// <summary>
    /// Whether most paths share their delay with another. One array needs two waves or more for what two polarisations see of a
    /// path.
    /// </summary>
    public static bool HasPairs(ReadOnlySpan<PropagationPath> paths, RadioSystem system)
    {
        int paired = 0;
        foreach (ref readonly PropagationPath path in paths)
        {
            int near = 0;
            foreach (ref readonly PropagationPath other in paths)
            {
                near += Math.Abs(path.DelaySeconds - other.DelaySeconds) * system.BandwidthHz < SameCells ? 1 : 0;
            }

            paired += near > 1 ? 1 : 0;
        }

        bool mayFold = system.Combiner.ChainsAreAntennas
            || (system.Combiner.Weights is not null && system.TilesY * system.TilesZ > 1);
        return mayFold && system.Polarisations == 1 && 2 * paired > paths.Length;
    }

    /// <summary>Each way to fold the array in half, with each usual order of the chains.</summary>
    /// <param name="system">The description.</param>
    /// <param name="fits">
    /// Whether the frame fits as it is, which it cannot if every chain is taken to hear the whole array.
    /// </param>
    public static IEnumerable<Mistake> Of(SystemDescription system, bool fits)
    {
        if (system.Polarisations > 1 || system.RfChains % 2 != 0)
        {
            return [];
        }

        (int sideY, int sideZ, int half) = (system.AntennasY, system.AntennasZ, system.RfChains / 2);
        int Alternating(int chain) => 2 * (chain % half) + chain / half;
        int SideBySide(int chain, int row) => chain % half / row * 2 * row + chain / half * row + chain % row;
        if (system.Combiner.ChainsAreAntennas)
        {
            SystemDescription narrow = system with { AntennasY = sideY / 2 }, low = system with { AntennasZ = sideZ / 2 };
            Mistake[] alongY = sideY % 2 != 0 ? [] : [Folded(narrow), Folded(narrow, Alternating)];
            Mistake[] alongZ = sideZ % 2 != 0 ? [] : [Folded(low), Folded(low, Alternating)];
            Mistake[] beside = sideY % 2 != 0 || sideY == 2 || sideZ == 1
                ? [] : [Folded(narrow, chain => SideBySide(chain, sideY / 2))];
            return [.. alongZ, .. alongY, .. beside];
        }

        // Both polarisations have the same shifter settings, which can have been described only by listing them twice.
        (int tilesY, int tilesZ) = (system.Combiner.TilesY, system.Combiner.TilesZ);
        SystemDescription Cropped(ComplexSingle[] weights, int partsY, int partsZ) => system with
        {
            AntennasY = sideY / partsY,
            AntennasZ = sideZ / partsZ,
            Combiner = CombinerDescription.Subarrays(tilesY / partsY, tilesZ / partsZ,
                [.. weights.Where((_, at) => at % sideY < sideY / partsY && at / sideY % sideZ < sideZ / partsZ)]),
        };

        List<Mistake> mistakes = [];
        if (system.Combiner.Weights is { } stacked && tilesZ % 2 == 0)
        {
            mistakes.Add(Folded(Cropped(stacked, 1, 2)));
        }

        if (system.Combiner.Weights is { } adjacent && tilesY % 2 == 0)
        {
            mistakes.Add(Folded(Cropped(adjacent, 2, 1), tilesZ == 1 ? null : chain => SideBySide(chain, tilesY / 2)));
        }

        return fits || tilesY * tilesZ > 1
            ? mistakes : [new($"{Cause}, set \"polarisations\": 2", system with { Polarisations = 2 })];
    }

    /// <param name="half">The description with one polarisation's antennas.</param>
    /// <param name="placeOf">Where each chain is now, unless the first polarisation's come first.</param>
    private static Mistake Folded(SystemDescription half, Func<int, int>? placeOf = null)
    {
        string tiles = half.Combiner.ChainsAreAntennas ? "" : ", and give the combiner the tiles and the weights of one half";
        string cause = $"{Cause}, set \"polarisations\": 2, \"antennas_y\": {half.AntennasY} "
            + $"and \"antennas_z\": {half.AntennasZ}{tiles}";

        // A calibration is in the order of the antennas and chains as they were described.
        int Place(int at) => at - at % half.RfChains + (placeOf?.Invoke(at % half.RfChains) ?? at % half.RfChains);
        CalibrationDescription? calibration = half.Calibration is not { } known ? null : known with
        {
            Antennas = half.Combiner.ChainsAreAntennas
                ? known.Antennas?.Select((_, at) => known.Antennas[Place(at)]).ToArray() : null,
            Chains = known.Chains?.Select((_, at) => known.Chains[Place(at)]).ToArray(),
        };
        SystemDescription mended = half with { Polarisations = 2, Calibration = calibration };
        return placeOf is null
            ? new(cause, mended) : MistakesOfLayout.Reordered(mended, $"{cause}. Their order differs too", placeOf);
    }
}
