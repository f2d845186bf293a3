using System.Numerics;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// Reads the complex factor in each row of a table. No unit is guessed, since a wrong one would pass unnoticed.
/// </summary>
internal sealed class TableFactors
{
    private readonly TableColumns columns;
    private readonly bool polar;
    private readonly int first, second;

    public TableFactors(TableColumns columns)
    {
        (this.columns, polar) = (columns, columns.Real.Length == 0 || columns.Imaginary.Length == 0);
        (first, second) = polar ? (One(columns.Gain), One(columns.Phase)) : (One(columns.Real), One(columns.Imaginary));
        if (columns.IsCorrection(first) || columns.IsCorrection(second))
        {
            throw columns.Header.Refuse("the table seems to hold corrections, but a calibration is the hardware's own response; "
                + "invert them if they are, and name the columns gain_db and phase_deg");
        }
    }

    /// <summary>Whether a row is a remark below the table, and not a row that lacks a value.</summary>
    public bool IsNote(TableRow row) =>
        row[first].Length + row[second].Length == 0 || (row.Cells is [var text] && !IsNumber(text));

    public Complex Of(TableRow row) => polar ? Complex.FromPolarCoordinates(Gain(row), Phase(row))
        : new Complex(Read(row, first, null).Value, Read(row, second, null).Value);

    private static bool IsNumber(string cell) => TableText.Number(cell) is not null;

    /// <summary>A table may give the same quantity in two units.</summary>
    private int One(int[] given)
    {
        int units = given.Select(column => TableColumns.UnitIn(columns.Header[column])).OfType<string>().Distinct().Count();
        return given.Length == 1 || units == given.Length ? given[0] : throw columns.Header.Refuse(
            $"has several columns for one quantity, {string.Join(" and ", given.Take(2).Select(Heading))}; keep one");
    }

    private double Gain(TableRow row) => Read(row, first, columns.IsAmplitude(first) ? "linear" : null) switch
    {
        (var decibels, "dB") => Math.Pow(10, decibels / 20),
        (var ratio, "linear") => ratio >= 0 ? ratio
            : throw row.Refuse($"{columns.Shown(row, first)} is negative; if the column is in dB, say so, as in gain_db"),
        _ => throw columns.Header.Refuse($"{Heading(first)} has no unit; name the column gain_db or gain_linear"),
    };

    private double Phase(TableRow row) => Read(row, second, null) switch
    {
        (var degrees, "deg") => double.DegreesToRadians(degrees),
        (var radians, "rad") => radians,
        _ => throw columns.Header.Refuse($"{Heading(second)} has no unit; name the column phase_deg or phase_rad"),
    };

    /// <summary>A cell's number and its unit, which the cell or the heading may name. -Inf dB marks a dead part.</summary>
    private (double Value, string? Unit) Read(TableRow row, int column, string? otherwise)
    {
        if (TableText.Number(row[column]) is var (value, suffix))
        {
            string? own = TableColumns.UnitIn(suffix), unit = TableColumns.UnitIn(columns.Header[column]) ?? own ?? otherwise;
            bool agrees = suffix.Length == 0 || (own is not null && own == unit);
            if (agrees && (double.IsFinite(value) || (value < 0 && unit == "dB")))
            {
                return (value, unit);
            }
        }

        throw row.Refuse($"{columns.Shown(row, column)} is not a finite number in that column's unit");
    }

    private string Heading(int column) => UserText.Quote(columns.Header[column]);
}
