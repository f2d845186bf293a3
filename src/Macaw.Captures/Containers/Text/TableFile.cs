using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// A CSV table with a header and a complex factor in each row, as gain and phase or as real and imaginary parts.
/// Columns that are named after the axes place each row in the array. Without any, the rows are a vector.
/// </summary>
internal sealed partial class TableFile : ArrayContainer
{
    /// <summary>The header may come after titles and remarks, within this many characters.</summary>
    private const int HeaderReach = 1 << 16;

    /// <summary>Twice the most antennas that a system can have.</summary>
    private const int MaxRows = 1 << 19;

    private readonly TableRow header;
    private readonly TableColumns columns;

    /// <param name="file">The table.</param>
    /// <param name="wanted">Only the names of its axes are used.</param>
    public TableFile(FileSlice file, ArrayShape wanted)
        : base(file)
    {
        string text = TableText.Read(file);
        (char separator, header) = FindHeader(text[..Math.Min(text.Length, HeaderReach)]);
        List<TableRow> rows = [.. TableText.Rows(text, separator).Where(row => row.Line > header.Line && !IsRemark(row)).Take(MaxRows + 1)];
        if (rows.Count > MaxRows)
        {
            throw file.Refuse($"is past the limit of {MaxRows} rows for a table");
        }

        // The units may have a row of their own.
        if (rows is [var units, ..] && units.Cells.All(cell => TableText.Number(cell) is null) && units.Cells.Any(IsUnit))
        {
            header = header with { Cells = [.. header.Cells.Select((heading, at) => $"{heading} {units[at]}".Trim())] };
            rows.RemoveAt(0);
        }

        columns = new TableColumns(header.Cells);
        (int first, int second, Func<TableRow, Complex> factor) = ValueColumns();

        // A note below the table reaches neither column.
        rows.RemoveAll(row => row[first].Length + row[second].Length == 0 || (row.Cells.Length == 1 && !row[0].Any(char.IsDigit)));
        if (rows.Find(row => row.Cells.Skip(header.Cells.Length).Any(cell => cell.Length > 0)) is { } longer)
        {
            throw Fault(longer, "has more cells than the header; if its numbers have decimal commas, part the cells with semicolons");
        }

        (long[] shape, long[] places) = Arrange(rows, IndexColumns(wanted));
        ComplexSingle[] values = new ComplexSingle[rows.Count];
        foreach ((TableRow row, long place) in rows.Zip(places))
        {
            Complex value = factor(row);
            values[place] = new ComplexSingle((float)value.Real, (float)value.Imaginary);
        }

        ArrayData Load() => new(new MemoryStream(MemoryMarshal.AsBytes(values.AsSpan()).ToArray()), false, ArrayPlane.Converted);
        Variables.Add(StoredArray.Of("", shape, SampleEncoding.Native, complex: true) with { Load = Load });
    }

    private static bool IsUnit(string cell) => TableColumns.UnitIn(cell) is not null;

    private bool IsRemark(TableRow row) => row[0] is ['#' or '%' or '!', ..] || row.Cells.SequenceEqual(header.Cells);

    /// <summary>A title may speak of gain and phase too, so the header is a row that does and has numbers under it.</summary>
    private (char Separator, TableRow Header) FindHeader(string start)
    {
        foreach (char separator in TableText.Separators)
        {
            TableRow? found = null;
            foreach (TableRow row in TableText.Rows(start, separator))
            {
                TableColumns named = new(row.Cells);
                bool apart = named.Gain.Concat(named.Real).Union(named.Phase.Concat(named.Imaginary)).Count() > 1;
                if (found is not null && row.Cells.Count(cell => TableText.Number(cell) is not null) >= 2)
                {
                    return (separator, found);
                }

                // NumPy's savetxt writes the header as a remark.
                found = named.HasValues && apart ? row with { Cells = Unremarked(row.Cells, separator) } : found;
            }
        }

        throw Source.Refuse("is not a NumPy, MATLAB, HDF5 or Octave file, nor a CSV table with numbers under a header "
            + "such as gain_db,phase_deg or real,imag");
    }

    private static string[] Unremarked(string[] cells, char separator) => separator == ' ' && cells[0] == "#" ? cells[1..] : cells;

    private (int First, int Second, Func<TableRow, Complex> Factor) ValueColumns()
    {
        if (columns is { Real: [var real], Imaginary: [var imaginary] })
        {
            return (real, imaginary, row => new Complex(Read(row, real, "").Value, Read(row, imaginary, "").Value));
        }

        // A table may give the same quantity in two units.
        int One(int[] given) => given.Length > 0 && given.DistinctBy(at => TableColumns.UnitIn(header[at])).Count() == given.Length
            && (given.Length == 1 || given.All(at => IsUnit(header[at]))) ? given[0]
            : throw Fault(header, $"has several columns for one quantity; keep one gain and one phase, or one real and one imaginary part");
        (int gain, int phase) = (One(columns.Gain), One(columns.Phase));
        return (gain, phase, row => Complex.FromPolarCoordinates(Gain(row, gain), Phase(row, phase)));
    }

    private double Gain(TableRow row, int column) => Read(row, column, columns.IsAmplitude(column) ? "linear" : null) switch
    {
        (var decibels, "dB") => Math.Pow(10, decibels / 20),
        ( >= 0 and var ratio, "linear") => ratio,
        (_, "linear") => throw Fault(row, $"{Shown(row, column)} is negative; if the column is in dB, say so, as in gain_db"),
        _ => throw Fault(header, $"{UserText.Quote(header[column])} has no unit; name the column gain_db or gain_linear"),
    };

    private double Phase(TableRow row, int column) => Read(row, column, null) switch
    {
        (var degrees, "deg") => double.DegreesToRadians(degrees),
        (var radians, "rad") => radians,
        _ => throw Fault(header, $"{UserText.Quote(header[column])} has no unit; name the column phase_deg or phase_rad"),
    };

    /// <summary>A cell's number and its unit, which the cell or the heading may name. -Inf dB marks a dead part.</summary>
    private (double Value, string? Unit) Read(TableRow row, int column, string? otherwise)
    {
        if (TableText.Number(row[column]) is var (value, suffix))
        {
            string? own = TableColumns.UnitIn(suffix), unit = TableColumns.UnitIn(header[column]) ?? own ?? otherwise;
            if ((suffix.Length == 0 || (own is not null && own == unit)) && (double.IsFinite(value) || (value < 0 && unit == "dB")))
            {
                return (value, unit);
            }
        }

        throw Fault(row, $"{Shown(row, column)} is not a finite number");
    }

    /// <summary>The antennas are placed by z and y if the table has both, and otherwise by their numbers.</summary>
    private int[] IndexColumns(ArrayShape wanted)
    {
        string[] axes = wanted.Axes.Split(", ");
        bool numbered = axes is [.., "z", "y"] && (columns.Axis("z") is null || columns.Axis("y") is null) && columns.Axis("antenna") is not null;
        return [.. (numbered ? [.. axes[..^2], "antenna"] : axes).Select(columns.Axis).OfType<int>().Distinct()];
    }

    /// <summary>Along each axis the rows go by the order of their indices, wherever those start. Each place needs just one row.</summary>
    private (long[] Shape, long[] Places) Arrange(List<TableRow> rows, int[] indices)
    {
        if (indices.Length == 0)
        {
            return ([rows.Count], [.. Enumerable.Range(0, rows.Count)]);
        }

        (long[] shape, long[] places) = (new long[indices.Length], new long[rows.Count]);
        foreach ((int axis, int column) in indices.Index())
        {
            double[] labels = [.. rows.Select(row => Label(row, column))], ordered = [.. labels.Distinct().Order()];
            CheckSteps(ordered, column);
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
                string index = string.Join(" and ", indices.Select(column => Shown(row, column)));
                throw Fault(row, $"{index} comes again after line {seen[place].Line}; keep one row for each");
            }
        }

        return rows.Count == StoredArray.CountOf(shape) ? (shape, places)
            : throw Source.Refuse($"its indices span {ArrayShape.Text(shape)}, but it has only {rows.Count} rows");
    }

    /// <summary>A step of half as much again as the least is a gap, and no rounding of a position.</summary>
    private void CheckSteps(double[] ordered, int column)
    {
        double[] steps = [.. ordered.Zip(ordered.Skip(1), (low, high) => high - low)];
        double least = steps.DefaultIfEmpty().Min();
        if (Array.FindIndex(steps, step => step > 1.5 * least) is >= 0 and var at)
        {
            throw Fault(header, $"{UserText.Quote(header[column])} goes from {ordered[at]} to {ordered[at + 1]}; give a row for each between");
        }
    }

    /// <summary>A number, or a name that ends in one, such as <c>CH3</c>.</summary>
    private double Label(TableRow row, int column) =>
        (TableText.Number(row[column]) ?? TableText.Number(LabelPattern().Match(row[column]).Groups[1].Value))?.Value
        ?? throw Fault(row, $"{Shown(row, column)} is not a number; number the rows, or remove this column to take them in order");

    private string Shown(TableRow row, int column) => $"{UserText.Quote(row[column])} under {UserText.Quote(header[column])}";

    private InputException Fault(TableRow row, string cause) => new($"{Source.Name}, line {row.Line}: {cause}");

    [GeneratedRegex("^[^0-9]+([0-9]+)$")]
    private static partial Regex LabelPattern();
}
