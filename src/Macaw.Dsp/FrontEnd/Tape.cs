namespace Macaw.Dsp.FrontEnd;

/// <summary>A stretch of an endless stream, addressed by place in the stream and always in one piece of memory.</summary>
/// <param name="length">The most places that must be held at once.</param>
/// <param name="width">Values at each place.</param>
internal sealed class Tape<TValue>(int length, int width = 1)
    where TValue : unmanaged
{
    // The spare quarter bounds how often values are moved. They are left unwritten, so that what is never used takes no memory.
    private readonly TValue[] values = GC.AllocateUninitializedArray<TValue>((length + length / 4) * width);

    /// <summary>The first place that is held.</summary>
    public long First { get; private set; }

    /// <summary>The place after the last.</summary>
    public long End { get; private set; }

    /// <summary>Forgets everything, and goes on at <paramref name="place"/>.</summary>
    public void Restart(long place) => First = End = place;

    /// <summary>
    /// Room for the next <paramref name="count"/> places, for which those before <paramref name="keep"/> may go.
    /// </summary>
    public Span<TValue> Room(int count, long keep)
    {
        if ((End - First + count) * width > values.Length)
        {
            keep = Math.Clamp(keep, First, End);
            Slice(keep, (int)(End - keep)).CopyTo(values);
            First = keep;
        }

        return values.AsSpan((int)(End - First) * width, count * width);
    }

    public void Advance(int count) => End += count;

    public bool Holds(long place, int count) => place >= First && place + count <= End;

    public ReadOnlySpan<TValue> Slice(long place, int count) =>
        values.AsSpan(0, (int)(End - First) * width).Slice((int)(place - First) * width, count * width);
}
