using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Preparation;

/// <summary>Checks a frame's samples, takes out what the description says is in them, and lays them out at a scale of about 1.</summary>
internal sealed class SampleLoader(EstimatorPlan plan)
{
    /// <summary>
    /// The search squares powers in single precision, which is safe while a sample's mean power lies within this factor of 1.
    /// </summary>
    private const double SafePower = 1e3;

    private readonly RadioSystem system = plan.System;
    private readonly int[] active = plan.Known.Active;
    private readonly bool[] present = new bool[plan.System.Symbols];
    private readonly ComplexSingle[] symbolFactors = new ComplexSingle[plan.System.Symbols];
    private readonly int[]? chainOrder = plan.System.Description.ChainOrder?.ToArray();
    private readonly ComplexSingle[] ordered = new ComplexSingle[plan.System.Observations];
    private readonly RealMatrix powers = new(1, plan.System.Observations);

    /// <summary>Starts <paramref name="frame"/> afresh from the samples. Returns why they are unusable, if they are.</summary>
    public StatusReasons Load(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ObservedFrame frame)
    {
        frame.Weights.Reset();
        for (int symbol = 0; symbol < present.Length; symbol++)
        {
            present[symbol] = symbolsPresent.IsEmpty || symbolsPresent[symbol];
            if (!present[symbol])
            {
                frame.Weights.Omit(symbol);
            }
        }

        int arrived = present.AsSpan().Count(true);
        frame.LacksSymbols = arrived < present.Length;
        if (2 * arrived < present.Length)
        {
            return StatusReasons.TooFewSymbols;
        }

        // One subcarrier nearly always shows the scale, which saves a pass over the frame.
        Gather(samples, LargestPart(samples, active.AsSpan(0, 1)), frame);
        if (frame.Energy / samples.Length is not (> 1 / SafePower and < SafePower))
        {
            float largest = LargestPart(samples, active);
            if (!float.IsFinite(largest))
            {
                return StatusReasons.NotFinite;
            }

            Gather(samples, largest, frame);
        }

        LeaveOutZeros(frame);
        return StatusReasons.None;
    }

    private float LargestPart(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<int> subcarriers)
    {
        float largest = 0;
        for (int symbol = 0; symbol < present.Length; symbol++)
        {
            foreach (int subcarrier in present[symbol] ? subcarriers : [])
            {
                int first = symbol * system.SamplesPerSymbol + system.WireIndex(subcarrier) * system.RfChains;
                largest = Math.Max(largest, plan.Kernel.Frames.LargestPart(samples.Slice(first, system.RfChains)));
            }
        }

        return largest;
    }

    private void Gather(ReadOnlySpan<ComplexSingle> samples, float largest, ObservedFrame frame)
    {
        // The clamp keeps the factor a normal single-precision number.
        float scale = 1 / Math.Clamp(largest, 1e-37f, 1e37f);
        FrameLayout layout =
            new(chainOrder is null ? system.SamplesPerSymbol : system.RfChains, system.RfChains, system.Conjugate);
        double energy = 0;
        foreach (int subcarrier in active)
        {
            ReadOnlySpan<ComplexSingle> corrections = plan.Known.SymbolCorrections(subcarrier);
            for (int symbol = 0; symbol < present.Length; symbol++)
            {
                symbolFactors[symbol] = present[symbol] ? new(scale * corrections[symbol].Real, scale * corrections[symbol].Imaginary) : default;
            }

            ComplexRow row = frame.Samples[subcarrier];
            plan.Kernel.Frames.Gather(InOrder(samples[(system.WireIndex(subcarrier) * system.RfChains)..]), layout, symbolFactors,
                plan.Known.ChainCorrections(subcarrier), row);
            energy += plan.Kernel.Energy(row);
        }

        frame.Begin(scale, energy);
    }

    /// <summary>
    /// One subcarrier's samples of every symbol: as they are, or packed with the chains in the combiner's order.
    /// </summary>
    private ReadOnlySpan<ComplexSingle> InOrder(ReadOnlySpan<ComplexSingle> samples)
    {
        if (chainOrder is null)
        {
            return samples;
        }

        for (int symbol = 0, at = 0; symbol < present.Length; symbol++)
        {
            foreach (int place in chainOrder)
            {
                ordered[at++] = samples[symbol * system.SamplesPerSymbol + place];
            }
        }

        return ordered;
    }

    /// <summary>A chain or a symbol of nothing but zeros holds not even noise, and would make the noise look lower than it is.</summary>
    private void LeaveOutZeros(ObservedFrame frame)
    {
        if (frame.Energy == 0 || !plan.Extended || !frame.Samples[active[0]].Re[..system.Observations].Contains(0f))
        {
            return;
        }

        Span<float> sums = powers[0];
        sums.Clear();
        foreach (int subcarrier in active)
        {
            plan.Kernel.AddPower(frame.Samples[subcarrier], sums);
        }

        for (int symbol = 0; symbol < present.Length; symbol++)
        {
            if (present[symbol] && !sums.Slice(symbol * system.RfChains, system.RfChains).ContainsAnyExcept(0f))
            {
                frame.Weights.LeaveOutSymbol(symbol);
            }
        }

        for (int chain = 0; chain < system.RfChains; chain++)
        {
            float sum = 0;
            for (int at = chain; at < system.Observations; at += system.RfChains)
            {
                sum += sums[at];
            }

            if (sum == 0 && plan.Known.ObservationAmplitudes[chain] > 0)
            {
                frame.Weights.LeaveOutChain(chain);
            }
        }

        if (frame.Weights.AnyChanged)
        {
            frame.ZeroLeftOut();
        }
    }
}
