using System.Buffers;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Pipeline;
using Macaw.Pipeline.Ingest;
using Macaw.Pipeline.Metrics;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>What the ingest stage takes for two chains of time-domain <c>ci16_le</c> at 61.44 million samples a second.</summary>
internal static class FrontEndTable
{
    private const int Frames = 8, FrameSamples = 307_200, ReadBytes = 64 << 10;
    private const double PeriodSeconds = 5e-3;

    /// <summary>A slot of NR at 30 kHz, sounded on a comb of 4 every 5 ms.</summary>
    private static readonly SystemDescription Radio = new()
    {
        AntennasY = 8,
        AntennasZ = 8,
        CarrierHz = 3.5e9,
        Subcarriers = 384,
        PilotSpacingHz = 120e3,
        RfChains = 2,
        Symbols = 14,
        NrSrsSequenceId = 7,
        Combiner = CombinerDescription.SeededSubarrays(2, 1, 7),
        Ofdm = new() { FftSize = 2048, CyclicPrefix = [144], FirstPilot = -766, PilotStep = 4, FrameSamples = FrameSamples },
    };

    public static int Print()
    {
        RadioSystem found = new(Radio), told = new(Radio with { Ofdm = Radio.Ofdm! with { Start = Radio.Ofdm.FftSize } });
        (byte[] clear, byte[] noise) = (Record(found, snrDb: 10), Record(found, snrDb: -60));
        (string Name, RadioSystem System, byte[] Samples, bool HasFrames)[] cases =
        [
            ("frames found and followed, at 10 dB", found, clear, true),
            ("the same at -5 dB", found, Record(found, snrDb: -5), true),
            ("their start given, at 10 dB", told, clear, true),
            ("searching, with no sender", found, noise, false),
        ];
        Console.WriteLine(
            $"Two chains of ci16_le at 61.44 million samples a second, 14 symbols every 5 ms; {Timing.Machine()}\n");
        Console.WriteLine(TextTable.Of(
            ["Case", "Time for each 5 ms", "In units", "Share of one core", "Bytes allocated"],
            Timing.OnOneCore(() => cases.Select(one => Measure(one.Name, one.System, one.Samples, one.HasFrames)).ToArray())));
        return 0;
    }

    /// <summary>Whole frame periods, so that they can be sent over and over.</summary>
    private static byte[] Record(RadioSystem system, double snrDb)
    {
        Scenario scenario = new(system, SceneKind.Paper, Seed: 1) { SnrDb = snrDb, LeavesNoiseFloor = true };
        (TimeDomainRadio radio, List<ComplexSingle> samples) = (new(scenario, offsetHz: 7000), []);
        foreach (SimulatedFrame frame in scenario.Frames(Frames, CancellationToken.None))
        {
            radio.Write(frame.Times(0.01 / Math.Sqrt(frame.NoiseVariance)), piece => samples.AddRange(piece));
        }

        byte[] bytes = new byte[Frames * FrameSamples * system.RfChains * WireFormat.Ci16.BytesPerSample()];
        WireSamples.Encode(WireFormat.Ci16, [.. samples.Take(Frames * FrameSamples * system.RfChains)], bytes);
        return bytes;
    }

    private static string[] Measure(string name, RadioSystem system, byte[] samples, bool hasFrames)
    {
        (Counter sink, PipelineMetrics metrics) = (new(system), new(system, null, () => default));
        OfdmParser parser = new(system, WireFormat.Ci16, new FrameAssembler(sink, system.Symbols, 1, null, metrics), metrics);
        void Pass()
        {
            for (int at = 0; at < samples.Length; at += ReadBytes)
            {
                parser.Parse(new ReadOnlySequence<byte>(samples, at, Math.Min(ReadBytes, samples.Length - at)), last: false);
            }
        }

        Timing timing = Timing.Of(() => Timing.Mean(Pass) / Frames, Fftw.Transform);
        (long before, long frames) = (GC.GetAllocatedBytesForCurrentThread(), sink.Frames);
        Pass();
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        return sink.Frames - frames == (hasFrames ? Frames : 0)
            ? [name, timing.Time(), timing.Units(), $"{100 * timing.Seconds / PeriodSeconds:F0} %", $"{allocated}"]
            : throw new InvalidOperationException($"{name}: {sink.Frames - frames} frames came of {Frames} periods.");
    }

    private sealed class Counter(RadioSystem system) : IFrameSink
    {
        private readonly SampleFrame only = new(system);

        public long Frames { get; private set; }

        public SampleFrame Rent() => only;

        public void Return(SampleFrame frame)
        {
        }

        public void Submit(SampleFrame frame, long arrived) => Frames++;
    }
}
