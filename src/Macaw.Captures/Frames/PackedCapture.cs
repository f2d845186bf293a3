using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>A capture whose samples all have one datatype, which a label claims and no checksum confirms.</summary>
internal abstract class PackedCapture : Capture
{
    private readonly byte[]? stored;
    private readonly FormatCheck check;
    private readonly string name;
    private readonly Action<string> warn;
    private bool warned;

    protected PackedCapture(RadioSystem system, string name, string form, SampleEncoding encoding, Action<string> warn)
        : base(system, form)
    {
        Encoding = encoding;
        stored = encoding == SampleEncoding.Native ? null : new byte[system.SamplesPerFrame * encoding.Bytes];
        check = new FormatCheck(system, encoding);
        (this.name, this.warn) = (name, warn);
    }

    /// <summary>What claims the datatype, for the user to check.</summary>
    public required string LabelSource { get; init; }

    public sealed override bool Read(Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, System.SamplesPerFrame);
        Span<byte> bytes = stored ?? MemoryMarshal.AsBytes(samples);
        Unusable = ReadStored(bytes, symbolsPresent);
        SampleEncoding? likelier = check.LikelierEncoding(bytes, symbolsPresent);
        if (stored is not null)
        {
            Encoding.Decode(stored, samples);
        }

        if (likelier is not null && !warned)
        {
            warned = true;
            warn($"{name}: the samples of frame {Id.Number} do not look like {Encoding}, but like {likelier}; "
                + $"check the sample width and byte order in {LabelSource}. No such frame is estimated");
        }

        Unusable |= likelier is null ? StatusReasons.None : StatusReasons.SuspectFormat;
        return Unusable == StatusReasons.None;
    }

    /// <summary>Fetches the current frame's bytes, as stored but in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    /// <returns>What the metadata has against estimating it.</returns>
    protected abstract StatusReasons ReadStored(Span<byte> frame, Span<bool> symbolsPresent);
}
