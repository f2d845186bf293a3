using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>
/// Fits a known source's gains, delay, frequency offset and phase in each burst to a frame. All but the gains are found whatever
/// the chains' phases are.
/// </summary>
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
        fit.TryFit(Holding([wave with { Gain = unit, SecondGain = unit }]));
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

        int offsets = system.Timing.LongestBurst > 1 ? (int)(OffsetsPerCycle * system.Timing.LongestBurst) : 1;
        IEnumerable<double> tries = Enumerable.Range(0, offsets).Select(at => Math.IEEERemainder((double)at / offsets, 1));
        double offset = tries.MaxBy(tried => ByBurst(tried).Sum(burst => burst.Sum(sum => sum.Magnitude)));
        Complex[][] bursts = ByBurst(offset);
        double[] phases = PhasesOf(bursts);
        Complex GainOf(int half)
        {
            int[] chains = [.. Enumerable.Range(half * system.HalfChains, system.HalfChains)];
            Complex[] sums = [.. chains.Select(chain =>
                bursts.Zip(phases, (burst, phase) =>
                    burst[chain] * Complex.FromPolarCoordinates(1, -phase)).Aggregate(Complex.Add))];
            Complex total = chainsAgree ? sums.Aggregate(Complex.Add) : sums.Sum(sum => sum.Magnitude);
            return unit * total / chains.Sum(chain => energies[chain]);
        }

        (Complex first, Complex second) = (GainOf(0), system.Polarisations > 1 ? GainOf(1) : 0);
        PropagationPath heard = wave with { DelaySeconds = delay / system.PilotSpacingHz, CyclesPerSymbol = offset };
        ChannelEstimate[] estimates = Holding([heard with { Gain = first, SecondGain = second }]);
        for (int symbol = 0; symbol < system.Symbols && bursts.Length > 1; symbol++)
        {
            double degrees = double.RadiansToDegrees(phases[system.Timing.BurstOf[symbol]]);
            estimates[0].Add(new HardwareFinding { Part = HardwarePart.Symbol, Index = symbol, PhaseDegrees = degrees });
        }

        return Complex.IsFinite(first + second) ? estimates : null;
    }

    /// <summary>Each burst's phase against the strongest one's. A chain's own phase cancels between them.</summary>
    private static double[] PhasesOf(Complex[][] bursts)
    {
        Complex[] strongest = bursts.MaxBy(burst => burst.Sum(Squares.Power))!;
        return [.. bursts.Select(burst =>
            burst.Zip(strongest, (own, other) => own * Complex.Conjugate(other)).Aggregate(Complex.Add).Phase)];
    }

    private static ChannelEstimate[] Holding(ReadOnlySpan<PropagationPath> paths)
    {
        ChannelEstimate estimate = new();
        paths.CopyTo(estimate.ResizePaths(paths.Length));
        return [estimate];
    }

    /// <summary>For each burst, each chain's sum over its symbols, with a frequency offset undone.</summary>
    private Complex[][] ByBurst(double cyclesPerSymbol)
    {
        Complex[][] sums = [.. Enumerable.Range(0, system.Timing.Bursts).Select(_ => new Complex[system.RfChains])];
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            Complex turn = Complex.FromPolarCoordinates(1, -Math.Tau * cyclesPerSymbol * system.Timing.Times[symbol]);
            for (int chain = 0; chain < system.RfChains; chain++)
            {
                sums[system.Timing.BurstOf[symbol]][chain] += turn * snapshot[0, symbol * system.RfChains + chain];
            }
        }

        return sums;
    }
}
