using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// Correlates the samples with a pilot symbol at every lag, by overlap and save, and adds up the chains' powers. There is a
/// template for each user and kind of symbol. With few chains, several blocks of samples share the lanes.
/// </summary>
internal sealed class MatchedFilter
{
    private const int Lanes = PilotGrid.Lanes;

    private readonly Kernel kernel;
    private readonly int[] chains;
    private readonly int width, blocks, blockLags;
    private readonly FftPlan plan;
    private readonly ComplexMatrix spectrum, product;
    private readonly ComplexSingle[][] templates;
    private readonly float[] powers;
    private float scale;

    public MatchedFilter(RadioSystem system, PilotWaveforms waveforms, Kernel kernel)
    {
        (this.kernel, chains, width) = (kernel, waveforms.Chains, system.RfChains);
        Prefix = system.Ofdm!.Prefixes.Min();
        Length = system.Ofdm.Size + Prefix;
        plan = new FftPlan(FftPlan.FastLength(Math.Max(5 * Length / 2, 256)));
        (blocks, blockLags) = (Lanes / chains.Length, plan.Length - Length + 1);
        (spectrum, product, powers) = (new(plan.Length, Lanes), new(plan.Length, Lanes), new float[Samples]);
        Energies = new float[Lags];
        templates = new ComplexSingle[system.Users * waveforms.Kinds][];
        for (int user = 0; user < system.Users; user++)
        {
            waveforms.Draw(-system.UserShift(user));
            for (int kind = 0; kind < waveforms.Kinds; kind++)
            {
                templates[user * waveforms.Kinds + kind] = Template(waveforms, kind);
            }
        }
    }

    /// <summary>A template is a symbol's body and this much of its prefix.</summary>
    public int Prefix { get; }

    public int Length { get; }

    /// <summary>The lags of one load.</summary>
    public int Lags => blocks * blockLags;

    /// <summary>The samples that they take.</summary>
    public int Samples => Lags + Length - 1;

    /// <summary>
    /// At each lag, the samples' mean power under the template: what <see cref="Correlate"/> gives for white noise.
    /// </summary>
    public float[] Energies { get; }

    /// <summary>What takes the powers of this load back to the samples' units.</summary>
    public double Unit => 1 / ((double)scale * scale);

    /// <summary>Takes <see cref="Samples"/> samples of every chain. Those that are not finite count as zeros.</summary>
    public void Load(ReadOnlySpan<ComplexSingle> samples)
    {
        float largest = kernel.Frames.LargestPart(samples);
        scale = 1 / Math.Clamp(float.IsFinite(largest) ? largest : LargestFinite(samples), 1e-30f, 1e30f);
        for (int block = 0; block < blocks; block++)
        {
            Gather(samples.Slice(block * blockLags * width, plan.Length * width), block);
        }

        kernel.Fourier.Transform(plan, FftSign.Minus, Lanes, spectrum);

        // The floor keeps the transforms' rounding in exact silence from passing for a signal.
        double floor = 1e-9 * Length, sum = 0;
        for (int at = 0; at < Samples; at++)
        {
            sum += powers[at];
            if (at >= Length - 1)
            {
                Energies[at - Length + 1] = (float)((Math.Max(sum, 0) + floor) / Length);
                sum -= powers[at - Length + 1];
            }
        }
    }

    /// <summary>Writes the power at each lag, for template <c>user * kinds + kind</c>.</summary>
    public unsafe void Correlate(int template, Span<float> destination)
    {
        ComplexSingle[] response = templates[template];
        for (int bin = 0; bin < plan.Length; bin++)
        {
            kernel.Scale(spectrum[plan.Position[bin]], response[bin].ToComplex(), product[bin]);
        }

        kernel.Fourier.Transform(plan, FftSign.Plus, Lanes, product);
        for (int lag = 0; lag < blockLags; lag++)
        {
            float* lane = product[plan.Position[lag]].Pointer;
            for (int block = 0; block < blocks; block++)
            {
                float power = 0;
                for (float* end = lane + chains.Length; lane < end; lane++)
                {
                    power += *lane * *lane + lane[Lanes] * lane[Lanes];
                }

                destination[block * blockLags + lag] = power;
            }
        }
    }

    private static float LargestFinite(ReadOnlySpan<ComplexSingle> samples)
    {
        float largest = 0;
        foreach ((float real, float imaginary) in samples)
        {
            largest =
                float.IsFinite(real + imaginary) ? Math.Max(largest, Math.Max(Math.Abs(real), Math.Abs(imaginary))) : largest;
        }

        return largest;
    }

    private unsafe void Gather(ReadOnlySpan<ComplexSingle> samples, int block)
    {
        Span<float> power = powers.AsSpan(block * blockLags, plan.Length);
        (int pitch, float gain) = (spectrum.Pitch, scale);
        float* to = spectrum.Pointer + block * chains.Length;
        for (int at = 0; at < power.Length; at++, to += pitch)
        {
            float sum = 0;
            for (int lane = 0; lane < chains.Length; lane++)
            {
                ComplexSingle sample = samples[at * width + chains[lane]];
                float real = sample.Real * gain, imaginary = sample.Imaginary * gain, own = real * real + imaginary * imaginary;
                (to[lane], to[Lanes + lane], sum) = own < float.MaxValue ? (real, imaginary, sum + own) : (0, 0, sum);
            }

            power[at] = sum;
        }
    }

    /// <summary>The conjugate spectrum of a symbol of energy 1, with the inverse transform's factor.</summary>
    private ComplexSingle[] Template(PilotWaveforms waveforms, int kind)
    {
        product.Clear(0, plan.Length);
        double energy = 0;
        for (int at = 0; at < Length; at++)
        {
            product[at, 0] = waveforms[kind, at - Prefix];
            energy += Math.Pow(product[at, 0].Magnitude, 2);
        }

        kernel.Fourier.Transform(plan, FftSign.Minus, 1, product);
        double gain = 1 / (Math.Sqrt(energy) * plan.Length);
        return [.. plan.Position.Take(plan.Length).Select(row => ComplexSingle.From(gain * Complex.Conjugate(product[row, 0])))];
    }
}
