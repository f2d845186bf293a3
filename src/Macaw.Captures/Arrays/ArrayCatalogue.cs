using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Lists every array in a container under the name that a user gives for it: <c>x</c>, <c>rx.samples</c> or <c>frames{2}</c>.
/// A row or column of like items is also listed whole, as one array with a new first axis.
/// </summary>
internal sealed class ArrayCatalogue
{
    /// <summary>A name is repeated for all that lies below it, so a longer one is cut.</summary>
    private const int MaxNameLength = 256;

    private readonly List<StoredArray> arrays = [];
    private readonly FileSlice file;

    private ArrayCatalogue(FileSlice file) => this.file = file;

    /// <summary>Of variables with one name the last counts, as in Octave, SciPy and NumPy.</summary>
    public static List<StoredArray> Of(ArrayContainer container)
    {
        ArrayCatalogue catalogue = new(container.Source);
        foreach (IGrouping<string, StoredArray> saved in container.Variables.GroupBy(variable => variable.Name))
        {
            catalogue.Add(saved.Last(), saved.Key, Standing.Variable);
        }

        return catalogue.arrays;
    }

    /// <summary>A slice such as MATLAB's <c>x(k, :, :, :)</c> keeps the axis that it was cut from.</summary>
    private static long[] ItemShape(StoredArray item) => item.Shape is [1, .. var rest] ? rest : item.Shape;

    private void Add(StoredArray array, string name, Standing standing)
    {
        name = name[..Math.Min(name.Length, MaxNameLength)];
        Standing inside = standing == Standing.Variable ? Standing.Inside : standing;
        if (array is { Fields: [], Items: [] })
        {
            arrays.Add(array with { Name = name, Standing = standing });
        }

        foreach (StoredArray field in array.Fields)
        {
            Add(field, $"{name}.{field.Name}", inside);
        }

        if (array.Items.Count > 0)
        {
            Add(Whole(array), name, inside);
        }

        for (int at = 0; array.Items.Count > 1 && at < array.Items.Count; at++)
        {
            Add(array.Items[at], $"{name}{{{at + 1}}}", Standing.Item);
        }
    }

    /// <summary>A cell as one array, or as one struct of arrays. Anything else stays as it is.</summary>
    private StoredArray Whole(StoredArray array) => array.Items switch
    {
        [] => array,
        [var only] => Whole(only),
        _ when array.Shape.Count(length => length > 1) > 1 => new StoredArray("", "cell", array.Shape),
        _ => Join([.. array.Items.Select(Whole)]),
    };

    private StoredArray Join(StoredArray[] items)
    {
        StoredArray first = items[0];
        if (first.Fields.Count > 0)
        {
            IEnumerable<StoredArray> shared = items.SelectMany(item => item.Fields).GroupBy(field => field.Name)
                .Where(fields => fields.Count() == items.Length)
                .Select(fields => Join([.. fields.Select(Whole)]) with { Name = fields.Key });
            return new StoredArray("", "cell", [items.Length]) { Fields = [.. shared] };
        }

        int odd = Array.FindIndex(items, item => item.Kind != first.Kind || !ItemShape(item).SequenceEqual(ItemShape(first)));
        if (odd >= 0 || first.Numbers is not { } numbers)
        {
            string unlike = odd < 0 ? "" : $", of which item {odd + 1} is {items[odd] with { Name = "" }} and unlike the first";
            return new StoredArray("", $"cell of {items.Length}{unlike}", []);
        }

        // MATLAB makes a frame real if it holds only zeros.
        StoredArray stack = StoredArray.Of("", [items.Length, .. ItemShape(first)], numbers, items.Any(item => item.IsComplex));
        return stack with { FromMatlab = first.FromMatlab, Load = () => Load(stack, items) };
    }

    /// <summary>Each item may be stored in a type of its own, so they are converted as they are gathered.</summary>
    private ArrayData Load(StoredArray stack, StoredArray[] items)
    {
        stack.CheckSize(file, stack.Count, file.Length);
        ArrayReading oneItem = new(1, [.. items[0].Shape.Select(length => (int)length)], Fit.Exact);
        Stream gathered = ScratchFile.Filled(file, (long)stack.Count * ArrayPlane.Converted.Width, target =>
        {
            ComplexSingle[] values = new ComplexSingle[(int)items[0].Count];
            foreach (StoredArray item in items)
            {
                using ArrayReader reader = new(item, oneItem, scaled: false);
                reader.Read(0, values);
                target.Write(MemoryMarshal.AsBytes(values.AsSpan()));
            }
        });
        return new ArrayData(gathered, ColumnMajor: false, ArrayPlane.Converted);
    }
}
