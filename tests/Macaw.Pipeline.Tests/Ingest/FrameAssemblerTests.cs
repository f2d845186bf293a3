using System.Diagnostics;
using System.Globalization;
using Macaw.Captures.Wire;
using static Macaw.Pipeline.Tests.Ingest.IngestRig;

namespace Macaw.Pipeline.Tests.Ingest;

public sealed class FrameAssemblerTests
{
    /// <summary>Blocks and frames are written <c>stream/frame:symbols</c>.</summary>
    [Theory]
    [InlineData("0:3102", "0:0123", "reordered_blocks=3")]
    [InlineData("0:00112233 1:0123", "0:0123 1:0123", "repeated_blocks=3 late_blocks=1")]
    [InlineData("0:013 1:0123", "0:013 1:0123", "")]
    [InlineData("0:0123 3:0123", "0:0123 3:0123", "skipped_frames=2")]
    [InlineData("0:012 1:0 0:3 1:123", "0:012 1:0123", "late_blocks=1")]
    [InlineData("0:0 1:0123 0:123 2:0123", "0:0 1:0123 2:0123", "late_blocks=3")]
    [InlineData("0:0 1:0 0:123", "0:0 1:0", "late_blocks=3")]
    [InlineData("3:012 4:012 5:0 3:3 4:3 5:123", "3:012 4:012 5:0123", "late_blocks=2")]
    [InlineData("900:01 0:2 900:23", "900:0123", "late_blocks=1")]
    [InlineData("0:0123 0:0123 1:0123", "0:0123 1:0123", "late_blocks=4")]
    [InlineData("0:0123 1:0123 0:0123 1:0123", "0:0123 1:0123 0:0123 1:0123", "restarts=1")]
    [InlineData("1:0123 2:01 0:0123 1:0123", "1:0123 2:01 0:0123 1:0123", "restarts=1")]
    [InlineData("1:0123 2:0123 0:123 1:0123", "1:0123 2:0123 0:123 1:0123", "restarts=1")]
    [InlineData("900:0123 0:3 1:0123", "900:0123 0:3 1:0123", "restarts=1")]
    [InlineData("900:0123 0:3", "900:0123 0:3", "restarts=1")]
    [InlineData("1/7:01 2/0:012 1/7:23 1/8:0 2/0:3", "1/7:0123 2/0:0123 1/8:0", "")]
    [InlineData("1/0:0 2/0:0 3/0:01 1/0:123 3/0:23 2/0:123", "1/0:0123 2/0:0123 3/0:23", "refused_blocks=2")]
    [InlineData("1/0:0123 2/0:0123 3/0:0123 4/0:0123 1/1:0123", "1/0:0123 2/0:0123 3/0:0123 4/0:0123 1/1:0123", "")]
    public void Blocks_in_this_order_give_these_frames(string blocks, string frames, string faults)
    {
        IngestRig rig = new(maxStreams: 2);
        foreach (string[] parts in blocks.Split(' ').Select(group => group.Split('/', ':')))
        {
            uint stream = parts.Length == 3 ? uint.Parse(parts[0], CultureInfo.InvariantCulture) : 0;
            rig.Feed([.. parts[^1].SelectMany(symbol => Block(ulong.Parse(parts[^2], CultureInfo.InvariantCulture), symbol - '0', stream: stream))]);
        }

        Assert.Equal((frames, faults), (rig.Finish().Summary, rig.Faults));
        rig.AssertNothingSpliced();
    }

    [Fact]
    public void A_whole_new_frame_under_the_last_number_is_a_restart_and_has_its_first_symbols_timestamp()
    {
        IngestRig rig = new IngestRig().Feed([.. Enumerable.Range(0, 8).SelectMany(at => Block(0, 3 - at % 4, timestampNs: (ulong)(100 * (at / 4) + 3 - at % 4)))]);

        Assert.Equal([0UL, 100UL], rig.Frames.Select(frame => frame.Id.TimestampNs));
    }

    [Fact]
    public void A_frame_times_out_from_its_last_byte_and_its_rest_is_late()
    {
        long minute = 60 * Stopwatch.Frequency;
        IngestRig rig = new(timeout: TimeSpan.FromMinutes(10));
        void Add(int symbol) => rig.Assembler.Add(default, symbol, WireFormat.Cf32, Block(0, symbol).AsSpan(BlockHeader.Size), 0);
        Assert.Equal(Timeout.Infinite, rig.Assembler.MillisecondsToTimeOut(0));

        rig.Assembler.SetArrival(minute);
        Add(0);
        rig.Assembler.SetArrival(5 * minute);
        rig.Assembler.KeepOpen(default(FrameId));
        rig.Assembler.CloseExpired(14 * minute);
        Assert.Empty(rig.Frames);
        Assert.InRange(rig.Assembler.MillisecondsToTimeOut(14 * minute), 60_000, 60_001);

        rig.Assembler.CloseExpired(15 * minute);
        Add(1);
        Assert.Equal(("0:0", "late_blocks=1 timed_out_frames=1"), (rig.Finish().Summary, rig.Faults));
    }
}
