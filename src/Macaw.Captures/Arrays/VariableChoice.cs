using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// Picks an array from a MATLAB file: the only one that fits, or among several the one that the user named.
/// A command may read several files, so a name need not be in each, but it must be used in one.
/// </summary>
internal sealed class VariableChoice(params IEnumerable<string> names)
{
    private const int Listed = 12;

    /// <summary>Each name that has not been used yet, with the best account of why.</summary>
    private readonly Dictionary<string, string?> unused = names.Distinct().ToDictionary(name => name, string? (_) => null);
    private readonly HashSet<string> named = [.. names];

    public StoredArray Pick(FileSlice file, IReadOnlyList<StoredArray> arrays, ArrayShape shape)
    {
        StoredArray[] fitting = [.. arrays.Where(array => Fits(array, shape))];
        StoredArray[] chosen = Array.FindAll(fitting, array => named.Contains(array.Name)) is [_, ..] picked ? picked : fitting;
        string contents = $"it holds {Contents(arrays)}", need = $"{(shape.Samples ? "complex " : "")}numbers of shape {shape}";
        if (chosen is not [var one])
        {
            throw file.Refuse(chosen.Length == 0 ? $"no array fits: the system needs {need}, and {contents}"
                : $"{chosen.Length} arrays fit, so choose one with --variable NAME, or in a system description as \"FILE.mat:NAME\"; {contents}");
        }

        unused.Remove(one.Name);
        foreach (string name in unused.Keys.ToArray())
        {
            bool held = arrays.Any(array => array.Name == name);
            string cause = held ? $"the variable {UserText.Quote(name)} does not fit: the system needs {need}, and"
                : $"has no variable {UserText.Quote(name)};";
            unused[name] = held || unused[name] is null ? file.Refuse($"{cause} {contents}").Message : unused[name];
        }

        return one;
    }

    /// <summary>Refuses a name that picked nothing. Call it once every input is open.</summary>
    public void RefuseUnused()
    {
        foreach ((string name, string? cause) in unused)
        {
            throw new InputException(cause ?? $"--variable {UserText.Quote(name)}: no MATLAB file is read, so there is no array to choose");
        }
    }

    /// <summary>MATLAB makes an array real as soon as its imaginary parts are all zero, as those of 1-bit weights are.</summary>
    private static bool Fits(StoredArray array, ArrayShape shape) =>
        array.Numbers is not null && (array.IsComplex || !shape.Samples) && shape.RowsIn(array.Shape) is not null;

    private static string Contents(IReadOnlyList<StoredArray> arrays) => arrays.Count == 0 ? "no variables"
        : string.Join(", ", arrays.Take(Listed)) + (arrays.Count > Listed ? $" and {arrays.Count - Listed} more" : "");
}
