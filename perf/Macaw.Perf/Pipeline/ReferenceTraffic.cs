using System.Buffers;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Simulation;

namespace Macaw.Perf.Pipeline;

/// <summary>Reference frames, as they go into the pipeline and as they come out.</summary>
internal static class ReferenceTraffic
{
    public static RadioSystem System => RadioSystem.Reference;

    /// <summary>Six paths at 10 dB.</summary>
    public static ComplexSingle[] Samples(ulong seed) => new ChannelSimulator(System).Frame(Scenes.Random(System, seed), 10, seed);

    /// <summary>A user who walks out and back, with frames 5 ms apart that can be sent over and over.</summary>
    public static ComplexSingle[][] Walk(int frames)
    {
        (Scenario walk, int count) =
            new Scenario(System) { Walks = true, SpeedMetresPerSecond = 1.4, PeriodSeconds = 5e-3 }.Looped(frames);
        return [.. walk.Frames(count).Select(frame => frame.Samples)];
    }

    public static byte[] Blocks(int frames, WireFormat format)
    {
        ArrayBufferWriter<byte> bytes = new();
        (BlockEncoder encoder, ComplexSingle[] samples) = (new(System, format), Samples(1));
        for (ulong frame = 0; frame < (ulong)frames; frame++)
        {
            encoder.WriteFrame(new FrameId(0, frame, 0), samples, bytes);
        }

        return bytes.WrittenSpan.ToArray();
    }

    public static ChannelEstimate Estimate()
    {
        using ChannelEstimator estimator = new(System);
        ChannelEstimate estimate = new();
        estimator.Estimate(Samples(1), estimate);
        return estimate;
    }
}
