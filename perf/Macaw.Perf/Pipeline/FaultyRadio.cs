using System.Buffers;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;

namespace Macaw.Perf.Pipeline;

/// <summary>A frame that was sent, and the status that it must get unless it is dropped.</summary>
internal readonly record struct SentFrame(uint Stream, ulong Number, string Status);

/// <summary>
/// Two streams of reference frames, about a third of them with a fault. Each follows a walk, which other scenes break into.
/// </summary>
internal sealed class FaultyRadio(ComplexSingle[][] walk, ComplexSingle[][] scenes, int seed)
{
    private const ulong FramesBeforeRestart = 500, NanosecondsApart = 2_500_000;

    private readonly Random random = new(seed);
    private ulong count;

    /// <summary>The next frame's bytes. If <paramref name="cut"/>, they end in the middle of its last symbol.</summary>
    public (SentFrame Frame, byte[] Bytes) Next(bool cut)
    {
        FrameId id = new((uint)(count % 2), count / 2 % FramesBeforeRestart, ++count * NanosecondsApart);
        ComplexSingle[] samples = random.Next(8) == 0 ? scenes[random.Next(scenes.Length)] : walk[id.Number % (ulong)walk.Length];
        int fault = cut ? -1 : random.Next(24);
        ArrayBufferWriter<byte> bytes = new();
        BlockEncoder encoder = new(ReferenceTraffic.System, fault == 0 ? WireFormat.Ci16 : WireFormat.Cf32);
        encoder.WriteFrame(id, fault == 1 ? [new(float.NaN, 0), .. samples[1..]] : samples, bytes);
        List<byte[]> blocks = [.. bytes.WrittenSpan.ToArray().Chunk(encoder.BlockBytes)];
        int at = random.Next(blocks.Count - 1);
        switch (fault)
        {
            case -1:
                blocks[^1] = blocks[^1][..999];
                break;
            case 2:
                blocks.Insert(at, [.. "MCWS"u8, .. Enumerable.Range(0, random.Next(5000)).Select(_ => (byte)random.Next(256))]);
                break;
            case 3:
                blocks.Insert(at, blocks[at]);
                break;
            case 4:
                blocks.Reverse();
                break;
            case 5:
                blocks[at][random.Next(encoder.BlockBytes)] ^= 0x10;
                break;
            case 6:
                blocks[at] = blocks[at][..^random.Next(8, 5000)];
                break;
            case 7:
                blocks.RemoveAt(at);
                break;
        }

        bytes.Clear();
        blocks.ForEach(block => bytes.Write(block));
        return (new SentFrame(id.Stream, id.Number, fault switch { 1 => "invalid", -1 or 5 or 6 or 7 => "degraded", _ => "ok" }), bytes.WrittenSpan.ToArray());
    }
}
