namespace Macaw.Dsp;

/// <summary>A complex array that belongs to a system, and that a description keeps in a file of its own.</summary>
/// <param name="Name">Tells a system's arrays apart, and is fit for a file's name.</param>
/// <param name="Axes">What the indices mean, such as <c>[symbol, z, y]</c>.</param>
/// <param name="Shape">The length of each axis. The last varies fastest.</param>
internal sealed record ArraySlot(string Name, string Axes, int[] Shape)
{
    public long Count => Shape.Aggregate(1L, (product, length) => product * length);

    /// <summary>Such as <c>[z, y] = [4, 8]</c>.</summary>
    public string ShapeText => $"{Axes} = [{string.Join(", ", Shape)}]";

    public static ArraySlot Dense(SystemDescription system) =>
        new("combiner", "[observation, z, y]", [system.Half.Observations, system.AntennasZ, system.AntennasY]);

    public static ArraySlot Subarrays(SystemDescription system) =>
        new("combiner", "[symbol, z, y]", [system.Symbols, system.AntennasZ, system.AntennasY]);

    public static ArraySlot Antennas(SystemDescription system) => new("antennas", "[z, y]", [system.AntennasZ, system.AntennasY]);

    /// <summary>The antennas' factors, where each polarisation has its own.</summary>
    public static ArraySlot Elements(SystemDescription system) =>
        new("antennas", "[polarisation, z, y]", [system.Polarisations, system.AntennasZ, system.AntennasY]);

    /// <summary>Whichever of <see cref="Antennas"/> and <see cref="Elements"/> the calibration's factors are.</summary>
    public static ArraySlot AntennasAsGiven(SystemDescription system) =>
        system.Polarisations > 1 && system.Calibration?.Antennas?.Count > system.Antennas ? Elements(system) : Antennas(system);

    public static ArraySlot Response(SystemDescription system) => new("response", "[subcarrier]", [system.Subcarriers]);

    public static ArraySlot Chains(SystemDescription system) => new("chains", "[subcarrier, chain]", [system.Subcarriers, system.RfChains]);

    /// <summary>Every array that has to be saved with a description.</summary>
    public static IEnumerable<(ArraySlot Slot, ComplexSingle[] Values)> Of(SystemDescription system)
    {
        if (system.Combiner.Weights is { } weights)
        {
            yield return (system.Combiner.WeightSlot(system), weights);
        }

        if (system.Calibration?.Antennas is { } antennas)
        {
            yield return (AntennasAsGiven(system), [.. antennas]);
        }

        if (system.Calibration?.Chains is { } chains)
        {
            yield return (Chains(system), [.. chains]);
        }

        if (system.Calibration?.Response is { } response)
        {
            yield return (Response(system), [.. response]);
        }
    }

    /// <summary>The indices of the value at <paramref name="place"/>, such as <c>[2, 5]</c>.</summary>
    public string IndexText(int place)
    {
        int[] indices = new int[Shape.Length];
        for (int axis = Shape.Length - 1; axis >= 0; axis--)
        {
            (place, indices[axis]) = Math.DivRem(place, Shape[axis]);
        }

        return $"[{string.Join(", ", indices)}]";
    }
}
