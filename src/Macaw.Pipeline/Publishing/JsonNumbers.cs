using System.Buffers.Text;
using System.Text.Json;

namespace Macaw.Pipeline.Publishing;

/// <summary>Writes a record's numbers. What is unknown or not finite is null.</summary>
internal static class JsonNumbers
{
    /// <summary>Above this a scaled value no longer fits a whole number exactly.</summary>
    private const double LargestScaled = 1e15;

    private static ReadOnlySpan<long> PowersOfTen => [1, 10, 100, 1000, 10_000];

    /// <summary>With every digit, as the values that define the channel need.</summary>
    public static void Exact(this Utf8JsonWriter json, ReadOnlySpan<byte> name, double? value)
    {
        json.WritePropertyName(name);
        json.ExactValue(value);
    }

    public static void ExactArray(this Utf8JsonWriter json, ReadOnlySpan<byte> name, params ReadOnlySpan<double> values)
    {
        json.WriteStartArray(name);
        foreach (double value in values)
        {
            json.ExactValue(value);
        }

        json.WriteEndArray();
    }

    /// <summary>To at most <paramref name="places"/> decimal places, for values that are only read.</summary>
    public static void Rounded(this Utf8JsonWriter json, ReadOnlySpan<byte> name, double? value, int places = 4)
    {
        json.WritePropertyName(name);
        json.RoundedValue(value, places);
    }

    public static void RoundedValue(this Utf8JsonWriter json, double? value, int places = 4)
    {
        if (value * PowersOfTen[places] is { } scaled && Math.Abs(scaled) < LargestScaled)
        {
            long digits = (long)Math.Round(scaled);
            for (; places > 0 && digits % 10 == 0; places--)
            {
                digits /= 10;
            }

            json.DecimalValue(digits, places);
        }
        else
        {
            json.ExactValue(value);
        }
    }

    /// <summary>To three significant digits, for a deviation.</summary>
    public static void Roughly(this Utf8JsonWriter json, ReadOnlySpan<byte> name, double? value)
    {
        json.WritePropertyName(name);
        json.RoughValue(value);
    }

    public static void RoughValue(this Utf8JsonWriter json, double? value)
    {
        if (value is not (> 1e-300 and < 1e300 and var known))
        {
            json.ExactValue(value);
            return;
        }

        int exponent = (int)Math.Floor(Math.Log10(known));
        int digits = (int)Math.Min(Math.Round(100 * known / double.Exp10(exponent)), 999);
        Span<byte> text = [(byte)('0' + digits / 100), (byte)'.', (byte)('0' + digits / 10 % 10), (byte)('0' + digits % 10),
            (byte)'e', 0, 0, 0, 0];
        Utf8Formatter.TryFormat(exponent, text[5..], out int written);
        json.WriteRawValue(text[..(5 + written)], skipInputValidation: true);
    }

    /// <summary>Writes <paramref name="digits"/> with a point before the last <paramref name="places"/>, which is far quicker than a double.</summary>
    public static void DecimalValue(this Utf8JsonWriter json, long digits, int places)
    {
        Span<byte> text = stackalloc byte[24];
        text[0] = (byte)'-';
        int length = digits < 0 ? 1 : 0;
        (long whole, long fraction) = Math.DivRem(Math.Abs(digits), PowersOfTen[places]);
        Utf8Formatter.TryFormat(whole, text[length..], out int written);
        length += written;
        if (places > 0)
        {
            // A leading 1 keeps the fraction's zeros, and the point then takes its place.
            Utf8Formatter.TryFormat(PowersOfTen[places] + fraction, text[length..], out written);
            text[length] = (byte)'.';
            length += written;
        }

        json.WriteRawValue(text[..length], skipInputValidation: true);
    }

    public static void ExactValue(this Utf8JsonWriter json, double? value)
    {
        if (value is { } known && double.IsFinite(known))
        {
            json.WriteNumberValue(known);
        }
        else
        {
            json.WriteNullValue();
        }
    }
}
