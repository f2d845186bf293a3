using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Time-domain samples of some neighbouring chains that lie interleaved in one file, or only their I or their Q.
/// </summary>
/// <param name="name">What to call the file in messages.</param>
/// <param name="data">Holds them.</param>
/// <param name="plane">How a value is stored. Its offset is not used.</param>
/// <param name="chains">How many chains.</param>
/// <param name="runs">In the order of the file, counted in values of one chain.</param>
internal sealed class SampleTrack(string name, Stream data, ArrayPlane plane, int chains, IEnumerable<SampleRun> runs)
{
    private readonly SampleRun[] runs = InSamples(runs, chains);

    public string Name => name;

    public int Chains => chains;

    /// <summary>Whether the next track is of the same chains, and holds their Q.</summary>
    public bool IsHalf => plane.Parts == Parts.Real;

    /// <summary>The radio's own count at the first sample, which lines several files up.</summary>
    public Int128 First => runs is [var run, ..] ? run.Position : 0;

    /// <summary>The same after the last sample.</summary>
    public Int128 End => runs is [.., var run] ? run.Position + run.Count : 0;

    /// <summary>The run that holds a place, or else the next. There must be one.</summary>
    public SampleRun RunAt(Int128 place)
    {
        (int low, int high) = (0, runs.Length - 1);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = runs[middle].Position + runs[middle].Count > place ? (low, middle) : (middle + 1, high);
        }

        return runs[low];
    }

    /// <summary>Fetches the stored bytes of samples that lie in one run.</summary>
    public Span<byte> Fetch(Int128 place, int count, Span<byte> room)
    {
        (SampleRun run, int width) = (RunAt(place), chains * plane.Width);
        data.ReadAt(run.Offset + (long)(place - run.Position) * width, room[..(count * width)]);
        return room[..(count * width)];
    }

    /// <summary>
    /// Converts what <see cref="Fetch"/> gave, into every row of <paramref name="destination"/> from its first value on.
    /// </summary>
    public void Decode(Span<byte> stored, SampleEncoding numbers, Span<float> scratch, Span<ComplexSingle> destination, int pitch)
    {
        Span<float> values = MemoryMarshal.Cast<ComplexSingle, float>(destination)[(plane.Parts == Parts.Imaginary ? 1 : 0)..];
        (int step, int perRow) = plane.Parts == Parts.Both ? (1, 2 * chains) : (2, chains);
        if (chains == pitch)
        {
            plane.Encoding.Convert(stored, values, step, numbers.Scaling);
            return;
        }

        plane.Encoding.Convert(stored, scratch, step: 1, numbers.Scaling);
        for (int row = 0; row < stored.Length / (chains * plane.Width); row++)
        {
            for (int at = 0; at < perRow; at++)
            {
                values[2 * row * pitch + at * step] = scratch[row * perRow + at];
            }
        }
    }

    /// <summary>
    /// The runs counted in samples of all the chains. After a counter that starts again, the samples simply go on.
    /// </summary>
    private static SampleRun[] InSamples(IEnumerable<SampleRun> runs, int chains)
    {
        List<SampleRun> whole = [];
        (Int128 added, Int128 end) = (0, 0);
        foreach (SampleRun run in runs.Where(run => run.Count >= chains))
        {
            Int128 position = Int128.Max(run.Position / chains + added, end);
            (added, end) = (position - run.Position / chains, position + run.Count / chains);
            whole.Add(run with { Position = position, Count = run.Count / chains });
        }

        return [.. whole];
    }
}
