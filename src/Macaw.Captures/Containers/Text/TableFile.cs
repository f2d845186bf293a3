using System.Numerics;
using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>A CSV table with a header and a complex factor in each row. It holds one array, which has no name.</summary>
internal sealed class TableFile : ArrayContainer
{
    /// <summary>The header may come after titles and remarks, within this many characters.</summary>
    private const int HeaderReach = 1 << 16;

    /// <summary>Twice the most antennas that a system can have.</summary>
    private const int MaxRows = 1 << 19;

    /// <param name="file">The table.</param>
    /// <param name="wanted">Only the names of its axes are used.</param>
    public TableFile(FileSlice file, ArrayShape wanted)
        : base(file)
    {
        (TableRow header, List<TableRow> rows) = Split(TableText.Read(file));
        TableColumns columns = new(header);
        TableFactors factors = new(columns);
        rows.RemoveAll(factors.IsNote);
        if (rows.Find(row => row.Cells.Skip(header.Cells.Length).Any(cell => cell.Length > 0)) is { } longer)
        {
            throw longer.Refuse("has more cells than the header; with decimal commas, part the cells with semicolons");
        }

        (long[] shape, long[] places) = TableGrid.Arrange(rows, columns, wanted.Axes.Split(", "));
        ComplexSingle[] values = new ComplexSingle[rows.Count];
        foreach ((TableRow row, long place) in rows.Zip(places))
        {
            Complex value = factors.Of(row);
            values[place] = new ComplexSingle((float)value.Real, (float)value.Imaginary);
        }

        ArrayData Load() =>
            new(new MemoryStream(MemoryMarshal.AsBytes(values.AsSpan()).ToArray()), ColumnMajor: false, ArrayPlane.Converted);
        Variables.Add(StoredArray.Of("", shape, SampleEncoding.Native, complex: true) with { Load = Load });
    }

    private static bool HasNumbers(TableRow row, int least) =>
        row.Cells.Count(cell => TableText.Number(cell) is not null) >= least;

    private (TableRow Header, List<TableRow> Rows) Split(string text)
    {
        (char separator, TableRow header) = FindHeader(text[..Math.Min(text.Length, HeaderReach)]);
        bool IsRemark(TableRow row) =>
            (row[0] is ['#' or '%' or '!', ..] and not [_, >= '0' and <= '9', ..]) || row.Cells.SequenceEqual(header.Cells);

        List<TableRow> rows = [.. TableText.Rows(Source.Name, text, separator)
            .Where(row => row.Line > header.Line && !IsRemark(row)).Take(MaxRows + 1)];
        if (rows.Count > MaxRows)
        {
            throw Source.Refuse($"is past the limit of {MaxRows} rows for a table");
        }

        // The headings may go on in a second row, with their units.
        if (rows is [var units, ..] && !HasNumbers(units, 1))
        {
            string[] joined = [.. header.Cells.Select((heading, at) => $"{heading} {TableColumns.UnitIn(units[at])}".Trim())];
            return (header with { Cells = joined }, rows[1..]);
        }

        return (header, rows);
    }

    /// <summary>A title may speak of gain and phase too, so the header is the last row to do so before the numbers.</summary>
    private (char Separator, TableRow Header) FindHeader(string start)
    {
        TableRow? bare = null;
        foreach (char separator in TableText.Separators)
        {
            TableRow? found = null;
            foreach (TableRow row in TableText.Rows(Source.Name, start, separator))
            {
                if (found is not null && HasNumbers(row, 2))
                {
                    return (separator, found);
                }

                // NumPy's savetxt puts "# " before the header, which is a cell of its own among spaces.
                TableRow heading = separator == ' ' && row[0] == "#" ? row with { Cells = row.Cells[1..] } : row;
                found = new TableColumns(heading).HasFactors ? heading : found;
            }

            bare ??= found;
        }

        throw bare?.Refuse("the header has no rows of numbers under it") ?? Source.Refuse(start.Length == 0 ? "is empty"
            : "has no CSV header with a gain and a phase, such as gain_db,phase_deg or real,imag, "
            + "and is not a NumPy, MATLAB, HDF5 or Octave file");
    }
}
