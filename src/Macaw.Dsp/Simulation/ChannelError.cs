using System.Numerics;

namespace Macaw.Dsp.Simulation;

/// <summary>
/// Compares channels over every antenna and subcarrier without forming H. At one antenna a wave is a pure tone across the
/// subcarriers, so the sum over them of the product of two waves is a Dirichlet kernel.
/// </summary>
internal static class ChannelError
{
    /// <summary>The error is a difference of energies, whose rounding hides anything below about this: -130 dB.</summary>
    private const double Floor = 1e-13;

    /// <summary>Below this many radians across half the band, the kernel's series is more accurate than its quotient.</summary>
    private const double SeriesLimit = 0.1;

    public static double NmseDb(RadioSystem system, Scene truth, ReadOnlySpan<PropagationPath> estimate) => 10 * Math.Log10(Nmse(system, truth, estimate));

    /// <summary>The energy of the error in H over that of H, at the middle of the frame: 1 for an empty estimate.</summary>
    public static double Nmse(RadioSystem system, Scene truth, ReadOnlySpan<PropagationPath> estimate)
    {
        Complex[,] products = InnerProducts(system, [.. truth.Waves, .. Scene.Of(estimate).Waves]);
        double error = 0, energy = 0;
        for (int left = 0; left < products.GetLength(0); left++)
        {
            for (int right = 0; right < products.GetLength(1); right++)
            {
                bool leftIsTrue = left < truth.Waves.Count, rightIsTrue = right < truth.Waves.Count;
                error += leftIsTrue == rightIsTrue ? products[left, right].Real : -products[left, right].Real;
                energy += leftIsTrue && rightIsTrue ? products[left, right].Real : 0;
            }
        }

        return error == energy ? 1 : Math.Max(error / energy, Floor);
    }

    /// <summary>For each pair of waves, the sum over H of the first one's conjugate times the second.</summary>
    public static Complex[,] InnerProducts(RadioSystem system, IReadOnlyList<Wave> waves)
    {
        Tones[] rows = [.. waves.Select(wave => new Tones(system, wave))];
        Complex[,] products = new Complex[rows.Length, rows.Length];
        for (int iz = 0; iz < system.AntennasZ; iz++)
        {
            for (int left = 0; left < rows.Length; left++)
            {
                rows[left].Load(iz);
                for (int right = 0; right <= left; right++)
                {
                    products[left, right] += rows[left].Inner(rows[right]);
                }
            }
        }

        for (int left = 0; left < rows.Length; left++)
        {
            for (int right = 0; right <= left; right++)
            {
                products[left, right] *= Complex.Conjugate(waves[left].Path.Gain) * waves[right].Path.Gain;
                products[right, left] = Complex.Conjugate(products[left, right]);
            }
        }

        return products;
    }

    /// <summary>One wave of unit gain along one row of antennas.</summary>
    private sealed class Tones(RadioSystem system, Wave wave)
    {
        private readonly double[] cycles = new double[system.AntennasY];
        private readonly double[] amplitudes = new double[system.AntennasY];
        private readonly ComplexVector atCarrier = new(system.AntennasY);
        private readonly ComplexVector halfStep = new(system.AntennasY);
        private readonly ComplexVector halfBand = new(system.AntennasY);

        public void Load(int iz)
        {
            wave.SampleRow(system, iz, cycles, amplitudes);
            atCarrier.SetLags(cycles);
            atCarrier.SetProduct(atCarrier, amplitudes);
            double delayCycles = Math.IEEERemainder(wave.Path.DelaySeconds * system.PilotSpacingHz, 2), split = system.PilotSpacingHz / system.CarrierHz;
            foreach (ref double value in cycles.AsSpan())
            {
                value = delayCycles + split * value;
            }

            halfStep.SetLags(cycles, 0.5);
            halfBand.SetLags(cycles, 0.5 * system.Subcarriers);
        }

        public Complex Inner(Tones other)
        {
            double count = system.Subcarriers, square = count * count;
            double second = (square - 1) / 6, fourth = (square - 9) / 20, sixth = (square - 25) / 42;
            Complex sum = default;
            for (int iy = 0; iy < cycles.Length; iy++)
            {
                Complex step = Complex.Conjugate(halfStep[iy]) * other.halfStep[iy], band = Complex.Conjugate(halfBand[iy]) * other.halfBand[iy];
                double sineSquared = step.Imaginary * step.Imaginary;
                double kernel = sineSquared * square > SeriesLimit * SeriesLimit
                    ? band.Imaginary / step.Imaginary
                    : Math.CopySign(count, band.Real * step.Real) * (1 - second * sineSquared * (1 - fourth * sineSquared * (1 - sixth * sineSquared)));
                sum += Complex.Conjugate(atCarrier[iy]) * other.atCarrier[iy] * kernel;
            }

            return sum;
        }
    }
}
