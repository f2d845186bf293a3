using System.Runtime.InteropServices;
using CsCheck;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using static Macaw.Pipeline.Tests.Ingest.IngestRig;

namespace Macaw.Pipeline.Tests.Ingest;

public sealed class BlockParserTests
{
    private static readonly Gen<int[]> Pieces = Gen.OneOf(Gen.Const(1), Gen.Int[1, 50], Gen.Int[1, 2000]).Array[1, 5];

    [Fact]
    public void A_version_1_block_made_with_zlib_is_read()
    {
        byte[] header = Convert.FromHexString("4d43575301010200080706050403020115cd5b0700000000020008000700000011edb15054a2782b");
        short[] samples = [16384, -16384, 32767, -32768, .. Enumerable.Repeat((short)1, 28)];
        IngestRig rig = new IngestRig().Feed([.. header, .. MemoryMarshal.AsBytes(samples.AsSpan())]).Finish();

        (FrameId id, bool[] present, ComplexSingle[] read) = Assert.Single(rig.Frames);
        Assert.Equal(new FrameId(7, 0x0102030405060708, 123456789), id);
        Assert.Equal([false, false, true, false], present);
        Assert.Equal([new(0.5f, -0.5f), new(32767 / 32768f, -1), new(1 / 32768f, 1 / 32768f)], read[32..35]);
        Assert.Equal("clipped_samples=2", rig.Faults);
    }

    [Fact]
    public void Pieces_of_any_size_give_the_same_frames() => Seeded.Sample(Gen.Select(Pieces, Gen.Enum<WireFormat>().Array[12]), input =>
    {
        (int[] pieces, WireFormat[] formats) = input;
        IngestRig rig = new IngestRig().Feed([.. formats.SelectMany((format, at) => Block((ulong)at / Symbols, at % Symbols, format))], pieces);

        Assert.Equal(("0:0123 1:0123 2:0123", ""), (rig.Summary, rig.Faults));
        rig.Finish().AssertNothingSpliced();
    });

    [Fact]
    public void Damage_costs_only_the_damaged_symbols()
    {
        // For each block: 0 flips a bit, 1 loses a run of bytes, 2 puts garbage before it, and the rest leave it alone.
        Gen<(int Kind, int At, int Length, WireFormat Format, byte[] Garbage)[]> blocks =
            Gen.Select(Gen.Int[0, 7], Gen.Int[0, 1000], Gen.Int[1, 200], Gen.Enum<WireFormat>(), Gen.Int[0, 4].Select(at => "MCWS\0"u8[at]).Array[1, 90]).Array[16];
        Seeded.Sample(Gen.Select(Pieces, blocks), input =>
        {
            List<byte> stream = [];
            List<(ulong, int)> intact = [];
            foreach ((int index, (int kind, int at, int length, WireFormat format, byte[] garbage)) in input.Item2.Index())
            {
                List<byte> block = [.. Block((ulong)index / Symbols, index % Symbols, format)];
                int place = at % (block.Count - 1);
                block[place] ^= (byte)(kind == 0 ? 1 << (length % 8) : 0);
                block.RemoveRange(place, kind == 1 ? Math.Min(length, block.Count - 1 - place) : 0);
                stream.AddRange([.. kind == 2 ? garbage : [], .. block]);
                intact.AddRange(kind > 1 ? [((ulong)index / Symbols, index % Symbols)] : []);
            }

            IngestRig rig = new IngestRig().Feed([.. stream], input.Item1).Finish();

            Assert.Equal(intact, rig.Frames.SelectMany(frame => Enumerable.Range(0, Symbols).Where(at => frame.Present[at]).Select(at => (frame.Id.Number, at))));
            Assert.Equal(Array.Exists(input.Item2, block => block.Kind <= 2), rig.Faults.Length > 0);
            rig.AssertNothingSpliced();
        });
    }

    [Fact]
    public void Any_mix_of_blocks_and_noise_returns_every_buffer_and_splices_nothing()
    {
        Gen<ulong> numbers = Gen.OneOf(Gen.ULong[0, 4], Gen.ULong[0, 40], Gen.ULong[ulong.MaxValue - 2, ulong.MaxValue]);
        Gen<byte[]> block = Gen.Select(numbers, Gen.Int[0, 5], Gen.Enum<WireFormat>(), Gen.UInt[0, 2], (frame, symbol, format, stream) => Block(frame, symbol, format, stream));
        Gen<byte[]> part = Gen.Frequency((8, block), (1, Gen.Byte.Array[0, 99]), (1, Gen.Select(block, Gen.Int[0, 99], (bytes, length) => bytes[..length])));
        Seeded.Sample(Gen.Select(Pieces, part.Array[0, 80]), input =>
            new IngestRig(maxStreams: 2).Feed([.. input.Item2.SelectMany(bytes => bytes)], input.Item1).Finish().AssertNothingSpliced());
    }

    [Fact]
    public void Each_kind_of_damage_is_counted_once_and_a_frame_with_only_a_damaged_block_is_still_closed()
    {
        byte[] flipped = Block(0, 0);
        flipped[^1] ^= 1;
        IngestRig rig = new IngestRig().Feed([.. flipped, .. "junk"u8, .. Block(1, 0), .. Block(2, 0)[..50]]).Finish();

        Assert.Equal(("0: 1:0 2:", "garbage_bytes=4 bad_crc_blocks=1 truncated_blocks=1"), (rig.Summary, rig.Faults));
    }

    [Fact]
    public void A_new_writer_is_not_joined_to_the_last()
    {
        IngestRig rig = new IngestRig().Feed([.. Block(0, 0), .. Block(0, 1)[..100]]).Finish().Feed([.. Block(0, 1)[100..], .. Block(0, 2)]).Finish();

        Assert.Equal("0:0 0:2", rig.Summary);
    }

    [Theory]
    [InlineData(2, 0, 0, 2, 8, "version 2")]
    [InlineData(1, 9, 0, 2, 8, "sample format 9")]
    [InlineData(1, 0, 4, 2, 8, "symbol index 4")]
    [InlineData(1, 0, 0, 65535, 65535, "65535 RF chains and 65535 subcarriers, but the system has rf_chains 2 and subcarriers 8")]
    public void A_block_for_another_system_is_named_and_skipped(byte version, int format, int symbol, int chains, int subcarriers, string cause)
    {
        byte[] block = Block(0, 0);
        new BlockHeader(version, (WireFormat)format, symbol, default, chains, subcarriers, 0).Write(block);
        IngestRig rig = new IngestRig().Feed(block);
        Assert.Contains(cause, rig.Ingest.Refusal, StringComparison.Ordinal);

        rig.Feed(Block(1, 0)).Finish();
        Assert.Equal(("1:0", "mismatched_blocks=1", null), (rig.Summary, rig.Faults, rig.Ingest.Refusal));
    }

    [Fact]
    public void Input_without_any_block_suggests_raw()
    {
        IngestRig rig = new IngestRig().Feed(new byte[1000], 7).Finish();

        Assert.Equal(1000, rig.Metrics[Fault.GarbageBytes]);
        Assert.Contains("--raw", rig.Ingest.Refusal, StringComparison.Ordinal);
    }

    [Fact]
    public void Integers_of_any_length_are_scaled_and_their_clipping_counted() =>
        Seeded.Sample(Gen.OneOf(Gen.Short, Gen.Short[-32768, -32766], Gen.Short[32766, 32767]).Array[0, 150], values =>
        {
            short[] pairs = values[..(values.Length / 2 * 2)];
            ComplexSingle[] samples = new ComplexSingle[pairs.Length / 2];

            Assert.Equal(pairs.Count(value => value is >= 32767 or <= -32767), WireSamples.Decode(WireFormat.Ci16, MemoryMarshal.AsBytes(pairs.AsSpan()), samples));
            Assert.Equal(pairs.Select(value => value / 32768.0), samples.SelectMany(sample => new double[] { sample.Real, sample.Imaginary }));
        });
}
