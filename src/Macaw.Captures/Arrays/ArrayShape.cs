namespace Macaw.Captures;

/// <summary>The shape that an array must have.</summary>
/// <param name="Axes">What the indices mean, such as <c>subcarrier, z, y</c>.</param>
/// <param name="Lengths">The length of each axis.</param>
internal sealed record ArrayShape(string Axes, params int[] Lengths)
{
    /// <summary>Whether this is the shape of one frame, and a file holds any number of them.</summary>
    public bool PerFrame { get; init; }

    /// <summary>Whether the values are a radio's samples, which are never real, and which are scaled to [-1, 1) if they are integers.</summary>
    public bool Samples { get; init; }

    /// <summary>The shape of what is read at a time: a frame, or else all but the first axis.</summary>
    public int[] Row => PerFrame ? Lengths : Lengths[1..];

    public static string Text(IEnumerable<long> lengths) => $"[{string.Join(", ", lengths)}]";

    /// <summary>The rows in an array of the shape <paramref name="stored"/>; null if it does not fit.</summary>
    public long? RowsIn(ReadOnlySpan<long> stored)
    {
        if (PerFrame && !stored.IsEmpty && Matches(stored[1..]))
        {
            return stored[0];
        }

        return !Matches(stored) ? null : PerFrame ? 1 : Lengths[0];
    }

    public override string ToString() =>
        PerFrame ? $"[frame, {Axes}] = [any, {string.Join(", ", Lengths)}], or one frame of that" : $"[{Axes}] = [{string.Join(", ", Lengths)}]";

    /// <summary>MATLAB drops trailing axes of length 1, and adds one to a lone axis, so those do not count.</summary>
    private bool Matches(ReadOnlySpan<long> stored) => stored.TrimEnd(1L).SequenceEqual([.. Lengths.AsSpan().TrimEnd(1)]);
}
