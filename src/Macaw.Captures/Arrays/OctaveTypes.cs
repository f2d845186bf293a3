using System.Globalization;
using System.Text.RegularExpressions;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>The names that Octave gives its types, in text and in HDF5 files.</summary>
internal static partial class OctaveTypes
{
    /// <summary>
    /// The numbers in a type such as <c>float complex matrix</c>; null unless it is a scalar or a full array of them.
    /// </summary>
    public static (SampleEncoding Numbers, bool IsComplex)? NumbersOf(string type)
    {
        if (NumericPattern().Match(type) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        SampleEncoding numbers = parts["bits"].Success
            ? new(parts["unsigned"].Success ? 'u' : 'i', int.Parse(parts["bits"].ValueSpan, CultureInfo.InvariantCulture), false)
            : new('f', parts["float"].Success ? 32 : 64, false);
        return (numbers, parts["complex"].Success);
    }

    /// <summary>Any other type, fit for a message.</summary>
    public static string Shown(string type) => UserText.Quote(type).Trim('"');

    [GeneratedRegex("^(?:(?<unsigned>u)?int(?<bits>8|16|32|64) |(?<float>float )?(?<complex>complex )?)(?:scalar|matrix)$")]
    private static partial Regex NumericPattern();
}
