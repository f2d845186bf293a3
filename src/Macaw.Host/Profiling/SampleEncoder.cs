using System.Buffers;
using System.Runtime.InteropServices;
using Macaw.Dsp;
using Macaw.Dsp.FrontEnd;

namespace Macaw.Host.Profiling;

/// <summary>
/// Turns frames back into raw time-domain <c>cf32_le</c>, so that a profile's times include the front end. Each frame starts at
/// its first symbol, and the front end is told so, since a frame that it did not find would have no record to time.
/// </summary>
internal sealed class SampleEncoder
{
    private static readonly byte[] Silence = new byte[64 << 10];

    private readonly OfdmModulator modulator;
    private readonly OfdmLayout layout;

    /// <param name="given">A system with the key <c>ofdm</c>.</param>
    public SampleEncoder(RadioSystem given)
    {
        OfdmLayout own = given.Ofdm!;
        OfdmDescription told = given.Description.Ofdm! with
        {
            Start = 0,
            SymbolStarts = [.. own.Bodies.Zip(own.Prefixes, (body, prefix) => (long)body - prefix)],
            FrameSamples = own.FrameSamples ?? own.Span,
        };
        System = new RadioSystem(given.Description with { Ofdm = told, FramePeriodSeconds = null });
        (layout, modulator) = (System.Ofdm!, new OfdmModulator(System));
    }

    /// <summary>The system that takes the samples.</summary>
    public RadioSystem System { get; }

    /// <summary>From a frame's first symbol to the end of its last.</summary>
    public int FrameBytes => layout.Span * System.RfChains * 8;

    /// <summary>Writes <see cref="FrameBytes"/>. Samples that are not finite stand for a missing symbol.</summary>
    public void WriteFrame(ReadOnlySpan<ComplexSingle> pilots, ReadOnlySpan<bool> symbolsPresent, IBufferWriter<byte> output)
    {
        Span<ComplexSingle> samples = MemoryMarshal.Cast<byte, ComplexSingle>(output.GetSpan(FrameBytes)[..FrameBytes]);
        samples.Clear();
        for (int symbol = 0; symbol < System.Symbols; symbol++)
        {
            (int prefix, int chains) = (layout.Prefixes[symbol], System.RfChains);
            Span<ComplexSingle> place = samples.Slice((layout.Bodies[symbol] - prefix) * chains, (prefix + layout.Size) * chains);
            modulator.Modulate(symbol, pilots.Slice(symbol * System.SamplesPerSymbol, System.SamplesPerSymbol), place);

            // A frame without any symbol would get no record.
            if (!symbolsPresent[symbol] && symbolsPresent.Contains(true))
            {
                place.Fill(new ComplexSingle(float.NaN, float.NaN));
            }
        }

        output.Advance(FrameBytes);
    }

    /// <summary>Writes the samples from one frame's end to the next one's start.</summary>
    public void WriteGap(Stream output)
    {
        for (long left = (layout.FrameSamples!.Value - layout.Span) * System.RfChains * 8; left > 0; left -= Silence.Length)
        {
            output.Write(Silence, 0, (int)Math.Min(left, Silence.Length));
        }
    }
}
