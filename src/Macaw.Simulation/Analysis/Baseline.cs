using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.IntegralTransforms;
using MathNet.Numerics.Statistics;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// A textbook estimator of H, for any combiner. It is given the samples alone, and treats each polarisation by itself.
/// One thread at a time may call it.
/// </summary>
internal abstract class Baseline
{
    /// <summary>H is held whole: 128 MiB, and twice that while it is worked out.</summary>
    public const int MostChannelValues = 1 << 24;

    /// <summary>The noise is read off the weakest delays. The channel must leave more than this share of them empty.</summary>
    private const double EmptyShare = 0.25;

    /// <summary>For each subcarrier, the nearest one that carries a pilot.</summary>
    private readonly int[] nearestPilots;

    /// <exception cref="InputException">The system is not an <see cref="IdealRadio"/>, or its H is too large.</exception>
    protected Baseline(RadioSystem system, string name)
    {
        (System, Name) = (IdealRadio.Require(system, name, keepPolarisations: true), name);
        if ((long)system.Subcarriers * system.Elements > MostChannelValues)
        {
            throw new InputException(
                $"{name} holds all of H, so subcarriers x antennas x polarisations must be at most {MostChannelValues}");
        }

        Combiner = ExactCombiner.For(system.Half(0));
        int[] pilots = [.. Enumerable.Range(0, system.Subcarriers).Where(subcarrier => !system.IsNull(subcarrier))];
        nearestPilots = [.. Enumerable.Range(0, system.Subcarriers).Select(at => pilots.MinBy(pilot => Math.Abs(pilot - at)))];
    }

    public string Name { get; }

    protected RadioSystem System { get; }

    /// <summary>That of one polarisation.</summary>
    protected ExactCombiner Combiner { get; }

    /// <summary>Estimates H from a frame that is in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public ChannelWriter Estimate(ComplexSingle[] samples)
    {
        ComplexSingle[] channel = new ComplexSingle[System.Subcarriers * System.Elements];
        for (int polarisation = 0; polarisation < System.Polarisations; polarisation++)
        {
            foreach ((int subcarrier, ComplexVector field) in Fields(Observations(samples, polarisation)).Index())
            {
                field.CopyTo(channel.AsSpan(subcarrier * System.Elements + polarisation * System.Antennas, System.Antennas));
            }
        }

        return (first, band) => channel.AsSpan(first * System.Elements, band.Length).CopyTo(band);
    }

    /// <summary>Turns rows for each subcarrier into rows for each delay cell, in place. It keeps their energy.</summary>
    protected static ComplexVector[] ToDelays(ComplexVector[] rows) => Transform(rows, Fourier.Inverse);

    protected static ComplexVector[] ToSubcarriers(ComplexVector[] rows) => Transform(rows, Fourier.Forward);

    /// <summary>
    /// One observation's noise variance, from a Hann-windowed delay profile. It is 0 for too few subcarriers to show a floor.
    /// </summary>
    protected static double NoiseVariance(ComplexVector[] observations)
    {
        double[] window = [.. observations.Select((_, at) => Math.Pow(double.SinPi((at + 0.5) / observations.Length), 2))];
        ComplexVector[] tapered =
            [.. observations.Zip(window, (row, weight) => ComplexVector.Of(row.Length, at => row[at] * weight))];

        // A cell of noise alone sums so many exponential powers, which makes a gamma variate.
        double floor = ToDelays(tapered).Select(cell => cell.Energy)
            .Quantile(EmptyShare) / window.Average(weight => weight * weight);
        return observations.Length * EmptyShare < 2 ? 0 : floor / Gamma.InvCDF(observations[0].Length, 1, EmptyShare);
    }

    /// <summary>
    /// One polarisation's H, as <c>[z, y]</c> for each subcarrier, from its observations on each. It may change those.
    /// </summary>
    protected abstract IEnumerable<ComplexVector> Fields(ComplexVector[] observations);

    private static ComplexVector[] Transform(ComplexVector[] rows, Action<Complex[]> transform)
    {
        Complex[] column = new Complex[rows.Length];
        for (int at = 0; at < rows[0].Length; at++)
        {
            for (int row = 0; row < rows.Length; row++)
            {
                column[row] = rows[row][at];
            }

            transform(column);
            for (int row = 0; row < rows.Length; row++)
            {
                rows[row][at] = column[row];
            }
        }

        return rows;
    }

    /// <summary>With the pilots divided out. A null subcarrier takes the values of its nearest pilot.</summary>
    private ComplexVector[] Observations(ComplexSingle[] samples, int polarisation) =>
        [.. nearestPilots.Select(subcarrier => ComplexVector.Of(System.Symbols * System.HalfChains, observation =>
        {
            (int symbol, int chain) = Math.DivRem(observation, System.HalfChains);
            int at = (symbol * System.Subcarriers + subcarrier) * System.RfChains + polarisation * System.HalfChains + chain;
            return samples[at].ToComplex() / System.Pilot(symbol, subcarrier);
        }))];
}
