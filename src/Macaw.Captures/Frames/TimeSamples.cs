using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Time-domain samples of every chain, in one file or several, to be read in any order. Places count from the first sample.
/// </summary>
internal sealed class TimeSamples : IDisposable
{
    /// <summary>The values that are converted at a time.</summary>
    private const int PieceValues = 1 << 16;

    private readonly SampleTrack[] tracks;
    private readonly IDisposable[] files;
    private readonly Int128 origin;
    private readonly byte[] stored = new byte[16 * PieceValues];
    private readonly float[] scratch = new float[2 * PieceValues];

    /// <param name="name">What to call them in messages.</param>
    /// <param name="numbers">The type of their numbers.</param>
    /// <param name="tracks">Every chain's, in order.</param>
    /// <param name="files">What to close with this.</param>
    /// <param name="warn">Takes a line about files of unequal length.</param>
    public TimeSamples(string name, SampleEncoding numbers, SampleTrack[] tracks, IDisposable[] files, Action<string> warn)
    {
        (Name, Encoding, this.tracks, this.files) = (name, numbers, tracks, files);
        (origin, Chains) = (tracks.Min(track => track.First), tracks.Sum(track => track.IsHalf ? 0 : track.Chains));
        (SampleTrack shortest, SampleTrack longest) = (tracks.MinBy(track => track.End)!, tracks.MaxBy(track => track.End)!);
        Length = (long)Int128.Clamp(shortest.End - origin, 0, OfdmLimits.MaxPlace);
        if (shortest.End < longest.End)
        {
            warn($"{shortest.Name}: holds {Length} samples, but {longest.Name} holds {longest.End - origin}; "
                + $"only the first {Length} of each are read. Check that the files are of one recording, "
                + "start at the same sample, and had no overflow");
        }
    }

    public string Name { get; }

    public SampleEncoding Encoding { get; }

    public int Chains { get; }

    /// <summary>With those that were lost in between.</summary>
    public long Length { get; }

    /// <summary>Files of samples alone: one that interleaves the chains, or one for each chain.</summary>
    public static TimeSamples Headerless(FileSlice[] files, int chains, SampleEncoding encoding, Action<string> warn) => new(
        files[0].Name, encoding,
        [.. files.Select(file =>
            Track(file, encoding, chains, [new SampleRun(0, file.Length / encoding.Bytes, 0)], file.Length, warn))],
        files, warn);

    /// <summary>
    /// The runs of a file, whose samples end at <paramref name="end"/>, with a warning for what is odd about them.
    /// </summary>
    public static SampleTrack Track(
        FileSlice file, SampleEncoding encoding, int chains, IReadOnlyList<SampleRun> runs, long end, Action<string> warn)
    {
        if (GnuRadioHeaders.Advice(file.Peek(GnuRadioHeaders.Bytes, runs[0].Offset)) is { } advice)
        {
            warn($"{file.Name}: {advice}");
        }

        if ((end - runs[^1].Offset) % (chains * encoding.Bytes) is > 0 and var leftOver)
        {
            warn($"{file.Name}: is cut short: {leftOver} bytes are left over after the last whole sample, "
                + $"which is {chains * encoding.Bytes} bytes of {encoding}; check the datatype and rf_chains");
        }

        return new SampleTrack(file.Name, file, new ArrayPlane(0, encoding, Parts.Both), chains, runs);
    }

    /// <summary>An array of <c>[sample, chain]</c> or <c>[chain, sample]</c>. Takes over the file once it returns.</summary>
    public static TimeSamples InArray(FileSlice file, int chains, CaptureOptions options)
    {
        using ArrayContainer container = ArrayFormat.Of(file)!.Open(file);
        ChosenArray chosen = ArrayFile.Pick(container, ArrayShape.TimeDomain(chains), options.Variables);
        if (chosen.Doubt(file) is { } doubt)
        {
            options.Warn(doubt);
        }

        (ArrayData data, long length) = (chosen.Array.Load(), chosen.Reading.Rows);
        int together = chosen.Reading.Transposed == data.ColumnMajor ? chains : 1;
        SampleTrack[] tracks =
        [
            .. from chain in Enumerable.Range(0, chains / together)
               from plane in data.Planes
               let run = new SampleRun(plane.Offset + chain * length * plane.Width, length * together, 0)
               select new SampleTrack(file.Name, data.Bytes, plane, together, [run]),
        ];
        return new TimeSamples(file.Name, chosen.Array.Numbers!.Value, tracks, [data, file], options.Warn);
    }

    /// <summary>
    /// How many samples from a place before <see cref="Length"/> on are lost, or if none is, how many are there.
    /// </summary>
    public (long Lost, long Held, bool Retuned) At(long place)
    {
        (Int128 lost, Int128 held, bool retuned) = (0, Length - place, false);
        foreach (SampleTrack track in tracks)
        {
            SampleRun run = track.RunAt(origin + place);
            Int128 ahead = run.Position - origin - place;
            (lost, held, retuned) = (Int128.Max(lost, ahead), Int128.Min(held, ahead + run.Count), retuned || run.Retuned);
        }

        return lost > 0 ? ((long)Int128.Min(lost, Length - place), 0, false) : (0, (long)held, retuned);
    }

    /// <summary>Reads samples that <see cref="At"/> says are there, as <c>[sample][chain]</c>.</summary>
    public void Read(long place, Span<ComplexSingle> destination)
    {
        for (int count; !destination.IsEmpty; place += count)
        {
            count = Math.Min(destination.Length, PieceValues) / Chains;
            int chain = 0;
            foreach (SampleTrack track in tracks)
            {
                track.Decode(track.Fetch(origin + place, count, stored), Encoding, scratch, destination[chain..], Chains);
                chain += track.IsHalf ? 0 : track.Chains;
            }

            destination = destination[(count * Chains)..];
        }
    }

    /// <summary>Some of the first file's bytes from the middle of the samples, to judge their datatype by.</summary>
    public ReadOnlySpan<byte> Specimen() => Length == 0 ? []
        : tracks[0].Fetch(origin + Length / 2, (int)Math.Min(At(Length / 2).Held, PieceValues / Chains), stored);

    public void Dispose() => Array.ForEach(files, file => file.Dispose());
}
