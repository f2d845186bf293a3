using System.Buffers;
using System.Diagnostics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>Writes simulated frames to a stream, as a radio would.</summary>
internal sealed class FrameSender(Scenario scenario, WireFormat format = WireFormat.Cf32, bool raw = false)
{
    private readonly RadioSystem system = scenario.System;
    private readonly BlockEncoder encoder = new(scenario.System, format);
    private readonly ArrayBufferWriter<byte> bytes = new();
    private readonly (int First, int Count)[] bursts = [.. SymbolClock.Bursts(scenario.System)];

    /// <summary>
    /// The time from one frame to the next. Each burst waits for the time of its last symbol. When null, frames go as fast as
    /// they are made and taken.
    /// </summary>
    public double? PaceSeconds { get; init; } = scenario.PeriodSeconds;

    /// <summary>Receives the truth of each frame that is sent.</summary>
    public TruthOutput? Truth { get; init; }

    /// <summary>Sends <paramref name="frames"/>, numbered from 0, until they end or <paramref name="stop"/> is cancelled.</summary>
    public void Send(IEnumerable<SimulatedFrame> frames, Stream output, CancellationToken stop)
    {
        Pacer? pacer = null;
        long number = 0, scheduled = 0, length = TicksOf(system.Symbols - 1);
        foreach (SimulatedFrame frame in frames)
        {
            Encode(number, frame.Samples);
            if (stop.IsCancellationRequested || pacer?.WaitFor(scheduled, stop) == false)
            {
                return;
            }

            long start = pacer?.Due(scheduled) ?? Stopwatch.GetTimestamp();
            int symbolBytes = bytes.WrittenCount / system.Symbols;
            Truth?.Write(number, frame);
            foreach ((int first, int count) in bursts)
            {
                // A frame that has begun is finished, also after a signal.
                _ = Pacer.WaitUntil(start + TicksOf(first + count - 1), stop);
                output.Write(bytes.WrittenSpan.Slice(first * symbolBytes, count * symbolBytes));
            }

            (number, scheduled) = (number + 1, scheduled + 1);

            // A reader that has stalled, as one does while it starts, would shed frames that came in a rush to catch up.
            long begun = Stopwatch.GetTimestamp() - length;
            if (PaceSeconds is { } pace && (pacer is null || begun > pacer.Due(scheduled + 1)))
            {
                (pacer, scheduled) = (new Pacer(pace, begun), 1);
            }
        }
    }

    private long TicksOf(int symbol) => PaceSeconds is null
        ? 0
        : (long)(SymbolClock.SentSeconds(system, symbol) * Stopwatch.Frequency);

    private void Encode(long number, ComplexSingle[] samples)
    {
        bytes.ResetWrittenCount();
        if (raw)
        {
            int length = samples.Length * format.BytesPerSample();
            WireSamples.Encode(format, samples, bytes.GetSpan(length)[..length]);
            bytes.Advance(length);
            return;
        }

        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            FrameId id = new(0, (ulong)number, scenario.TimestampNs(number, symbol));
            encoder.WriteSymbol(id, symbol, samples.AsSpan(symbol * system.SamplesPerSymbol, system.SamplesPerSymbol), bytes);
        }
    }
}
