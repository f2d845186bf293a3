using System.Buffers;
using System.IO.Pipelines;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.FrontEnd;
using Macaw.Pipeline.Ingest;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Pipeline.Blocks;

/// <summary>Sends a few made-up frames through a tiny pipeline, so that no real frame waits for the compiler or a static constructor.</summary>
internal static class Rehearsal
{
    private static readonly Lazy<bool> Done = new(Run), FrontEndDone = new(RunFrontEnd);

    public static RadioSystem System { get; } = new(new SystemDescription
    {
        AntennasY = 8,
        AntennasZ = 8,
        Subcarriers = 16,
        RfChains = 4,
        Symbols = 4,
        SymbolPeriodSeconds = 1e-5,
        Combiner = CombinerDescription.SeededSrft(1),
    });

    /// <summary>Rehearses what a pipeline of this system needs.</summary>
    public static void RunOnce(RadioSystem system) => _ = Done.Value && system.Ofdm is not null && FrontEndDone.Value;

    /// <summary>Four frames of <see cref="System"/> in both formats, with garbage, a late block, a gap and a restart.</summary>
    public static byte[] Blocks()
    {
        ArrayBufferWriter<byte> output = new();
        ComplexSingle[] samples = new ComplexSingle[System.SamplesPerFrame];
        BlockEncoder floats = new(System, WireFormat.Cf32), integers = new(System, WireFormat.Ci16);
        floats.WriteFrame(new FrameId(0, 1, 0), samples, output);
        output.Write("MCWS and garbage"u8);
        floats.WriteSymbol(new FrameId(0, 1, 0), 0, samples.AsSpan(0, System.SamplesPerSymbol), output);
        integers.WriteSymbol(new FrameId(0, 3, 0), 1, samples.AsSpan(0, System.SamplesPerSymbol), output);
        integers.WriteFrame(new FrameId(0, 4, 0), samples, output);
        floats.WriteFrame(new FrameId(0, 0, 0), samples, output);
        return output.WrittenSpan.ToArray();
    }

    /// <summary>A frame that is searched for, and two that are followed.</summary>
    private static bool RunFrontEnd()
    {
        OfdmDescription ofdm = new() { FftSize = 64, CyclicPrefix = [8], FirstPilot = -16, PilotStep = 2, FrameSamples = 1000 };
        RadioSystem system = new(System.Description with { SymbolPeriodSeconds = null, Ofdm = ofdm });
        ComplexSingle[] period = [.. SenderWaveform.Of(system, 0), .. new ComplexSingle[1000 - system.Ofdm!.Span]];
        byte[] bytes = new byte[period.Length * system.RfChains * WireFormat.Ci16.BytesPerSample()];
        WireSamples.Encode(WireFormat.Ci16, [.. period.SelectMany(sample => Enumerable.Repeat(sample, system.RfChains))], bytes);
        using FramePipeline pipeline = new(system, new() { Raw = WireFormat.Ci16 }, new JsonLinesWriter(system, _ => { }));
        pipeline.StartThreads();
        pipeline.Read(PipeReader.Create(new ReadOnlySequence<byte>([.. bytes, .. bytes, .. bytes])), CancellationToken.None);
        pipeline.Complete();
        return true;
    }

    private static bool Run()
    {
        RadioSystem system = System;
        JsonLinesWriter json = new(system, _ => { });
        MacawOptions options = new() { Overtaking = true, Track = true, QueueFrames = 1, MaxStreams = 2, Deadline = TimeSpan.FromSeconds(1) };
        using FramePipeline pipeline = new(system, options, json) { ChannelOutput = _ => { } };

        // Before there is a worker to take them, most of these frames are shed. Small segments make some blocks straddle two.
        Pipe pipe = new(new PipeOptions(pauseWriterThreshold: 0, minimumSegmentSize: 1024));
        pipe.Writer.Write(Blocks());
        pipe.Writer.Complete();
        pipeline.Read(pipe.Reader, CancellationToken.None);
        pipeline.StartThreads();
        foreach (WireFormat format in Enum.GetValues<WireFormat>())
        {
            FrameAssembler assembler = new(pipeline, system.Symbols, 1, options.FrameTimeout, pipeline.Metrics);
            new RawParser(system, format, assembler, pipeline.Metrics).Parse(new ReadOnlySequence<byte>(Blocks()), last: true);
        }

        pipeline.Complete();

        ChannelEstimate estimate = new() { SnrDb = 1.5, NoiseVariance = 1e-7, NmseDb = -40.1 };
        estimate.ResizePaths(1)[0] = new PropagationPath
        {
            Gain = 0.1,
            CurvatureYY = 1e-4,
            CurvatureZZ = 2e-4,
            CubicYYY = 1e-7,
            TiltY = 1e-3,
            CyclesPerSymbol = 1e-3,
        };
        estimate.ResizeResponse(2)[1] = 0.1;
        estimate.Add(new HardwareFinding { GainDb = 1 });
        pipeline.Metrics.Hardware.Observe(estimate.Hardware);
        json.OnEstimate(new FrameEstimate(default, estimate, new FrameTimes { Started = 1 }, 0) { Ports = new(system, 4) });
        return true;
    }
}
