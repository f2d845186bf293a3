using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.IntegralTransforms;

namespace Macaw.Captures;

/// <summary>A capture's power against delay, straight from its samples: the mean Hann-windowed transform across subcarriers.</summary>
internal sealed class PowerByDelay
{
    /// <summary>The first frames give many observations each, so that a short capture has a smooth floor; later ones give few, to stay quick.</summary>
    private const int EarlyFrames = 8, EarlyObservations = 128, LaterObservations = 4;

    private readonly RadioSystem system;
    private readonly double[] window;
    private readonly Complex[] spectrum;
    private readonly double[] power;
    private long frames;
    private int nextObservation;

    public PowerByDelay(RadioSystem system)
    {
        this.system = system;
        window = [.. Enumerable.Range(0, system.Subcarriers).Select(at => Math.Pow(double.SinPi((at + 1.0) / (system.Subcarriers + 1)), 2))];
        spectrum = new Complex[BitOperations.RoundUpToPowerOf2((uint)(4 * system.Subcarriers))];
        power = new double[spectrum.Length];
    }

    /// <summary>Adds a frame. Observations that are missing or not finite are passed over.</summary>
    public void Add(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent)
    {
        int count = Math.Min(frames++ < EarlyFrames ? EarlyObservations : LaterObservations, system.Observations);
        for (int taken = 0; taken < count; taken++)
        {
            (int symbol, int chain) = Math.DivRem(nextObservation, system.RfChains);
            nextObservation = (nextObservation + 1) % system.Observations;
            if (!symbolsPresent[symbol])
            {
                continue;
            }

            Array.Clear(spectrum);
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                Complex sample = samples[symbol * system.SamplesPerSymbol + system.WireIndex(subcarrier) * system.RfChains + chain].ToComplex();
                sample = system.Conjugate ? Complex.Conjugate(sample) : sample;
                spectrum[subcarrier] = system.IsNull(subcarrier) ? 0 : sample * window[subcarrier] / system.Pilot(symbol, subcarrier);
            }

            Fourier.Inverse(spectrum, FourierOptions.NoScaling);
            for (int bin = 0; bin < power.Length && Complex.IsFinite(spectrum[0]); bin++)
            {
                power[bin] += spectrum[bin].Power() / count;
            }
        }
    }

    /// <summary>From delay 0 to one over the pilot spacing, in dB below the peak; empty if there was no power, or only one subcarrier.</summary>
    public (double DelaySeconds, double Db)[] Points()
    {
        const double Floor = 1e-12;
        double peak = power.Max();
        return peak > 0 && system.Subcarriers > 1
            ? [.. power.Select((value, bin) => (bin / (power.Length * system.PilotSpacingHz), 10 * Math.Log10(Math.Max(value / peak, Floor))))] : [];
    }
}
