using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>How closely a stored shape fits, the closest first.</summary>
internal enum Fit
{
    /// <summary>Apart from trailing axes of length 1, which MATLAB drops and adds by itself.</summary>
    Exact,

    /// <summary>Other axes of length 1 are left out, or a vector lies the other way.</summary>
    Squeezed,

    /// <summary>It is a short form of a calibration.</summary>
    Short,
}

/// <summary>How a stored array is read: as <paramref name="Rows"/> rows of the shape <paramref name="Row"/>.</summary>
internal sealed record ArrayReading(long Rows, int[] Row, Fit Fit)
{
    /// <summary>Whether the rows lie along the last axis.</summary>
    public bool Transposed { get; init; }
}

/// <summary>The shape that an array must have, and the stored shapes that can stand for it.</summary>
/// <param name="Axes">What the indices mean, such as <c>subcarrier, z, y</c>.</param>
/// <param name="Lengths">The length of each axis.</param>
internal sealed record ArrayShape(string Axes, params int[] Lengths)
{
    /// <summary>Whether this is the shape of one frame, and a file holds any number of them.</summary>
    public bool PerFrame { get; init; }

    /// <summary>Whether the values are a radio's samples, which are never real, and which are scaled to [-1, 1) if they are integers.</summary>
    public bool Samples { get; init; }

    /// <summary>Whether the first axis may be left out, when the same values hold all along it.</summary>
    public bool MayRepeat { get; private init; }

    /// <summary>Whether the last two axes may be one, in which the last runs fastest.</summary>
    public bool MayBeFlat { get; private init; }

    /// <summary>Whether a row is one sample of every chain, and the two axes may be either way round.</summary>
    public bool IsTimeDomain { get; private init; }

    /// <summary>The shape of what is read at a time: a frame, or else all but the first axis.</summary>
    public int[] Row => PerFrame ? Lengths : Lengths[1..];

    /// <summary>A calibration may be the same on every subcarrier or polarisation, and may list its antennas by number.</summary>
    public static ArrayShape Of(ArraySlot slot)
    {
        string axes = slot.Axes.Trim('[', ']');
        return new ArrayShape(axes, slot.Shape)
        {
            MayRepeat = axes.Split(',') is ["subcarrier" or "polarisation", _, ..],
            MayBeFlat = slot.Name == "antennas",
        };
    }

    public static ArrayShape TimeDomain(int chains) =>
        new("chain", chains) { PerFrame = true, Samples = true, IsTimeDomain = true };

    public static string Text(IEnumerable<long> lengths) => $"[{string.Join(", ", lengths)}]";

    /// <summary>How to read an array of the shape <paramref name="stored"/>; null if it does not fit.</summary>
    /// <param name="stored">The length of each axis.</param>
    /// <param name="fromMatlab">MATLAB flattens a matrix the other way, so its flat arrays could be in either order.</param>
    /// <remarks>An axis of length 1 may be left out, but never moved, so no shape has two readings that differ.</remarks>
    public ArrayReading? ReadingOf(long[] stored, bool fromMatlab = false)
    {
        if (IsTimeDomain)
        {
            return AsSamples([.. stored.Where(length => length != 1)]);
        }

        long[] given = stored.AsSpan().TrimEnd(1L).ToArray();

        // MATLAB has no plain vector, so a row stands for one as a column does.
        long[] axes = given is [1, var length] ? [length] : given;
        foreach (ArrayReading form in Forms(axes is [var first, ..] ? first : 1, fromMatlab))
        {
            long[] whole = [form.Rows, .. form.Row];
            if (LeavesOutOnlyOnes(axes, whole))
            {
                bool exact = whole.AsSpan().TrimEnd(1L).SequenceEqual(given)
                    || (PerFrame && whole.AsSpan(1).TrimEnd(1L).SequenceEqual(given));
                return form.Fit == Fit.Exact && !exact ? form with { Fit = Fit.Squeezed } : form;
            }
        }

        return null;
    }

    /// <summary>All the values of this shape, from those of a reading that may hold only its first row.</summary>
    public ComplexSingle[] Fill(ComplexSingle[] values)
    {
        int count = Lengths.Aggregate(1, (product, length) => product * length);
        return values.Length == count ? values : [.. Enumerable.Repeat(values, count / values.Length).SelectMany(row => row)];
    }

    public override string ToString() =>
        IsTimeDomain ? $"[sample, chain] = [any, {Lengths[0]}], or [chain, sample]" : PerFrame
        ? $"[frame, {Axes}] = [any, {string.Join(", ", Lengths)}], or one frame of that"
        : $"[{Axes}] = [{string.Join(", ", Lengths)}]{(MayRepeat ? ", or that without its first axis" : "")}";

    private static bool LeavesOutOnlyOnes(ReadOnlySpan<long> stored, long[] whole)
    {
        foreach (long length in whole)
        {
            if (stored.StartsWith(length))
            {
                stored = stored[1..];
            }
            else if (length != 1)
            {
                return false;
            }
        }

        return stored.IsEmpty;
    }

    private ArrayReading? AsSamples(long[] axes) => axes switch
    {
        [var samples] when Lengths[0] == 1 => new ArrayReading(samples, Row, Fit.Exact),
        [var samples, var chains] when chains == Lengths[0] => new ArrayReading(samples, Row, Fit.Exact),
        [var chains, var samples] when chains == Lengths[0] => new ArrayReading(samples, Row, Fit.Exact) { Transposed = true },
        _ => null,
    };

    private IEnumerable<ArrayReading> Forms(long storedFrames, bool fromMatlab)
    {
        yield return new ArrayReading(PerFrame ? storedFrames : Lengths[0], Row, Fit.Exact);
        if (PerFrame || MayRepeat)
        {
            yield return new ArrayReading(1, Row, PerFrame ? Fit.Exact : Fit.Short);
        }

        if (MayBeFlat && !fromMatlab)
        {
            int[] flat = [.. Lengths[..^2], Lengths[^2] * Lengths[^1]];
            yield return new ArrayReading(1, flat, Fit.Short);
            if (MayRepeat)
            {
                yield return new ArrayReading(1, flat[1..], Fit.Short);
            }
        }
    }
}
