using System.Buffers;
using System.Diagnostics;
using Macaw.Captures.Wire;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>Writes simulated frames to a stream, as a radio would.</summary>
internal sealed class FrameSender(Scenario scenario, WireFormat format = WireFormat.Cf32, bool raw = false)
{
    /// <summary>Whether each frame waits for its time. If not, frames go as fast as they are made and taken.</summary>
    public bool Paced { get; init; } = true;

    /// <summary>Receives the truth of each frame that is sent.</summary>
    public TruthOutput? Truth { get; init; }

    /// <summary>Sends <paramref name="frames"/>, numbered from 0, until they end or <paramref name="stop"/> is cancelled.</summary>
    public void Send(IEnumerable<SimulatedFrame> frames, Stream output, CancellationToken stop)
    {
        BlockEncoder encoder = new(scenario.System, format);
        ArrayBufferWriter<byte> bytes = new();
        Pacer? pacer = null;
        long number = 0, scheduled = 0;
        foreach (SimulatedFrame frame in frames)
        {
            bytes.ResetWrittenCount();
            if (raw)
            {
                int length = frame.Samples.Length * format.BytesPerSample();
                WireSamples.Encode(format, frame.Samples, bytes.GetSpan(length)[..length]);
                bytes.Advance(length);
            }
            else
            {
                encoder.WriteFrame(new FrameId(0, (ulong)number, scenario.TimestampNs(number)), frame.Samples, bytes);
            }

            if (stop.IsCancellationRequested || pacer?.WaitFor(scheduled, stop) == false)
            {
                return;
            }

            Truth?.Write(number, frame);
            output.Write(bytes.WrittenSpan);
            (number, scheduled) = (number + 1, scheduled + 1);

            // A reader that has stalled, as one does while it starts, would shed a burst that tried to catch up.
            if (Paced && (pacer is null || Stopwatch.GetTimestamp() > pacer.Due(scheduled + 1)))
            {
                (pacer, scheduled) = (new Pacer(scenario.PeriodSeconds), 1);
            }
        }
    }
}
