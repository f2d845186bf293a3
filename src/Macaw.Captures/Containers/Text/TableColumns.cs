using System.Text.RegularExpressions;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// What a table's headings mean. Each is taken word by word, so <c>Gain (dB)</c> is the same as <c>gain_db</c>.
/// </summary>
internal sealed partial class TableColumns(TableRow header)
{
    /// <summary>Words that make a column say something about a quantity, and not give it.</summary>
    private static readonly string[] Asides = ["std", "stdev", "sigma", "uncertainty", "tolerance", "min", "max", "limit"];

    /// <summary>Words that only say that a column counts.</summary>
    private static readonly string[] Counting = ["index", "idx", "no", "nr", "num", "number", "id", "n", "#"];

    /// <summary>Words that may stand beside the name of an axis.</summary>
    private static readonly string[] Beside = [.. Counting, "rf", "rx", "antenna", "element", "position", "pos", "m", "mm", "cm"];

    private static readonly string[] Antennas = ["antenna", "ant", "element", "elem"];
    private static readonly string[] Chains = ["chain", "channel", "ch", "port"];

    private readonly string[][] words = [.. header.Cells.Select(Words)];

    public TableRow Header => header;

    public int[] Gain => Naming("gain", "amplitude", "amp", "ampl", "magnitude", "mag", "abs");

    public int[] Phase => Naming("phase", "angle", "ang", "arg");

    public int[] Real => Naming("real", "re");

    public int[] Imaginary => Naming("imag", "imaginary", "im");

    /// <summary>Whether two columns give a complex number between them.</summary>
    public bool HasFactors => ArePair(Gain, Phase) || ArePair(Real, Imaginary);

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

    public bool IsCorrection(int column) => words[column].Intersect(["correction", "corr", "compensation"]).Any();

    /// <summary>The column that holds the index along an axis, such as <c>subcarrier</c>; null if there is none.</summary>
    public int? Axis(string axis) => axis switch
    {
        "z" => Only(["z", "iz", "row"], Beside),
        "y" => Only(["y", "iy", "column", "col"], Beside),
        "chain" => Only(Chains, Beside) ?? Only(Antennas, Beside) ?? Only(Counting, []),
        "antenna" => Only(Antennas, Beside) ?? Only(Chains, Beside) ?? Only(Counting, []),
        "polarisation" => Only(["polarisation", "polarization", "pol"], Beside),
        _ => Only([axis], Beside),
    };

    /// <summary>A cell and its heading, for a message.</summary>
    public string Shown(TableRow row, int column) => $"{UserText.Quote(row[column])} under {UserText.Quote(header[column])}";

    private static bool ArePair(int[] first, int[] second) => first.Length > 0 && second.Length > 0 && first[0] != second[0];

    private static string[] Words(string heading) => [..
        from word in WordPattern().Matches(heading.Replace("dB", " db ", StringComparison.Ordinal))
        select word.Value.ToLowerInvariant()];

    private int[] Naming(params string[] names) =>
        [.. Enumerable.Range(0, words.Length).Where(at => words[at].Any(names.Contains) && !words[at].Any(Asides.Contains))];

    /// <summary>The first column with one of these names, and no other word but those allowed beside it.</summary>
    private int? Only(string[] names, string[] beside)
    {
        int at = Array.FindIndex(words, heading => heading.Any(names.Contains) && heading.Except(names).All(beside.Contains));
        return at >= 0 ? at : null;
    }

    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|[°º#]")]
    private static partial Regex WordPattern();
}
