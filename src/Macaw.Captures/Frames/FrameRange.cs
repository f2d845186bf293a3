using System.Globalization;

namespace Macaw.Captures;

/// <summary>Frame numbers from <paramref name="First"/> to <paramref name="Last"/>, both included, in every stream.</summary>
internal readonly record struct FrameRange(ulong First, ulong Last)
{
    public static FrameRange All { get; } = new(0, ulong.MaxValue);

    /// <summary>Reads <c>7</c>, <c>10-19</c> or <c>10-</c>; null for anything else.</summary>
    public static FrameRange? Parse(string text)
    {
        static ulong? Number(string digits) => ulong.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out ulong value) ? value : null;
        string[] ends = text.Split('-', 2, StringSplitOptions.TrimEntries);
        ulong? first = Number(ends[0]), last = ends[^1].Length == 0 ? ulong.MaxValue : Number(ends[^1]);
        return first <= last ? new FrameRange(first.Value, last.Value) : null;
    }

    public bool Contains(ulong frame) => frame >= First && frame <= Last;
}
