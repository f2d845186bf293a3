using System.Buffers;
using System.IO.Hashing;
using Macaw.Dsp;
using Macaw.Pipeline;

namespace Macaw.Captures.Wire;

/// <summary>
/// Parses the framed stream. After any damage it searches on from just past the damaged block's header, because lost bytes
/// put the next header inside what that block claims as its samples.
/// </summary>
internal sealed class BlockParser(RadioSystem system, FrameAssembler assembler, FaultCounts faults)
    : SymbolParser(Math.Max(BlockHeader.Size, system.SamplesPerSymbol * WireFormat.Cf32.BytesPerSample()))
{
    /// <summary>Bytes ahead that belong to a block already counted as a fault, and so are not garbage.</summary>
    private long excused;

    /// <summary>Whether any header has fitted the system.</summary>
    public bool FoundBlock { get; private set; }

    public override long Parse(ReadOnlySequence<byte> bytes, bool last)
    {
        long offered = bytes.Length;
        while (bytes.Length >= BlockHeader.Size)
        {
            long used = BlockHeader.TryRead(Front(bytes, BlockHeader.Size), out BlockHeader header)
                ? ReadBlock(header, bytes.Slice(BlockHeader.Size), last)
                : Skip(DistanceToMagic(bytes));
            if (used == 0)
            {
                break;
            }

            bytes = bytes.Slice(used);
        }

        if (!last)
        {
            return offered - bytes.Length;
        }

        Skip(bytes.Length);
        excused = 0;
        return offered;
    }

    /// <summary>How far on the next header could start: at a magic, or so near the segment's end that a magic may straddle it.</summary>
    private static int DistanceToMagic(in ReadOnlySequence<byte> bytes)
    {
        ReadOnlySpan<byte> ahead = bytes.Slice(1).FirstSpan;
        int found = ahead.IndexOf(BlockHeader.Magic);
        return 1 + (found >= 0 ? found : Math.Max(ahead.Length - (BlockHeader.Magic.Length - 1), 0));
    }

    /// <summary>Returns the bytes used, header included; 0 to wait for more.</summary>
    private long ReadBlock(in BlockHeader header, in ReadOnlySequence<byte> body, bool last)
    {
        excused = header.SampleBytes;
        if (!header.Fits(system))
        {
            faults.CountMismatch(header);
            return BlockHeader.Size;
        }

        FoundBlock = true;
        int length = (int)header.SampleBytes;
        if (body.Length < length && !last)
        {
            assembler.KeepOpen(header.Id);
            return 0;
        }

        if (body.Length >= length)
        {
            ReadOnlySpan<byte> samples = Front(body, length);
            if (Crc32.HashToUInt32(samples) == header.SamplesCrc)
            {
                excused = 0;
                assembler.Add(header.Id, header.Symbol, header.Format, samples, header.SamplesCrc);
                return BlockHeader.Size + length;
            }
        }

        faults.Count(body.Length < length ? Fault.TruncatedBlocks : Fault.BadCrcBlocks);
        assembler.AddDamaged(header.Id);
        return BlockHeader.Size;
    }

    private long Skip(long count)
    {
        long forgiven = Math.Min(count, excused);
        excused -= forgiven;
        faults.Count(Fault.GarbageBytes, count - forgiven);
        return count;
    }
}
