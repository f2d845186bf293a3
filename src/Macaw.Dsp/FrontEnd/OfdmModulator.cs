using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// The way back from pilots to time-domain symbols, each with its prefix. A transform is divided by the root of its length.
/// </summary>
internal sealed class OfdmModulator
{
    private readonly RadioSystem system;
    private readonly OfdmLayout layout;
    private readonly Kernel kernel = Kernel.Create();
    private readonly FftPlan plan;
    private readonly RealMatrix? scratch;
    private readonly ComplexMatrix waves;

    public OfdmModulator(RadioSystem system)
    {
        (this.system, layout, plan) = (system, system.Ofdm!, new FftPlan(system.Ofdm!.Size));
        (scratch, waves) = (plan.CreateScratch(), new ComplexMatrix(layout.Size, PilotGrid.Lanes));
    }

    /// <summary>Writes one symbol with its prefix, as <c>[sample][chain]</c>.</summary>
    /// <param name="symbol">Its index in the frame.</param>
    /// <param name="pilots">As a frame holds them: <c>[subcarrier][chain]</c>, for any number of chains.</param>
    /// <param name="destination">Its length is the prefix and the body, times the chains.</param>
    public void Modulate(int symbol, ReadOnlySpan<ComplexSingle> pilots, Span<ComplexSingle> destination)
    {
        (int chains, int prefix, double gain) =
            (pilots.Length / system.Subcarriers, layout.Prefixes[symbol], 1 / Math.Sqrt(layout.Size));
        for (int first = 0; first < chains; first += PilotGrid.Lanes)
        {
            int lanes = Math.Min(chains - first, PilotGrid.Lanes);
            waves.Clear(0, layout.Size);
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                for (int lane = 0; lane < lanes; lane++)
                {
                    Complex value = pilots[system.WireIndex(subcarrier) * chains + first + lane].ToComplex();
                    waves[layout.BinIndex(subcarrier), lane] = gain * value;
                }
            }

            // Conjugated pilots with the other sign give the conjugated waveform.
            kernel.Fourier.Transform(plan, system.Conjugate ? FftSign.Minus : FftSign.Plus, lanes, waves, scratch);
            for (int at = 0; at < prefix + layout.Size; at++)
            {
                ComplexRow row = waves[plan.Position[Cyclic.Wrap(at - prefix, layout.Size)]];
                for (int lane = 0; lane < lanes; lane++)
                {
                    destination[at * chains + first + lane] = new ComplexSingle(row.Re[lane], row.Im[lane]);
                }
            }
        }
    }
}
