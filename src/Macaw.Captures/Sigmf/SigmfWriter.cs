using System.Globalization;
using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// Writes frames as a <c>cf32_le</c> SigMF recording, without allocating for each. Both files are complete after every frame,
/// so a process that is killed loses at most the frame in hand. Calls block on the disk; one thread at a time may make them.
/// </summary>
internal sealed class SigmfWriter : IDisposable
{
    private readonly RadioSystem system;
    private readonly FileStream meta, data;
    private readonly byte[] entry, silence;
    private long frames, tailOffset, nextGlobalIndex;
    private FrameId implied;

    /// <summary>Creates the recording.</summary>
    /// <param name="name">Its stem, or the name of either file.</param>
    /// <param name="system">Stored in the metadata; its weights and calibration go in files beside it.</param>
    /// <param name="overwrite">Whether a recording of that name is replaced; if not, it is refused untouched.</param>
    /// <param name="description">A remark for <c>core:description</c>.</param>
    public SigmfWriter(string name, RadioSystem system, bool overwrite, string? description = null)
    {
        this.system = system;
        string[] files = Files(name, system);
        SigmfHead.CheckFree(files, overwrite);
        entry = new byte[320 + 5 * system.Symbols];
        silence = new byte[system.SamplesPerSymbol * SampleEncoding.Native.Bytes];
        data = UserFiles.Create(files[1], overwrite);
        try
        {
            meta = UserFiles.Create(files[0], overwrite);

            // These are frames, also if they were taken from time-domain samples.
            byte[] head =
                new SigmfHead(system.RfChains, description).Write(SigmfNames.Stem(name), system.Description with { Ofdm = null });
            meta.Write([.. head, .. SigmfHead.Tail]);
            tailOffset = head.Length;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The files that a recording consists of: metadata, samples, and the system's arrays.</summary>
    public static string[] Files(string name, RadioSystem system)
    {
        string stem = SigmfNames.Stem(name);
        if (Path.GetFileName(stem).Length == 0)
        {
            throw new InputException($"{UserText.Quote(name)} is not a name for a capture; give a stem such as captures/first");
        }

        return [stem + SigmfNames.Meta, stem + SigmfNames.Data, .. SystemArrays.Files(stem, system.Description)];
    }

    /// <summary>Appends a frame.</summary>
    /// <param name="id">Its stream, number and timestamp.</param>
    /// <param name="samples">In the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did. A missing one is stored as zeros.</param>
    /// <exception cref="IOException">The disk is full. The frames before this one still replay.</exception>
    public void Write(FrameId id, ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent = default)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame);
        bool whole = !symbolsPresent.Contains(false);

        // The segment goes first: samples without it would replay under the wrong number.
        if (frames == 0 || new FrameId(id.Stream, id.Number, id.TimestampNs) != implied || !whole)
        {
            AddSegment(id, whole ? [] : symbolsPresent);
        }

        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(samples);
        if (whole)
        {
            data.Write(bytes);
        }
        else
        {
            for (int symbol = 0; symbol < system.Symbols; symbol++)
            {
                data.Write(symbolsPresent[symbol] ? bytes.Slice(symbol * silence.Length, silence.Length) : silence);
            }
        }

        frames++;
        nextGlobalIndex += system.Symbols * system.Subcarriers;
        implied = new FrameId(id.Stream, id.Number + 1, 0);
    }

    public void Dispose()
    {
        data.Dispose();
        meta?.Dispose();
    }

    private void AddSegment(FrameId id, ReadOnlySpan<bool> symbolsPresent)
    {
        long perFrame = system.Symbols * system.Subcarriers;
        int length = 0;
        Append(frames > 0 ? ",\n    {\"core:sample_start\": "u8 : "\n    {\"core:sample_start\": "u8, frames * perFrame, ref length);

        // Other SigMF tools see a gap by this index, which can only run forward.
        if (id.Number < (ulong)(long.MaxValue / perFrame / 2) && (long)id.Number * perFrame >= nextGlobalIndex)
        {
            nextGlobalIndex = (long)id.Number * perFrame;
        }

        Append(", \"core:global_index\": "u8, nextGlobalIndex, ref length);
        if (system.CarrierHz <= SigmfHead.MaxHertz)
        {
            Append(", \"core:frequency\": "u8, system.CarrierHz, ref length);
        }

        Append(", \"macaw:stream\": "u8, id.Stream, ref length);
        Append(", \"macaw:frame\": "u8, id.Number, ref length);
        if (id.TimestampNs != 0)
        {
            Append(", \"macaw:timestamp_ns\": "u8, id.TimestampNs, ref length);
        }

        int firstMissing = symbolsPresent.IndexOf(false);
        for (int symbol = 0; symbol < symbolsPresent.Length; symbol++)
        {
            if (!symbolsPresent[symbol])
            {
                Append(symbol == firstMissing ? ", \"macaw:missing_symbols\": ["u8 : ","u8, symbol, ref length);
            }
        }

        Append(firstMissing < 0 ? "}"u8 : "]}"u8, ref length);
        int added = length;
        Append(SigmfHead.Tail, ref length);
        try
        {
            RandomAccess.Write(meta.SafeFileHandle, entry.AsSpan(0, length), tailOffset);
        }
        catch (IOException)
        {
            // Part of the segment may have been written. Putting the old ending back needs no new space.
            RandomAccess.SetLength(meta.SafeFileHandle, tailOffset + SigmfHead.Tail.Length);
            RandomAccess.Write(meta.SafeFileHandle, SigmfHead.Tail, tailOffset);
            throw;
        }

        tailOffset += added;
    }

    private void Append<T>(ReadOnlySpan<byte> text, T value, ref int length)
        where T : IUtf8SpanFormattable
    {
        Append(text, ref length);
        value.TryFormat(entry.AsSpan(length), out int written, default, CultureInfo.InvariantCulture);
        length += written;
    }

    private void Append(ReadOnlySpan<byte> text, ref int length)
    {
        text.CopyTo(entry.AsSpan(length));
        length += text.Length;
    }
}
