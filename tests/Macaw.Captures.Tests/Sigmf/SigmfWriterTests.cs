using System.Text.Json;
using CsCheck;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

public sealed class SigmfWriterTests : CaptureTest
{
    private RadioSystem Radio => SystemFile.Load(SystemPath);

    [Fact]
    public void Numbers_streams_timestamps_and_missing_symbols_come_back()
    {
        Gen<FrameId> ids = Gen.Select(
            Gen.OneOf(Gen.Const(0u), Gen.UInt), Gen.OneOf(Gen.ULong[0, 3], Gen.Const(ulong.MaxValue), Gen.ULong), Gen.OneOf(Gen.Const(0UL), Gen.ULong),
            (stream, number, timestamp) => new FrameId(stream, number, timestamp));
        Seeded.Sample(200, Gen.Select(ids, Gen.OneOf(Gen.Const<bool[]>([true, true, true, true]), Gen.Bool.Array[4])).Array[0, 12], written =>
        {
            ComplexSingle[][] samples = [.. Samples(written.Length).Chunk(FrameSamples)];
            using (SigmfWriter writer = new(At("r"), Radio, overwrite: true))
            {
                foreach ((int at, (FrameId id, bool[] present)) in written.Index())
                {
                    writer.Write(id, samples[at], present);
                }
            }

            List<ReadFrame> frames = Read(At("r"));
            Assert.Equal(written.Select(frame => frame.Item1), frames.Select(frame => frame.Id));
            Assert.Equal(written.Select(frame => frame.Item2), frames.Select(frame => frame.Present));
            Assert.All(frames, (frame, at) => Assert.Equal(samples[at].Select((sample, place) => frame.Present[place / 16] ? sample : default), frame.Samples));
            Assert.Empty(Warnings);
        });
    }

    [Fact]
    public void The_files_are_complete_after_every_frame_without_closing()
    {
        using SigmfWriter writer = new(At("r.sigmf-meta"), Radio, overwrite: false, "a \"remark\"");
        for (int frames = 0; frames < 4; frames++)
        {
            JsonElement meta = JsonElement.Parse(File.ReadAllText(At("r.sigmf-meta")));
            Assert.Equal(["global", "annotations", "captures"], meta.EnumerateObject().Select(member => member.Name));
            Assert.Equal(Enumerable.Range(0, frames).Select(at => (32 * at, 64 * at)), meta.GetProperty("captures").EnumerateArray()
                .Select(segment => (segment.GetProperty("core:sample_start").GetInt32(), segment.GetProperty("core:global_index").GetInt32())));
            Assert.Equal(frames, Read(At("r")).Count);
            writer.Write(new FrameId(0, 2 * (ulong)frames, 0), Samples(1));
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(200)]
    public void A_writer_killed_inside_a_frame_leaves_the_frames_before_it(int bytesOfLastFrame)
    {
        using (SigmfWriter writer = new(At("r"), Radio, overwrite: false))
        {
            writer.Write(new FrameId(3, 10, 5), Samples(1));
            writer.Write(new FrameId(3, 20, 6), Samples(1));
        }

        Write("r.sigmf-data", File.ReadAllBytes(At("r.sigmf-data"))[..(FrameBytes + bytesOfLastFrame)]);
        Assert.Equal(new FrameId(3, 10, 5), Assert.Single(Read(At("r"))).Id);
    }

    [Fact]
    public void A_recording_that_is_still_growing_gives_the_frames_that_it_had()
    {
        using SigmfWriter writer = new(At("r"), Radio, overwrite: false);
        ulong next = 0;
        void Grow() => writer.Write(new FrameId(0, next++, next), Samples(1));
        while (next < 300)
        {
            Grow();
        }

        using Capture capture = CaptureOpener.Open(At("r"), new CaptureOptions());
        int frames = 0;
        for (; capture.MoveNext(); frames++)
        {
            Grow();
        }

        Assert.Equal(300, frames);
    }

    [Theory]
    [InlineData("r.sigmf-meta", "r.sigmf-data")]
    [InlineData("r.sigmf-data", "r.sigmf-meta")]
    public void Nothing_is_replaced_or_created_unasked(string present, string absent)
    {
        Write(present, "precious");
        Assert.Contains("already exists", Assert.Throws<InputException>(() => new SigmfWriter(At("r"), Radio, overwrite: false)).Message, StringComparison.Ordinal);
        Assert.Equal("precious", File.ReadAllText(At(present)));
        Assert.False(File.Exists(At(absent)));
    }

    [Fact]
    public void A_dense_combiner_travels_with_the_recording()
    {
        ComplexSingle[] weights = Samples(9);
        new SigmfWriter(At("r"), new RadioSystem(Radio.Description with { Combiner = CombinerDescription.Dense(weights) }), overwrite: false).Dispose();

        using Capture capture = CaptureOpener.Open(At("r"), new CaptureOptions());
        Assert.Equal(weights, ((DenseDescription)capture.System.Combiner).Weights);
        Assert.Contains(At("r.combiner.npy"), capture.Inputs);
        Assert.Equal(weights, ((DenseDescription)SystemFile.Load(At("r.sigmf-meta")).Combiner).Weights);
    }

    [Fact]
    public void Writing_a_frame_allocates_nothing()
    {
        using SigmfWriter writer = new(At("r"), Radio, overwrite: false);
        (ComplexSingle[] samples, bool[] present) = (Samples(1), [true, false, false, true]);
        writer.Write(new FrameId(1, 0, 1), samples, present);

        long before = GC.GetAllocatedBytesForCurrentThread();
        for (ulong frame = 1; frame < 100; frame++)
        {
            writer.Write(new FrameId(1, frame, frame), samples, frame % 2 == 0 ? present : []);
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
