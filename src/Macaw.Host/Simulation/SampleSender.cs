using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>Writes simulated frames as time-domain samples without headers, as a software radio would.</summary>
internal sealed class SampleSender(Scenario scenario, double offsetHz, WireFormat format, TruthOutput truth)
{
    private readonly TimeDomainRadio radio = new(scenario, offsetHz);
    private byte[] bytes = [];

    /// <summary>Whether frames wait for their time. They are late if their noise takes longer than that to draw.</summary>
    public bool Paced { get; init; }

    /// <summary>
    /// Sends <paramref name="frames"/> until they end or <paramref name="stop"/> is cancelled, and counts them.
    /// </summary>
    public long Send(IEnumerable<SimulatedFrame> frames, Stream output, CancellationToken stop)
    {
        Pacer? pacer = null;
        long number = 0;
        foreach (SimulatedFrame frame in frames)
        {
            pacer ??= Paced ? new Pacer(scenario.PeriodSeconds) : null;
            if (stop.IsCancellationRequested || pacer?.WaitFor(number, stop) == false)
            {
                break;
            }

            truth.Write(number++, frame);
            radio.Write(frame, samples => output.Write(Encode(samples)));
        }

        return number;
    }

    private ReadOnlySpan<byte> Encode(ReadOnlySpan<ComplexSingle> samples)
    {
        int length = samples.Length * format.BytesPerSample();
        bytes = bytes.Length < length ? new byte[length] : bytes;
        WireSamples.Encode(format, samples, bytes);
        return bytes.AsSpan(0, length);
    }
}
