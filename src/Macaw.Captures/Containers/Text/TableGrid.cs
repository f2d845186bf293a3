using System.Text.RegularExpressions;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Places the rows of a table in an array, by the columns that are named after its axes.</summary>
internal static partial class TableGrid
{
    /// <summary>A step this many times the least is a gap, and no rounding of a position.</summary>
    private const double GapRatio = 1.5;

    /// <summary>
    /// Along each axis the rows go by the order of their indices, wherever those start, and each place needs just one row.
    /// Without any index, the rows are a vector.
    /// </summary>
    /// <returns>The array's shape, and each row's place in it with the last axis fastest.</returns>
    public static (long[] Shape, long[] Places) Arrange(List<TableRow> rows, TableColumns columns, string[] axes)
    {
        int[] indices = IndexColumns(columns, axes);
        if (indices.Length == 0)
        {
            return ([rows.Count], [.. Enumerable.Range(0, rows.Count)]);
        }

        (long[] shape, long[] places) = (new long[indices.Length], new long[rows.Count]);
        foreach ((int axis, int column) in indices.Index())
        {
            double[] labels = [.. rows.Select(row => Label(row, columns, column))], ordered = [.. labels.Distinct().Order()];
            CheckSteps(ordered, columns.Header, column);
            shape[axis] = ordered.Length;
            for (int at = 0; at < places.Length; at++)
            {
                places[at] = places[at] * ordered.Length + Array.BinarySearch(ordered, labels[at]);
            }
        }

        Dictionary<long, TableRow> seen = [];
        foreach ((TableRow row, long place) in rows.Zip(places))
        {
            if (!seen.TryAdd(place, row))
            {
                string index = string.Join(" and ", indices.Select(column => columns.Shown(row, column)));
                throw row.Refuse($"{index} comes again after line {seen[place].Line}; keep one row for each");
            }
        }

        return rows.Count == StoredArray.CountOf(shape) ? (shape, places)
            : throw columns.Header.Refuse($"its indices span {ArrayShape.Text(shape)}, but it has only {rows.Count} rows");
    }

    /// <summary>The antennas are placed by z and y if the table has both, and otherwise by their numbers.</summary>
    private static int[] IndexColumns(TableColumns columns, string[] axes)
    {
        bool placed = columns.Axis("z") is not null && columns.Axis("y") is not null;
        bool numbered = axes is [.., "z", "y"] && !placed && columns.Axis("antenna") is not null;
        return [.. (numbered ? [.. axes[..^2], "antenna"] : axes).Select(columns.Axis).OfType<int>().Distinct()];
    }

    private static void CheckSteps(double[] ordered, TableRow header, int column)
    {
        double[] steps = [.. ordered.Zip(ordered.Skip(1), (low, high) => high - low)];
        double least = steps.DefaultIfEmpty().Min();
        if (Array.FindIndex(steps, step => step > GapRatio * least) is >= 0 and var at)
        {
            throw header.Refuse(
                $"{UserText.Quote(header[column])} goes from {ordered[at]} to {ordered[at + 1]}; give a row for each between");
        }
    }

    /// <summary>A number, or a name that ends in one, such as <c>CH3</c>.</summary>
    private static double Label(TableRow row, TableColumns columns, int column) =>
        (TableText.Number(row[column]) ?? TableText.Number(LabelPattern().Match(row[column]).Groups[1].Value))?.Value
        ?? throw row.Refuse($"{columns.Shown(row, column)} is not a number; remove this column to take the rows in order");

    [GeneratedRegex("^[^0-9]+([0-9]+)$")]
    private static partial Regex LabelPattern();
}
