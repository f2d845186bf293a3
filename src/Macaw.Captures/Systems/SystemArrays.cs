using System.Text.RegularExpressions;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>The array files that a system description names: a combiner's weights and a calibration.</summary>
internal static partial class SystemArrays
{
    /// <summary>Reads a description, with each array from the file that <paramref name="open"/> gives for its name.</summary>
    public static RadioSystem ReadSystem(JsonField description, Func<string, FileSlice> open, VariableChoice? variables) =>
        new(SystemJson.Read(description, (name, slot) => Load(name, slot, open, variables)));

    /// <summary>Reads the array that a description names as <c>FILE</c> or <c>FILE:NAME</c>.</summary>
    public static ComplexSingle[] Load(string name, ArraySlot slot, Func<string, FileSlice> open, VariableChoice? variables)
    {
        if (VariablePattern().Match(name) is not { Success: true } match)
        {
            return ArrayFile.Read(open(name), ArrayShape.Of(slot), variables);
        }

        VariableChoice own = new(match.Groups[2].Value);
        ComplexSingle[] values = ArrayFile.Read(open(match.Groups[1].Value), ArrayShape.Of(slot), own);
        own.RefuseUnused();
        return values;
    }

    /// <summary>The files that <see cref="Save"/> writes.</summary>
    public static IEnumerable<string> Files(string stem, SystemDescription system) => ArraySlot.Of(system).Select(array => FileOf(stem, array.Slot));

    /// <summary>Writes each array as <c>STEM.NAME.npy</c>, and returns their names as a description in the same folder gives them.</summary>
    public static Func<ArraySlot, string> Save(string stem, SystemDescription system)
    {
        foreach ((ArraySlot slot, ComplexSingle[] values) in ArraySlot.Of(system))
        {
            ArrayFile.Write(FileOf(stem, slot), values, [.. slot.Shape]);
        }

        return slot => Path.GetFileName(FileOf(stem, slot));
    }

    private static string FileOf(string stem, ArraySlot slot) => $"{stem}.{slot.Name}.npy";

    /// <summary>A file and one of its arrays, as in <c>radio.mat:W</c> or <c>radio.h5:/rx/W</c>.</summary>
    [GeneratedRegex(@"^(.*\.(?:mat|npz|h5|hdf5|txt)):(.+)$", RegexOptions.IgnoreCase)]
    private static partial Regex VariablePattern();
}
