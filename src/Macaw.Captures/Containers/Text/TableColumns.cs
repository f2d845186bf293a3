using System.Text.RegularExpressions;

namespace Macaw.Captures;

/// <summary>What the headings of a table mean. A heading is taken word by word, so <c>Gain (dB)</c> is the same as <c>gain_db</c>.</summary>
internal sealed partial class TableColumns(IEnumerable<string> headings)
{
    /// <summary>Words that make a column say something about a quantity, and not give it.</summary>
    private static readonly string[] Asides = ["std", "stdev", "sigma", "uncertainty", "tolerance", "min", "max", "limit"];

    /// <summary>Words that leave an index an index.</summary>
    private static readonly string[] Counting = ["index", "idx", "no", "nr", "num", "number", "id", "n", "#"];

    /// <summary>Words that may stand beside the name of an axis.</summary>
    private static readonly string[] Beside = [.. Counting, "rf", "rx", "i", "antenna", "element", "position", "pos", "m", "mm", "cm"];

    private static readonly string[] Antennas = ["antenna", "ant", "element", "elem"], Chains = ["chain", "channel", "ch", "port"];

    private readonly string[][] words = [.. headings.Select(Words)];

    public int[] Gain => Naming("gain", "amplitude", "amp", "ampl", "magnitude", "mag", "abs");

    public int[] Phase => Naming("phase", "angle", "ang", "arg");

    public int[] Real => Naming("real", "re");

    public int[] Imaginary => Naming("imag", "imaginary", "im");

    public bool HasValues => (Gain.Length > 0 && Phase.Length > 0) || (Real.Length > 0 && Imaginary.Length > 0);

    /// <summary>The unit that a heading or the end of a cell names: dB, linear, deg or rad. Null if it names none.</summary>
    public static string? UnitIn(string text) => Words(text).Select(word => word switch
    {
        "db" => "dB",
        "lin" or "linear" => "linear",
        "deg" or "degs" or "degree" or "degrees" or "°" or "º" => "deg",
        "rad" or "radian" or "radians" => "rad",
        _ => null,
    }).FirstOrDefault(unit => unit is not null);

    /// <summary>Whether a column is a plain ratio by its name alone. A gain may be that or in dB.</summary>
    public bool IsAmplitude(int column) => !words[column].Contains("gain");

    /// <summary>The column that holds the index along an axis, such as <c>subcarrier</c> or <c>z</c>; null if there is none.</summary>
    public int? Axis(string axis) => axis switch
    {
        "z" => Only("z", "iz", "row"),
        "y" => Only("y", "iy", "column", "col"),
        "chain" => Only(Chains) ?? Only(Antennas) ?? Only(Counting),
        "antenna" => Only(Antennas) ?? Only(Chains) ?? Only(Counting),
        "polarisation" => Only("polarisation", "polarization", "pol"),
        _ => Only(axis),
    };

    private static string[] Words(string heading) =>
        [.. WordPattern().Matches(heading.Replace("dB", " db ", StringComparison.Ordinal)).Select(word => word.Value.ToLowerInvariant())];

    private int[] Naming(params string[] names) =>
        [.. Enumerable.Range(0, words.Length).Where(at => words[at].Intersect(names).Any() && !words[at].Intersect(Asides).Any())];

    /// <summary>The first column that is one of <paramref name="names"/>, and nothing more. Antennas are not "antenna y".</summary>
    private int? Only(params string[] names)
    {
        string[] allowed = [.. names, .. names == Counting ? [] : Beside];
        return Array.FindIndex(words, heading => heading.Intersect(names).Any() && heading.All(allowed.Contains)) is >= 0 and var at ? at : null;
    }

    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|[°º#]")]
    private static partial Regex WordPattern();
}
