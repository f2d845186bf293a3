using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>Fits a known source's gain, delay and frequency offset to a frame. Its delay and offset are found whatever the chains' phases are.</summary>
internal sealed class SourceFit(RadioSystem system, LineOfSight source, Kernel kernel)
{
    /// <summary>Offsets are tried this many times to a cycle a frame, which leaves at most 3 degrees at the frame's ends.</summary>
    private const int OffsetsPerCycle = 32;

    private readonly DelayPeak peak = new(system.Subcarriers, system.Observations, kernel);
    private readonly ComplexMatrix matched = new(system.Subcarriers, system.Observations), snapshot = new(1, system.Observations);
    private readonly PropagationPath wave = source.Path(system);

    /// <summary>The source's path in the frame that <paramref name="fit"/> has read. Null if the frame is unusable.</summary>
    /// <param name="fit">The frame.</param>
    /// <param name="chainsAgree">Whether the chains' phases are roughly known. If not, the gain is given no phase.</param>
    public ChannelEstimate[]? Estimate(FrameFit fit, bool chainsAgree)
    {
        if (!fit.TryFit(Holding([])))
        {
            return null;
        }

        // A wave as strong as the samples keeps its digits when it is subtracted from them.
        double unit = 1 / fit.Residual.WaveScale;
        fit.Residual.Values.CopyTo(matched);
        fit.TryFit(Holding([wave with { Gain = unit }]));
        double[] energies = new double[system.RfChains];
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            for (int observation = 0; observation < system.Observations; observation++)
            {
                Complex model = fit.Model[subcarrier, observation];
                matched[subcarrier, observation] *= Complex.Conjugate(model);
                energies[observation % system.RfChains] += model.Power();
            }
        }

        peak.Transform(matched);
        double delay = peak.OfAll();
        snapshot[0].Clear();
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            kernel.AddScaled(matched[subcarrier], Complex.Conjugate(peak.Tone(subcarrier, delay)), snapshot[0]);
        }

        int offsets = system.Symbols == 1 ? 1 : OffsetsPerCycle * system.Symbols;
        IEnumerable<double> tries = Enumerable.Range(0, offsets).Select(at => Math.IEEERemainder((double)at / offsets, 1));
        double offset = tries.MaxBy(tried => ByChain(tried).Sum(sum => sum.Magnitude));
        Complex[] sums = ByChain(offset);
        Complex gain = unit * (chainsAgree ? sums.Aggregate(Complex.Add) : sums.Sum(sum => sum.Magnitude)) / energies.Sum();
        return Complex.IsFinite(gain) ? Holding([wave with { Gain = gain, DelaySeconds = delay / system.PilotSpacingHz, CyclesPerSymbol = offset }]) : null;
    }

    private static ChannelEstimate[] Holding(ReadOnlySpan<PropagationPath> paths)
    {
        ChannelEstimate estimate = new();
        paths.CopyTo(estimate.ResizePaths(paths.Length));
        return [estimate];
    }

    /// <summary>Each chain's sum over the symbols, with a frequency offset undone.</summary>
    private Complex[] ByChain(double cyclesPerSymbol)
    {
        Complex[] sums = new Complex[system.RfChains];
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            Complex turn = Complex.FromPolarCoordinates(1, -Math.Tau * cyclesPerSymbol * RadioSystem.Centred(symbol, system.Symbols));
            for (int chain = 0; chain < sums.Length; chain++)
            {
                sums[chain] += turn * snapshot[0, symbol * sums.Length + chain];
            }
        }

        return sums;
    }
}
