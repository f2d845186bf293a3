using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Beams;

/// <summary>
/// What a tile's sum puts out over the band, <c>output(m) = sum of conj(matched) H[m]</c>, and its way back to the antennas, without forming H.
/// Within a sub-band, each wave is its value at the middle times a cubic in the product of its cycles and the distance from the middle.
/// So a path needs four sums over the antennas for each sub-band, whatever the number of subcarriers.
/// </summary>
internal sealed class TileOutput(RadioSystem system, TileWaves waves, Kernel kernel)
{
    /// <summary>A sub-band is so narrow that no wave turns by more radians than this in either half. The energy is then within 0.05 dB.</summary>
    private const double LargestTurn = 1.25;

    /// <summary>For each sub-band and path: the sums over the antennas, and after <see cref="Energy"/> the cubic that leads back.</summary>
    private readonly ComplexSingle[] terms =
        new ComplexSingle[system.Subcarriers * TileWaves.Limit(system) * BeamKernel.CubicPowers];
    private readonly ComplexMatrix spectra = new(TileWaves.Limit(system), system.Subcarriers);
    private readonly ComplexMatrix output = new(1, system.Subcarriers);

    /// <summary>A sub-band's subcarriers, as radians for each carrier cycle, from its middle.</summary>
    private readonly RealMatrix radians = new(1, system.Subcarriers);
    private readonly RealMatrix present = new(1, system.Subcarriers), zeros = new(1, system.Subcarriers), unused = new(1, system.Subcarriers);
    private int bands;
    private int bandLength;

    private int PerBand => waves.Count * BeamKernel.CubicPowers;

    /// <summary>Divides the band as the tile's waves need, and forgets any beam.</summary>
    public void Begin()
    {
        double radiansPerSubcarrier = Math.Tau * system.PilotSpacingHz / system.CarrierHz;
        double longest = 1 + 2 * LargestTurn / (radiansPerSubcarrier * waves.LargestCycles);
        bands = (int)Math.Ceiling(system.Subcarriers / Math.Min(Math.Floor(longest), system.Subcarriers));
        bandLength = (system.Subcarriers + bands - 1) / bands;
        Span<float> places = radians[0][..RealMatrix.WholeBlocks(bandLength)];
        for (int at = 0; at < places.Length; at++)
        {
            places[at] = (float)(RadioSystem.Centred(at, bandLength) * radiansPerSubcarrier);
        }

        terms.AsSpan(0, bands * PerBand).Clear();
    }

    /// <summary>Takes in one chunk of the beam, as the conjugate of its weights.</summary>
    public void Add(int chunk, ComplexRow matched)
    {
        for (int band = 0; band < bands; band++)
        {
            waves.Hold(chunk, MiddleHz(band));
            for (int path = 0; path < waves.Count; path++)
            {
                kernel.Beams.AddPowerSums(matched, waves.Values[path], waves.Cycles(path), Terms(band, path));
            }
        }
    }

    /// <summary>
    /// Once every chunk has been added: the mean over the subcarriers of the output's power, summed over the polarisations.
    /// </summary>
    public double Energy()
    {
        double energy = 0;
        ReadOnlySpan<float> places = radians[0][..RealMatrix.WholeBlocks(bandLength)];
        for (int band = 0; band < bands; band++)
        {
            TabulateDelays(band, places);
            for (int polarisation = 0; polarisation < system.Polarisations; polarisation++)
            {
                energy += InBand(band, waves.Of(polarisation), places);
            }
        }

        return energy / system.Subcarriers;
    }

    /// <summary>After <see cref="Energy"/>, writes one chunk of <c>sum over m of conj(output(m)) H[m]</c>, whose phases match a better beam.</summary>
    public void Return(int chunk, ComplexRow destination)
    {
        destination.Clear();

        // Backward, so that the waves left in hand are those that Add needs first.
        for (int band = bands - 1; band >= 0; band--)
        {
            waves.Hold(chunk, MiddleHz(band));
            for (int path = 0; path < waves.Count; path++)
            {
                kernel.Beams.AddTimesCubic(waves.Values[path], waves.Cycles(path), Terms(band, path), destination);
            }
        }
    }

    /// <summary>Multiplies by the coefficients of <c>exp(-j x) = 1 - j x - x^2 / 2 + j x^3 / 6</c>.</summary>
    private static void Expand(Span<ComplexSingle> cubic)
    {
        cubic[1] = new ComplexSingle(cubic[1].Imaginary, -cubic[1].Real);
        cubic[2] = new ComplexSingle(cubic[2].Real / -2, cubic[2].Imaginary / -2);
        cubic[3] = new ComplexSingle(cubic[3].Imaginary / -6, cubic[3].Real / 6);
    }

    /// <summary>The energy that some paths put out together in a sub-band. Their terms become those that lead back.</summary>
    private double InBand(int band, (int First, int End) paths, ReadOnlySpan<float> places)
    {
        output[0].Clear();
        for (int path = paths.First; path < paths.End; path++)
        {
            Expand(Terms(band, path));
            kernel.Beams.AddTimesCubic(spectra[path], places, Terms(band, path), output[0]);
        }

        for (int path = paths.First; path < paths.End; path++)
        {
            Terms(band, path).Clear();
            kernel.Beams.AddPowerSums(output[0], spectra[path], places, Terms(band, path));
            Expand(Terms(band, path));
        }

        return kernel.Energy(output[0]);
    }

    private Span<ComplexSingle> Terms(int band, int path) =>
        terms.AsSpan(band * PerBand + path * BeamKernel.CubicPowers, BeamKernel.CubicPowers);

    private double MiddleHz(int band) => (band * bandLength + (bandLength - system.Subcarriers) / 2.0) * system.PilotSpacingHz;

    /// <summary>Writes <c>exp(-j 2 pi f delay)</c> over a sub-band for each path. The last sub-band may end early.</summary>
    private void TabulateDelays(int band, ReadOnlySpan<float> places)
    {
        present[0][..places.Length].Clear();
        present[0][..Math.Clamp(system.Subcarriers - band * bandLength, 0, bandLength)].Fill(1);
        Points subcarriers = new(places, zeros[0], present[0], zeros[0]);
        for (int path = 0; path < waves.Count; path++)
        {
            Polynomial slope = default;
            slope[Polynomial.Y] = waves.DelaySeconds(path) * system.CarrierHz / Math.Tau;
            kernel.Beams.Sample(new PointWave(slope, -MiddleHz(band) * waves.DelaySeconds(path)), subcarriers, spectra[path],
                unused[0][..places.Length]);
        }
    }
}
