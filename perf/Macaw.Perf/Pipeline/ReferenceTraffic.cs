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
