using System.Buffers;
using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Ingest;

/// <summary>Parses time-domain samples without headers, as stream 0. Only those that the front end wants are converted.</summary>
internal sealed class OfdmParser(RadioSystem system, WireFormat format, FrameAssembler assembler, PipelineMetrics metrics)
    : SymbolParser(system.RfChains * format.BytesPerSample())
{
    private readonly OfdmFrontEnd front = new(system);
    private readonly int sampleBytes = system.RfChains * format.BytesPerSample();

    /// <summary>Pilots count as absent once two frames' time has passed without them, and again for each further frame.</summary>
    private readonly long quietSamples = system.Ofdm!.FrameSamples ?? (long)system.Ofdm.SampleRateHz + 1;

    /// <summary>The rest of a sample whose start was lost.</summary>
    private int bytesToSkip;

    private long losses, quietFrames, samples;
    private ulong firstNumber, nextNumber;

    public override string? Refusal => samples > 0 && nextNumber == 0 ? MissingPilots.Explain(system, samples) : null;

    public override long Parse(ReadOnlySequence<byte> bytes, bool last)
    {
        long offered = bytes.Length;
        int skipped = (int)Math.Min(bytesToSkip, offered);
        (bytes, bytesToSkip) = (bytes.Slice(skipped), bytesToSkip - skipped);
        while (bytes.Length >= sampleBytes)
        {
            int whole = Math.Max(bytes.FirstSpan.Length / sampleBytes, 1) * sampleBytes;
            Take(Front(bytes, whole));
            bytes = bytes.Slice(whole);
        }

        metrics.Count(Fault.TruncatedBlocks, last && !bytes.IsEmpty ? 1 : 0);
        return last ? offered : offered - bytes.Length;
    }

    public override void Seek(ulong position)
    {
        (ulong sample, ulong within) = Math.DivRem(position, (ulong)sampleBytes);
        bytesToSkip = within == 0 ? 0 : sampleBytes - (int)within;
        front.Lose(Math.Max((long)Math.Min(sample + (within == 0 ? 0u : 1), OfdmLimits.MaxPlace / 2) - front.Position, 0));
        Drain();
    }

    /// <summary>The next writer's samples count from 0 again, and its frames go on from this one's.</summary>
    public override void Finish()
    {
        front.Complete();
        Drain();
        front.Reset();
        (firstNumber, bytesToSkip) = (nextNumber, 0);
    }

    private void Take(ReadOnlySpan<byte> bytes)
    {
        samples += bytes.Length / sampleBytes;
        while (!bytes.IsEmpty)
        {
            (long skipped, int wanted) = front.Admit(bytes.Length / sampleBytes);
            bytes = bytes[((int)skipped * sampleBytes)..];
            metrics.Count(Fault.ClippedSamples, WireSamples.Decode(format, bytes[..(wanted * sampleBytes)], front.Room(wanted)));
            front.Commit(wanted);
            bytes = bytes[(wanted * sampleBytes)..];
            Drain();
        }

        long quiet = Math.Max(front.QuietSamples / quietSamples - 1, 0);
        metrics.Count(Fault.AbsentPilots, Math.Max(quiet - quietFrames, 0));
        metrics.Count(Fault.TimingLosses, front.Losses - losses);
        (quietFrames, losses) = (quiet, front.Losses);
    }

    private void Drain()
    {
        while (front.TryAdvance(out OfdmFrame frame))
        {
            FrameId id = FrameId.Of(frame) with { Number = firstNumber + (ulong)frame.Number };
            nextNumber = id.Number + 1;
            assembler.AddFrame(id, front.Frame, front.SymbolsPresent);
        }
    }
}
