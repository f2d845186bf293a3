using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// Compares channels over every antenna and subcarrier without forming H. At one antenna a wave is a pure tone across the
/// subcarriers, so the sum over them of the product of two waves is a Dirichlet kernel.
/// </summary>
internal static class ChannelError
{
    /// <summary>The error is a difference of energies, whose rounding hides anything below about this: -130 dB.</summary>
    public const double Floor = 1e-13;

    /// <summary>Below this many radians across half the band, the kernel's series is more accurate than its quotient.</summary>
    private const double SeriesLimit = 0.1;

    public static double NmseDb(RadioSystem system, Scene truth, ReadOnlySpan<PropagationPath> estimate) => 10 * Math.Log10(Nmse(system, truth, estimate));

    /// <summary>The energy of the error in H over that of H: 1 for an empty estimate.</summary>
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

    /// <summary>Whether an estimate is marked ok with an error that matters, above -30 dB, and that is over 6 dB worse than it predicts.</summary>
    public static bool IsOverconfident(EstimateStatus? status, double? nmseDb, double? predictedDb) =>
        status == EstimateStatus.Ok && nmseDb > -30 && nmseDb > predictedDb + 6;

    /// <summary>For each pair of waves, the sum over H of the first one's conjugate times the second.</summary>
    public static Complex[,] InnerProducts(RadioSystem system, IReadOnlyList<Arrival> waves)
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
                (PropagationPath first, PropagationPath second) = (waves[left].Path, waves[right].Path);
                products[left, right] *= Complex.Conjugate(first.Gain) * second.Gain
                    + Complex.Conjugate(first.SecondGain) * second.SecondGain;
                products[right, left] = Complex.Conjugate(products[left, right]);
            }
        }

        return products;
    }

    /// <summary>One wave of unit gain along one row of antennas, padded with zeros to whole vectors.</summary>
    private sealed class Tones(RadioSystem system, Arrival wave)
    {
        private readonly double[] cycles = new double[Padded(system)];
        private readonly double[] amplitudes = new double[Padded(system)];
        private readonly ComplexVector atCarrier = new(Padded(system));
        private readonly ComplexVector halfStep = new(Padded(system));
        private readonly ComplexVector halfBand = new(Padded(system));

        public void Load(int iz)
        {
            Span<double> row = cycles.AsSpan(0, system.AntennasY);
            wave.SampleRow(system, iz, row, amplitudes);
            atCarrier.SetLags(cycles);
            atCarrier.SetProduct(atCarrier, amplitudes);
            TensorPrimitives.Multiply(row, system.PilotSpacingHz / system.CarrierHz, row);
            TensorPrimitives.Add(row, Math.IEEERemainder(wave.Path.DelaySeconds * system.PilotSpacingHz, 2), row);
            halfStep.SetLags(cycles, 0.5);
            halfBand.SetLags(cycles, 0.5 * system.Subcarriers);
        }

        public Complex Inner(Tones other)
        {
            double count = system.Subcarriers, square = count * count;
            double second = (square - 1) / 6, fourth = (square - 9) / 20, sixth = (square - 25) / 42;
            Vector<double> one = Vector<double>.One, limit = new(SeriesLimit * SeriesLimit / square), real = default, imaginary = default;
            Products steps = new(halfStep, other.halfStep), bands = new(halfBand, other.halfBand), values = new(atCarrier, other.atCarrier);
            for (int at = 0; at < cycles.Length / Vector<double>.Count; at++)
            {
                Vector<double> sine = steps.Imaginary(at), sineSquared = sine * sine;
                Vector<double> series = Vector.CopySign(new(count), bands.Real(at) * steps.Real(at))
                    * (one - second * sineSquared * (one - fourth * sineSquared * (one - sixth * sineSquared)));
                Vector<double> kernel = Vector.ConditionalSelect(Vector.GreaterThan(sineSquared, limit), bands.Imaginary(at) / sine, series);
                real += kernel * values.Real(at);
                imaginary += kernel * values.Imaginary(at);
            }

            return new Complex(Vector.Sum(real), Vector.Sum(imaginary));
        }

        private static int Padded(RadioSystem system) => ((system.AntennasY - 1) / Vector<double>.Count + 1) * Vector<double>.Count;
    }

    /// <summary>The conjugates of one row times another, a vector at a time.</summary>
    private readonly ref struct Products(ComplexVector left, ComplexVector right)
    {
        private readonly Span<Vector<double>> leftReal = ComplexVector.Lanes(left.Real);
        private readonly Span<Vector<double>> leftImaginary = ComplexVector.Lanes(left.Imaginary);
        private readonly Span<Vector<double>> rightReal = ComplexVector.Lanes(right.Real);
        private readonly Span<Vector<double>> rightImaginary = ComplexVector.Lanes(right.Imaginary);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Real(int at) => leftReal[at] * rightReal[at] + leftImaginary[at] * rightImaginary[at];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Imaginary(int at) => leftReal[at] * rightImaginary[at] - leftImaginary[at] * rightReal[at];
    }
}
