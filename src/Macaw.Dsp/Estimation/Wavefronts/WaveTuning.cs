using System.Numerics;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Seen through a path's own wave, the rest of the frame falls away, and its frequency offset and delay are each the peak of one tone.</summary>
internal sealed class WaveTuning
{
    /// <summary>Tones are tried at so many steps to a cycle over the frame, or to a delay cell.</summary>
    private const int StepsPerCycle = 5;

    /// <summary>
    /// Offsets are tried up to a cycle a burst, since the wave would not have shown beyond that, but to no more than this a
    /// frame.
    /// </summary>
    private const int MostCycles = 32;

    private const int DelaySteps = 3;

    private readonly EstimatorPlan plan;
    private readonly ComplexMatrix products;
    private readonly ComplexMatrix bySymbol;
    private readonly Tones overFrame;
    private readonly Tones inBursts;
    private readonly ComplexSingle[] sums;
    private readonly int[] inOrder;

    public WaveTuning(EstimatorPlan plan)
    {
        (this.plan, SymbolTiming timing) = (plan, plan.System.Timing);
        (products, bySymbol) = (new(1, plan.System.Observations), new(1, plan.System.Symbols));
        overFrame = Tones.Of(timing.Times, timing.Length, Math.Min(timing.Length / timing.LongestBurst, MostCycles));
        inBursts = Tones.Of(timing.InBurst, timing.LongestBurst, cycles: 1);
        inOrder = [.. Enumerable.Range(0, Math.Max(overFrame.Rows.Rows, Math.Max(plan.System.Subcarriers, plan.System.Symbols)))];
        sums = new ComplexSingle[inOrder.Length];
    }

    /// <summary>What a brief wave leaves of a cluster lies in about as many observations as the wave has unknowns.</summary>
    public int BriefDimensions => plan.Unknowns(hasShape: false);

    /// <summary>
    /// The further frequency offset at which a wave fits a snapshot best, in cycles per symbol, and the energy that this gains.
    /// Both are zero unless the offset earns its unknown.
    /// </summary>
    public (double Offset, double Fall) Offset(ComplexRow wave, ComplexRow snapshot, bool withinBursts, ObservedFrame frame)
    {
        (ComplexMatrix tones, double offsetStep) = withinBursts ? inBursts : overFrame;
        int dimensions = IsBrief(wave) ? BriefDimensions : frame.Observations;
        SumBySymbol(wave, snapshot);
        plan.Kernel.Dots(bySymbol[0], tones, inOrder.AsSpan(0, tones.Rows), sums);

        // Between bursts many offsets fit alike, and the smallest is the likeliest.
        (int middle, double energy) = (tones.Rows / 2, plan.Kernel.Energy(snapshot));
        double Level(double explained) => frame.Noise + Math.Max(energy - explained - frame.NoiseEnergy, 0) / dimensions;
        double Magnitude(int tone) => sums[Math.Clamp(tone, 0, tones.Rows - 1)].ToComplex().Magnitude;
        double unshifted = Magnitude(middle).Squared();
        (double Steps, double Power, double Score) best = (0, unshifted, unshifted);
        for (int tone = 0; tone < tones.Rows; tone++)
        {
            if (Magnitude(tone) >= Math.Max(Magnitude(tone - 1), Magnitude(tone + 1)))
            {
                (double past, double gain) = Parabola.Vertex(Magnitude(tone - 1), Magnitude(tone), Magnitude(tone + 1));
                (double steps, double top) = (tone - middle + past, (Magnitude(tone) + gain).Squared());
                double score = top - Level(top) * Math.Abs(steps) / StepsPerCycle;
                best = score > best.Score ? (steps, top, score) : best;
            }
        }

        double fall = best.Power - unshifted;
        return Evidence.OfFall(fall / Level(best.Power), 1) > Evidence.UsualCost ? (best.Steps * offsetStep, fall) : default;
    }

    /// <summary>
    /// Whether a wave lies so much in one part of the frame that an offset of a cycle a burst would leave a quarter of its match.
    /// </summary>
    public bool IsBrief(ComplexRow wave)
    {
        SumBySymbol(wave, wave);
        ComplexMatrix tones = inBursts.Rows;
        return plan.System.Timing.LongestBurst > 1
            && 2 * plan.Kernel.Dot(bySymbol[0], tones[0]).Magnitude > plan.Kernel.Dot(
                bySymbol[0], tones[tones.Rows / 2]).Magnitude;
    }

    /// <summary>The delay near <paramref name="delay"/> at which a wave explains most of the residual, and that energy.</summary>
    public (double Delay, double Explained) Delay(ComplexRow wave, double delay, Residual residual)
    {
        Span<ComplexSingle> bySubcarrier = sums.AsSpan(0, plan.System.Subcarriers);
        plan.Kernel.Dots(wave, residual.Values, inOrder.AsSpan(0, bySubcarrier.Length), bySubcarrier);
        ReadOnlySpan<float> window = plan.Frequencies.Values[0];
        for (int at = 0; at < bySubcarrier.Length; at++)
        {
            bySubcarrier[at] = new ComplexSingle(window[at] * bySubcarrier[at].Real, window[at] * bySubcarrier[at].Imaginary);
        }

        (double frequency, double power) = Peak(bySubcarrier, -delay, 1.0 / (StepsPerCycle * bySubcarrier.Length));
        return (-frequency, power / plan.Kernel.Energy(wave));
    }

    private void SumBySymbol(ComplexRow wave, ComplexRow snapshot)
    {
        products[0].Clear();
        plan.Kernel.AddProducts(wave, snapshot, 1 / Math.Sqrt(plan.Kernel.Energy(wave)), products[0]);
        plan.Kernel.Frames.SumBySymbol(products[0], plan.System.RfChains, sums.AsSpan(0, plan.System.Symbols));
        plan.Kernel.Split(sums.AsSpan(0, plan.System.Symbols), bySymbol[0], 0);
    }

    private static (double Frequency, double Power) Peak(ReadOnlySpan<ComplexSingle> values, double middle, double step)
    {
        (double frequency, double magnitude) = (middle, 0);
        for (int at = -DelaySteps; at <= DelaySteps; at++)
        {
            (frequency, magnitude) = Tone(values, middle + at * step) is var other && other > magnitude ? (middle + at * step, other) : (frequency, magnitude);
        }

        (double offset, double gain) = Parabola.Vertex(Tone(values, frequency - step), magnitude, Tone(values, frequency + step));
        return (frequency + offset * step, (magnitude + gain).Squared());
    }

    /// <summary>The magnitude of the sum of the values with a tone of so many cycles a step taken out.</summary>
    private static double Tone(ReadOnlySpan<ComplexSingle> values, double frequency)
    {
        Complex sum = default, turn = Complex.FromPolarCoordinates(1, Math.Tau * frequency);
        foreach (ComplexSingle value in values)
        {
            sum = sum * turn + value.ToComplex();
        }

        return sum.Magnitude;
    }

    /// <summary>
    /// [tone, symbol], for offsets that lie <paramref name="Step"/> cycles a symbol apart. The middle one is zero.
    /// </summary>
    private sealed record Tones(ComplexMatrix Rows, double Step)
    {
        public static Tones Of(double[] times, double length, double cycles)
        {
            int reach = (int)(StepsPerCycle * cycles);
            Tones tones = new(new ComplexMatrix(2 * reach + 1, times.Length), 1 / (StepsPerCycle * length));
            for (int at = 0; at < tones.Rows.Rows * times.Length; at++)
            {
                (int tone, int symbol) = Math.DivRem(at, times.Length);
                tones.Rows[tone, symbol] =
                    Complex.FromPolarCoordinates(1, Math.Tau * (tone - reach) * tones.Step * times[symbol]);
            }

            return tones;
        }
    }
}
