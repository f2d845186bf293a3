using System.Buffers;
using System.Diagnostics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Simulation;

namespace Macaw.Pipeline.Tests;

/// <summary>A small system with frames to send through it.</summary>
internal static class Rig
{
    /// <summary>Only a hang takes this long, even on a loaded machine.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static RadioSystem System { get; } = new(new SystemDescription
    {
        AntennasY = 16,
        AntennasZ = 16,
        Subcarriers = 32,
        RfChains = 8,
        Symbols = 8,
        Combiner = CombinerDescription.SeededSrft(3),
    });

    /// <summary>Two paths at 20 dB; frames of one scene differ by their noise.</summary>
    public static ComplexSingle[] Samples(ulong scene, ulong noise = 0) =>
        new ChannelSimulator(System).Frame(Scenes.Random(System, scene, new SceneOptions { Paths = 2 }), 20, noise);

    public static byte[] Blocks(FrameId id, ComplexSingle[] samples, WireFormat format = WireFormat.Cf32)
    {
        ArrayBufferWriter<byte> bytes = new();
        new BlockEncoder(System, format).WriteFrame(id, samples, bytes);
        return bytes.WrittenSpan.ToArray();
    }

    public static void Submit(this FramePipeline pipeline, FrameId id, ComplexSingle[] samples)
    {
        Frame frame = pipeline.Rent();
        frame.Id = id;
        samples.CopyTo(frame.Samples);
        pipeline.Submit(frame, Stopwatch.GetTimestamp());
    }

    /// <summary>Runs blocking work without taking a thread from the pool.</summary>
    public static Task OnOwnThread(Action work) => Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public static void WaitUntil(Func<bool> condition) => Assert.True(SpinWait.SpinUntil(condition, Patience), "the condition never held");
}

/// <summary>Keeps a copy of every record. While <see cref="Open"/> is reset it stalls, as a slow consumer does.</summary>
internal sealed class Collector : IEstimateSubscriber
{
    private readonly List<(FrameId Id, ChannelEstimate Estimate)> records = [];

    public ManualResetEventSlim Open { get; } = new(initialState: true);

    public (FrameId Id, ChannelEstimate Estimate)[] Records
    {
        get
        {
            lock (records)
            {
                return [.. records];
            }
        }
    }

    public void OnEstimate(FrameEstimate estimate)
    {
        Open.Wait();
        ChannelEstimate copy = new();
        estimate.CopyTo(copy);
        lock (records)
        {
            records.Add((new FrameId(estimate.Stream, estimate.Frame, estimate.TimestampNs), copy));
        }
    }
}
