using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// Words the refusal of a file from which no array can be picked: what is needed, what it holds, and what to do.
/// </summary>
internal sealed class Misfit(FileSlice file, List<StoredArray> arrays, ArrayShape shape)
{
    private const int Listed = 12;

    private const string Join = "complex(I, Q) in MATLAB or Octave, or I + 1j * Q in Python";

    private string Need => $"the system needs {(shape.Samples ? "complex " : "")}numbers of shape {shape}";

    private string Contents => arrays.Count == 0 ? "it holds no variables"
        : $"it holds {List([.. arrays.OrderBy(array => array.Standing == Standing.Item)])}";

    public InputException NoneFits() => arrays.Find(array => array.Fault is not null)?.Fault ?? file.Refuse(arrays switch
    {
        [{ Name: "" } only] when only.Numbers is null || Fits(only) => $"holds {only}, but {Need}{Advice()}",
        [{ Name: "" } only] => $"has shape {ArrayShape.Text(only.Shape)}, but the system needs {shape}{Advice()}",
        _ => $"no array fits: {Need}, and {Contents}{Advice()}",
    });

    public InputException SeveralFit(StoredArray[] fitting) => file.Refuse(
        $"{fitting.Length} arrays fit, so choose one with --variable NAME, or in a system description as \"FILE:NAME\": "
        + $"{List(fitting)}{(fitting is [{ IsComplex: false }, { IsComplex: false }] ? TwoParts(fitting[0], fitting[1]) : "")}");

    public InputException DoesNotFit(StoredArray array, string name) =>
        array.Fault ?? file.Refuse($"the variable {UserText.Quote(name)} does not fit: {Need}, and {Contents}");

    public InputException Lacks(string name) => file.Refuse($"has no variable {UserText.Quote(name)}; {Contents}");

    private static string List(StoredArray[] listed) =>
        string.Join(", ", listed.Take(Listed)) + (listed.Length > Listed ? $" and {listed.Length - Listed} more" : "");

    private static string TwoParts(StoredArray one, StoredArray other) =>
        $"; if {UserText.Quote(one.Name)} and {UserText.Quote(other.Name)} are I and Q, save them as one array: {Join}";

    private bool Fits(StoredArray array) => shape.ReadingOf(array.Shape, array.FromMatlab) is not null;

    private bool Fits(long[] stored) => shape.ReadingOf(stored) is not null;

    private string Advice()
    {
        StoredArray[] numbers = [.. arrays.Where(array => array.Numbers is not null).OrderBy(array => array.Standing)];
        StoredArray[] real = Array.FindAll(numbers, array => !array.IsComplex && array.Standing != Standing.Item);
        if (Array.Find(numbers, array => Fits(array) && (array.IsComplex || !shape.Samples)) is { } item)
        {
            return $"; to read only one item of a cell, name it, as in --variable {UserText.Quote(item.Name)}";
        }

        if (Array.FindAll(real, Fits) is [var one, .. var others])
        {
            return others is [var other, ..] ? TwoParts(one, other)
                : $"; if these are I or Q alone, save both as one array: {Join}";
        }

        if (real.Any(array => array.Shape is [.. var rest, 2] && Fits(rest)))
        {
            return $"; if the last axis is I and Q, save them as one complex array: {Join}";
        }

        if (numbers.Any(array => Fits(array.Shape)))
        {
            return "; a panel's antennas could be in either order in a vector, so save reshape(a, antennas_z, antennas_y) "
                + "if z runs fastest in it, or reshape(a, antennas_y, antennas_z).' if y does";
        }

        return numbers.Any(array => Fits([.. array.Shape.Reverse()]))
            ? "; the axes seem to be in reverse order, so transpose the array before it is saved" : "";
    }
}
