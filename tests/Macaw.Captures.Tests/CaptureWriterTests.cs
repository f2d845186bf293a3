using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

public sealed class CaptureWriterTests : CaptureTest
{
    [Fact]
    public void Frames_come_back_with_their_identities_while_it_is_still_open()
    {
        ComplexSingle[][] frames = [.. Samples(4).Chunk(FrameSamples)];
        using CaptureWriter writer = new(At("r"), SystemFile.Load(SystemPath));
        writer.Write(frames[0]);
        writer.Write(frames[1]);
        writer.Write(frames[2], [true, true, true, false], stream: 3, frame: 70, timestampNs: 5);
        writer.Write(frames[3]);

        List<ReadFrame> read = Read(At("r"));

        Assert.Equal([new(0, 0, 0), new(0, 1, 0), new(3, 70, 5), new FrameId(3, 71, 0)], read.Select(frame => frame.Id));
        Assert.Equal([true, true, false, true], read.Select(frame => frame.Present[3]));
        Array.Clear(frames[2], FrameSamples * 3 / 4, FrameSamples / 4);
        Assert.Equal(frames.SelectMany(frame => Bytes(frame)), File.ReadAllBytes(At("r.sigmf-data")));
    }

    [Fact]
    public void A_frame_of_the_wrong_size_is_refused_and_leaves_no_trace()
    {
        using CaptureWriter writer = new(At("r"), SystemFile.Load(SystemPath));

        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Write(Samples(2)));
        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Write(Samples(1), [true, false], 0, 9, 0));
        writer.Write(Samples(1));

        Assert.Equal(default, Assert.Single(Read(At("r"))).Id);
    }

    [Fact]
    public void A_recording_is_replaced_only_if_that_is_asked_for()
    {
        RadioSystem system = SystemFile.Load(SystemPath);
        Write("r.sigmf-data", "precious");

        Assert.EndsWith("or set overwrite to replace it", Refusal(() => new CaptureWriter(At("r"), system).Dispose()));
        Assert.Equal("precious", File.ReadAllText(At("r.sigmf-data")));
        new CaptureWriter(At("r.sigmf-meta"), system, overwrite: true).Dispose();
        Assert.Empty(File.ReadAllBytes(At("r.sigmf-data")));
    }
}
