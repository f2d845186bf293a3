using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.IntegralTransforms;

namespace Macaw.Captures;

/// <summary>
/// The levels of time-domain samples, from blocks spread over them, and the power in each bin of the system's transform. That is
/// taken from the loudest blocks, since a sender may be silent most of the time.
/// </summary>
internal sealed class BandSurvey
{
    /// <summary>The levels come from about this many values, and the spectrum from some chains of some blocks.</summary>
    private const int MostValues = 1 << 24, MostChains = 8, LoudBlocks = 16;

    /// <summary>
    /// A bin is occupied from this far above the quietest tenth of the bins, if it is this near the strongest too.
    /// </summary>
    private const double OverFloorDb = 6, RangeDb = 25;

    public BandSurvey(RadioSystem system, TimeSamples samples, CancellationToken stop)
    {
        int size = system.Ofdm!.Size;
        (ComplexSingle[] block, PriorityQueue<long, double> loudest) = (new ComplexSingle[size * system.RfChains], new());
        Levels = new SampleLevels(system);

        // Blocks at even steps could all miss a periodic sender.
        (long stride, Random jitter) = (Math.Max(size, samples.Length / Math.Max(MostValues / block.Length, 1)), new Random(1));
        for (long from = 0; from + stride <= samples.Length; from += stride)
        {
            stop.ThrowIfCancellationRequested();
            long place = from + jitter.NextInt64(stride - size + 1);
            if (samples.At(place).Held >= size)
            {
                samples.Read(place, block);
                Levels.AddRows(block, samples.Encoding);
                loudest.Enqueue(place, block.Sum(sample => Power(Finite(sample))));
                _ = loudest.Count > LoudBlocks ? loudest.Dequeue() : 0;
            }
        }

        double[] power = new double[size];
        while (loudest.TryDequeue(out long place, out _))
        {
            samples.Read(place, block);
            AddSpectra(system, block, power);
        }

        double strongest = power.Max();
        Db = strongest > 0 ? [.. power.Select(value => 10 * Math.Log10(Math.Max(value / strongest, 1e-15)))] : [];
    }

    public SampleLevels Levels { get; }

    /// <summary>Each bin against the strongest, from the lowest frequency up. Empty if there is nothing but zeros.</summary>
    public double[] Db { get; }

    public double FloorDb => Db.Order().ElementAt(Db.Length / 10);

    /// <summary>
    /// The lowest and highest bins that stand out, counted from the tuned frequency; null if the spectrum is flat.
    /// </summary>
    public (int First, int Last)? Occupied()
    {
        double least = Math.Max(FloorDb + OverFloorDb, -RangeDb);
        int first = Array.FindIndex(Db, db => db >= least), last = Array.FindLastIndex(Db, db => db >= least);
        return first < 0 ? null : (first - Db.Length / 2, last - Db.Length / 2);
    }

    private static Complex Finite(ComplexSingle sample) => Complex.IsFinite(sample.ToComplex()) ? sample.ToComplex() : 0;

    private static double Power(Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    private static void AddSpectra(RadioSystem system, ComplexSingle[] block, double[] power)
    {
        (int size, int chains) = (power.Length, system.RfChains);
        Complex[] spectrum = new Complex[size];
        for (int chain = 0; chain < chains; chain += (chains + MostChains - 1) / MostChains)
        {
            for (int at = 0; at < size; at++)
            {
                Complex value = Finite(block[at * chains + chain]) * Math.Pow(double.SinPi((at + 0.5) / size), 2);
                spectrum[at] = system.Conjugate ? Complex.Conjugate(value) : value;
            }

            Fourier.Forward(spectrum, FourierOptions.NoScaling);
            for (int at = 0; at < size; at++)
            {
                power[(at + size / 2) % size] += Power(spectrum[at]);
            }
        }
    }
}
