using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Plans;

/// <summary>
/// What the description says multiplies each sample: its pilot, and its chain's calibrated response. Dividing those out would make the noise
/// uneven, so their magnitudes are split into an amplitude for each subcarrier and one for each observation, which stay in the samples and
/// go into the model. Only the phases, and whatever that split leaves, are divided out.
/// </summary>
internal sealed class KnownFactors
{
    private readonly ComplexSingle[] symbolCorrections;
    private readonly ComplexMatrix chainCorrections;
    private readonly int symbols;

    public KnownFactors(RadioSystem system)
    {
        symbols = system.Symbols;
        Split pilots = new(system, system.Symbols, (subcarrier, symbol) => system.Pilot(symbol, subcarrier));
        Split chains = new(system, system.RfChains, system.ChainResponse);
        SubcarrierAmplitudes = [.. pilots.BySubcarrier.Zip(chains.BySubcarrier, (pilot, chain) => pilot * chain)];
        Active = [.. Enumerable.Range(0, system.Subcarriers).Where(subcarrier => SubcarrierAmplitudes[subcarrier] > 0)];
        ObservationAmplitudes = [.. pilots.ByPart.SelectMany(pilot => chains.ByPart.Select(chain => (float)(pilot * chain)))];
        symbolCorrections = new ComplexSingle[system.Subcarriers * symbols];
        for (int at = 0; at < symbolCorrections.Length; at++)
        {
            symbolCorrections[at] = ComplexSingle.From(pilots.Correction(at / symbols, at % symbols));
        }

        bool calibrated = system.Description.Calibration is { Chains: not null } or { Response: not null };
        chainCorrections = new ComplexMatrix(calibrated ? system.Subcarriers : 1, system.RfChains);
        for (int at = 0; at < chainCorrections.Rows * system.RfChains; at++)
        {
            (int subcarrier, int chain) = Math.DivRem(at, system.RfChains);
            chainCorrections[subcarrier, chain] = calibrated ? chains.Correction(subcarrier, chain) : 1;
        }
    }

    /// <summary>Zero for a null subcarrier.</summary>
    public double[] SubcarrierAmplitudes { get; }

    /// <summary>The subcarriers that have an amplitude.</summary>
    public int[] Active { get; }

    /// <summary>With a mean square of 1; zero for a chain that the calibration lists as dead.</summary>
    public float[] ObservationAmplitudes { get; }

    /// <summary>What each symbol's samples on a subcarrier are multiplied by.</summary>
    public ReadOnlySpan<ComplexSingle> SymbolCorrections(int subcarrier) => symbolCorrections.AsSpan(subcarrier * symbols, symbols);

    /// <summary>What each chain's samples on a subcarrier are multiplied by.</summary>
    public ComplexRow ChainCorrections(int subcarrier) => chainCorrections[chainCorrections.Rows == 1 ? 0 : subcarrier];

    /// <summary>A factor for each subcarrier and part, as two amplitudes and what is left over.</summary>
    private sealed class Split
    {
        private readonly Func<int, int, Complex> factor;

        public Split(RadioSystem system, int parts, Func<int, int, Complex> factor)
        {
            this.factor = factor;
            static double RootMeanSquare(IEnumerable<double> values) => Math.Sqrt(values.Average(value => value * value));
            BySubcarrier = [.. Enumerable.Range(0, system.Subcarriers).Select(subcarrier =>
                system.IsNull(subcarrier) ? 0 : RootMeanSquare(Enumerable.Range(0, parts).Select(part => factor(subcarrier, part).Magnitude)))];
            int[] active = [.. Enumerable.Range(0, system.Subcarriers).Where(subcarrier => BySubcarrier[subcarrier] > 0)];
            ByPart = [.. Enumerable.Range(0, parts).Select(part => RootMeanSquare(active.Select(subcarrier => factor(subcarrier, part).Magnitude / BySubcarrier[subcarrier])))];
        }

        public double[] BySubcarrier { get; }

        public double[] ByPart { get; }

        public Complex Correction(int subcarrier, int part) =>
            BySubcarrier[subcarrier] > 0 && factor(subcarrier, part) is var value && value != 0 ? BySubcarrier[subcarrier] * ByPart[part] / value : 0;
    }
}
