using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Level, clipping and the health of each chain, over the samples that an estimate would use. Chains are numbered as the combiner
/// has them.
/// </summary>
internal sealed class SampleLevels(RadioSystem system)
{
    /// <summary>A combiner gives every chain about the same power, so one this far below the others has no antenna behind it.</summary>
    public const double DeadDb = -20;

    /// <summary>A chain that hears only its own noise is this far down at an SNR of 7 dB.</summary>
    public const double WeakDb = -8;

    private readonly bool[] nulls = NullPlaces.Of(system);
    private readonly (long Count, double Real, double Imaginary, double Power)[] chains = new (long, double, double, double)[system.RfChains];

    /// <summary>Finite samples.</summary>
    public long Count => chains.Sum(chain => chain.Count);

    /// <summary>Samples that are NaN or infinite.</summary>
    public long NotFinite { get; private set; }

    /// <summary>The largest I or Q value.</summary>
    public float Peak { get; private set; }

    /// <summary>I or Q values at <see cref="Peak"/>. Many of them show clipping in samples that are stored as floats.</summary>
    public long AtPeak { get; private set; }

    /// <summary>Integer I or Q values at full scale.</summary>
    public long Clipped { get; private set; }

    public double MeanPower => chains.Sum(chain => chain.Power) / Count;

    public void Add(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, SampleEncoding encoding)
    {
        for (int row = 0; row < system.Symbols * system.Subcarriers; row++)
        {
            if (symbolsPresent[row / system.Subcarriers] && !nulls[row % system.Subcarriers])
            {
                AddRows(samples.Slice(row * chains.Length, chains.Length), encoding);
            }
        }
    }

    /// <summary>Adds values in the order <c>[any][chain]</c>.</summary>
    public void AddRows(ReadOnlySpan<ComplexSingle> rows, SampleEncoding encoding)
    {
        float fullScale = encoding.Kind == 'f' ? float.PositiveInfinity : encoding.FullScale;
        for (; !rows.IsEmpty; rows = rows[chains.Length..])
        {
            for (int chain = 0; chain < chains.Length; chain++)
            {
                (float real, float imaginary) = rows[system.WireChain(chain)];
                double power = (double)real * real + (double)imaginary * imaginary;
                if (!double.IsFinite(power))
                {
                    NotFinite++;
                    continue;
                }

                ref (long Count, double Real, double Imaginary, double Power) sums = ref chains[chain];
                sums = (sums.Count + 1, sums.Real + real, sums.Imaginary + imaginary, sums.Power + power);
                AddValue(Math.Abs(real), fullScale);
                AddValue(Math.Abs(imaginary), fullScale);
            }
        }
    }

    /// <summary>
    /// Each chain's power in dB over the upper quartile of its polarisation's chains. It is taken about the chain's own mean, so
    /// that a stuck one has none, unless the signal itself is mostly steady, as one tone is on a digital array.
    /// </summary>
    public double[] ChainDb()
    {
        double[] whole = [.. chains.Select(chain => chain.Power / Math.Max(chain.Count, 1))];
        double[] varying = [.. chains.Select(chain => chain.Count == 0 ? 0
            : Math.Max(chain.Power - (chain.Real * chain.Real + chain.Imaginary * chain.Imaginary) / chain.Count, 0) / chain.Count)];
        double[] powers = Usual(varying) < Usual(whole) / 2 ? whole : varying;
        double[] usual = [.. powers.Chunk(system.HalfChains).Select(Usual)];
        return [.. powers.Select((power, at) =>
            power > 0 ? 10 * Math.Log10(power / usual[at / system.HalfChains]) : double.NegativeInfinity)];
    }

    /// <summary>Each polarisation's share of the power.</summary>
    public double[] PolarisationShares() =>
        [.. chains.Chunk(system.HalfChains).Select(half => half.Sum(chain => chain.Power) / chains.Sum(chain => chain.Power))];

    private static double Usual(double[] powers) => powers.Order().ElementAt(powers.Length * 3 / 4) is var quartile and > 0 ? quartile : powers.Max();

    private void AddValue(float magnitude, float fullScale)
    {
        if (magnitude >= Peak)
        {
            (Peak, AtPeak) = (magnitude, magnitude == Peak ? AtPeak + 1 : 1);
        }

        Clipped += magnitude >= fullScale ? 1 : 0;
    }
}
