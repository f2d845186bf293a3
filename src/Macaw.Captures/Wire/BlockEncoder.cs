using System.Buffers;
using System.IO.Hashing;
using Macaw.Dsp;
using Macaw.Pipeline;

namespace Macaw.Captures.Wire;

/// <summary>Writes the framed stream, as a radio would.</summary>
internal sealed class BlockEncoder(RadioSystem system, WireFormat format)
{
    /// <summary>One symbol with its header.</summary>
    public int BlockBytes { get; } = BlockHeader.Size + system.SamplesPerSymbol * format.BytesPerSample();

    public void WriteFrame(FrameId id, ReadOnlySpan<ComplexSingle> samples, IBufferWriter<byte> output)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame);
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            WriteSymbol(id, symbol, samples.Slice(symbol * system.SamplesPerSymbol, system.SamplesPerSymbol), output);
        }
    }

    public void WriteSymbol(FrameId id, int symbol, ReadOnlySpan<ComplexSingle> samples, IBufferWriter<byte> output)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerSymbol);
        Span<byte> block = output.GetSpan(BlockBytes)[..BlockBytes], body = block[BlockHeader.Size..];
        WireSamples.Encode(format, samples, body);
        new BlockHeader(BlockHeader.CurrentVersion, format, symbol, id, system.RfChains, system.Subcarriers, Crc32.HashToUInt32(body)).Write(block);
        output.Advance(BlockBytes);
    }
}
