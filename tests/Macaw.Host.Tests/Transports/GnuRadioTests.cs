using CsCheck;
using Macaw.Captures.Wire;
using Macaw.Host.Tests.Live;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;

namespace Macaw.Host.Tests.Transports;

public sealed class GnuRadioTests
{
    /// <summary>A value of every kind, as GNU Radio 3.10's <c>pmt.serialize_str</c> writes it.</summary>
    private static readonly string[] Values =
    [
        "00", "01", "06", "0200026162", "0300000005", "0d0000010000000000", "0b0000000000000005", "043ff0000000000000", "0500000000000000003ff0000000000000",
        "070001", "0907020001610006", "08000000020000", "0c000000020b0000000000000001043fe0000000000000", "0a0000000001010001", "0a0100000001010001",
        "0a020000000101000001", "0a030000000101000001", "0a0400000001010000000001", "0a0500000001010000000001", "0a060000000101000000000000000001",
        "0a070000000101000000000000000001", "0a080000000101003f800000", "0a090000000101003ff0000000000000", "0a0a0000000101003f80000000000000",
        "0a0b0000000101003ff00000000000000000000000000000",
    ];

    private static readonly Gen<string[]> Tags = Gen.Int[0, Values.Length - 1].Select(at => Values[at]).Array[0, 6];

    /// <summary>A message whose tags have these values, in hexadecimal.</summary>
    internal static byte[] Message(ulong offset, byte[] payload, params string[] values) =>
    [
        0xF0, 0x5F, 1, .. BitConverter.GetBytes(offset), .. BitConverter.GetBytes((ulong)values.Length),
        .. values.SelectMany(value => Convert.FromHexString($"{0:x16}0200016b{value}01")), .. payload,
    ];

    [Fact]
    public void Tags_of_every_kind_are_skipped_and_a_cut_header_is_refused() => Seeded.Sample(Gen.Select(Gen.ULong, Gen.Byte.Array[0, 40], Tags), input =>
    {
        (ulong offset, byte[] payload, string[] values) = input;
        byte[] message = Message(offset, payload, values);

        Assert.True(TagHeader.TryRead(message, out ulong read, out ReadOnlySpan<byte> rest));
        Assert.Equal(offset, read);
        Assert.Equal(payload, rest.ToArray());
        Assert.All(Enumerable.Range(0, message.Length - payload.Length), length => Assert.False(TagHeader.TryRead(message.AsSpan(0, length), out _, out _)));
    });

    /// <summary>Release 3.8 widens each float to a double. Zeros are the hard case, since half of them would pass for further values.</summary>
    [Fact]
    public void Vectors_of_floats_are_skipped_in_both_widths() => Seeded.Sample(Gen.Select(Gen.OneOf(Gen.Const(0f), Gen.Float[-9, 9]).Array[0, 9], Gen.Bool, Gen.Bool, Gen.Bool), input =>
    {
        (float[] values, bool wide, bool complex, bool nested) = input;
        string Digits(float value) => wide ? $"{BitConverter.DoubleToInt64Bits(value):x16}" : $"{BitConverter.SingleToInt32Bits(value):x8}";
        string vector = $"0a{(complex ? "0a" : "08")}{values.Length:x8}0100{string.Concat(values.Select(value => Digits(value) + (complex ? Digits(-value) : "")))}";
        byte[] payload = new byte[256];

        Assert.True(TagHeader.TryRead(Message(0, payload, nested ? $"0907020001{0x61:x2}{vector}06" : vector, vector), out _, out ReadOnlySpan<byte> rest));
        Assert.Equal(payload.Length, rest.Length);
    });

    [Fact]
    public void A_damaged_header_is_refused_or_leaves_a_tail_of_the_message() => Seeded.Sample(Gen.Select(Tags, Gen.Select(Gen.Int[3, 999], Gen.Byte).Array[1, 4]), input =>
    {
        byte[] message = Message(0, new byte[64], input.Item1);
        Array.ForEach(input.Item2, change => message[change.Item1 % message.Length] = change.Item2);

        Assert.True(TagHeader.TryRead(message, out _, out ReadOnlySpan<byte> rest) ? message.AsSpan(19).EndsWith(rest) : rest.IsEmpty);
    });

    [Fact]
    public void Deep_nesting_and_huge_counts_do_no_harm()
    {
        Assert.True(TagHeader.TryRead(Message(0, [], string.Concat(Enumerable.Repeat("0800000001", 200_000)) + "00"), out _, out _));
        Assert.False(TagHeader.TryRead(Message(0, new byte[64], "0cffffffff"), out _, out _));
        Assert.False(TagHeader.TryRead(Message(0, new byte[64], "0a0bffffffff0100"), out _, out _));
    }

    /// <summary>Each message is 6 of a frame's 16 symbols. A frame is shown with the count of symbols that it lacks.</summary>
    [Theory]
    [InlineData(8, null, new[] { 0, 1, 2, 3, 4, 5, 6, 7 }, "0-0 1-0 2-0")]
    [InlineData(8, null, new[] { 0, 2, 3, 4, 6, 7 }, "0-6 1-2 2-4")]
    [InlineData(8, null, new[] { 0, 1, 2, 0, 1, 2 }, "0-0 1-14 0-0 1-14")]
    [InlineData(8, null, new[] { 3 }, "1-10")]
    [InlineData(4096, null, new[] { 0, 1, 2, 4, 5, 6, 7 }, "0-0 1-6 2-0")]
    [InlineData(4096, null, new[] { 2, 3, 4, 5, 6, 7 }, "0-12 1-0 2-0")]
    [InlineData(4, 4, new[] { 2, 4, 5, 6, 7 }, "0-12 1-6 2-0")]
    public void Offsets_place_the_samples_after_loss_a_late_start_or_a_restart(int itemBytes, int? given, int[] messages, string frames) =>
        Assert.Equal(frames, string.Join(' ', Receive(itemBytes, given, messages).Select(frame => frame.Misplaced ? "misplaced" : frame.Brief)));

    [Fact]
    public void Items_smaller_than_a_sample_are_learnt_after_a_few_messages() =>
        Assert.Equal([("2-0", false), ("3-0", false), ("4-14", false)], Receive(4, null, [.. Enumerable.Range(0, 11)])[^3..]);

    private static List<(string Brief, bool Misplaced)> Receive(int itemBytes, int? given, int[] messages)
    {
        List<(string, bool)> frames = [];
        using FramePipeline pipeline = new(LiveRig.System, new MacawOptions { Raw = WireFormat.Cf32, MaxStreams = 1, FrameTimeout = null });
        int length = LiveRig.System.SamplesPerSymbol;
        pipeline.Tap = frame => frames.Add(($"{frame.Id.Number}-{frame.MissingSymbols}", Enumerable.Range(0, LiveRig.System.Symbols).Any(symbol =>
            frame.Present[symbol] && !frame.Symbol(symbol).SequenceEqual(LiveRig.Samples((int)frame.Id.Number).AsSpan(symbol * length, length)))));
        ByteFeed feed = new(pipeline);
        GnuRadioStream stream = new(feed, given);
        byte[][] payloads = [.. LiveRig.Raw(0, 1, 2, 3, 4).Chunk(6 * LiveRig.SymbolBytes)];
        stream.Write("no header"u8);
        Array.ForEach(messages, at => stream.Write(Message((ulong)(at * payloads[0].Length / itemBytes), payloads[at], Values[at])));
        stream.Flush();
        feed.Finish();
        Assert.Equal(1, pipeline.Metrics[Fault.BadMessages]);
        return frames;
    }
}
