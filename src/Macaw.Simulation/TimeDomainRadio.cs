using System.Numerics;
using Macaw.Dsp;
using Macaw.Dsp.FrontEnd;

namespace Macaw.Simulation;

/// <summary>
/// Turns simulated frames into what a converter delivers: each symbol with its prefix, at its place, and white noise throughout.
/// Paths delay a symbol cyclically, as they do while they are within the prefix. The frames must come from a scenario that
/// <see cref="Scenario.LeavesNoiseFloor"/>.
/// </summary>
internal sealed class TimeDomainRadio(Scenario scenario, double offsetHz)
{
    /// <summary>The most values of silence in one piece.</summary>
    private const int PieceValues = 1 << 16;

    private readonly RadioSystem system = scenario.System;
    private readonly OfdmLayout layout = scenario.System.Ofdm!;
    private readonly OfdmModulator modulator = new(scenario.System);
    private readonly SeededRandom noise = new(SeededRandom.Derive(~scenario.Seed, ulong.MaxValue));
    private readonly ComplexSingle[] piece =
        new ComplexSingle[Math.Max(PieceValues, 2 * scenario.System.Ofdm!.Size * scenario.System.RfChains)];

    private long position, frames;

    /// <summary>Takes samples in the order <c>[sample][chain]</c>.</summary>
    public delegate void Sink(ReadOnlySpan<ComplexSingle> samples);

    /// <summary>Where a frame starts. Unless the system says, the first comes a symbol's length into the samples.</summary>
    /// <remarks>A clock error moves frames that have to be found, by whole samples.</remarks>
    public long StartOf(long frame) => (layout.Start ?? layout.Size) + frame * (layout.FrameSamples ?? 0)
        + (layout.Start is null ? (long)Math.Round(frame * (layout.FrameSamples ?? 0) * scenario.Flaws.ClockPpm * 1e-6) : 0);

    /// <summary>Writes the next frame, with the silence before it and that up to the start of the one after.</summary>
    public void Write(SimulatedFrame frame, Sink sink)
    {
        (long anchor, double deviation) = (StartOf(frames++) + layout.Anchor, Math.Sqrt(frame.NoiseVariance));
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            long first = anchor + layout.Bodies[symbol] - layout.Prefixes[symbol];
            WriteSilence(first, deviation, sink);
            Span<ComplexSingle> samples = piece.AsSpan(0, (layout.Prefixes[symbol] + layout.Size) * system.RfChains);
            modulator.Modulate(symbol, frame.Samples.AsSpan(symbol * system.SamplesPerSymbol, system.SamplesPerSymbol), samples);

            // Where frames leave no gap, a fast clock takes the first samples of a prefix.
            Deliver(samples[((int)(position - first) * system.RfChains)..], deviation, sink);
        }

        WriteSilence(layout.FrameSamples is null ? position + layout.Size : StartOf(frames), deviation, sink);
    }

    private void WriteSilence(long until, double deviation, Sink sink)
    {
        while (position < until)
        {
            Span<ComplexSingle> samples =
                piece.AsSpan(0, (int)Math.Min(until - position, PieceValues / system.RfChains) * system.RfChains);
            samples.Clear();
            Deliver(samples, deviation, sink);
        }
    }

    private void Deliver(Span<ComplexSingle> samples, double deviation, Sink sink)
    {
        double lagPerSample = (system.Conjugate ? offsetHz : -offsetHz) / layout.SampleRateHz;
        (Complex turn, Complex step) = (Cycles.Lag(lagPerSample * position), Cycles.Lag(lagPerSample));
        for (int row = 0; row < samples.Length; row += system.RfChains, turn *= step, position++)
        {
            foreach (ref ComplexSingle sample in samples.Slice(row, system.RfChains))
            {
                sample = ComplexSingle.From(sample.ToComplex() * turn + deviation * noise.Gaussian());
            }
        }

        sink(samples);
    }
}
