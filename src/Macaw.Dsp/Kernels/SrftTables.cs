using System.Numerics;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// A subsampled randomised Fourier transform, laid out for its pruned evaluation: a full transform along z, and then one
/// dot product along y for each observation.
/// </summary>
internal sealed class SrftTables
{
    private readonly RealMatrix[] twiddles;

    public SrftTables(AntennaFactors factors, int[] rows)
    {
        (int antennasY, int antennasZ) = (factors.Values.Columns, factors.Values.Rows);
        (Factors, Plan) = (factors, new FftPlan(antennasZ));
        twiddles = Array.ConvertAll([4, 8, 16], lanes => Tabulate(antennasY, lanes, 1 / Math.Sqrt(antennasY * antennasZ)));
        Taps = [.. rows.Select((row, observation) => new SrftTap(observation, row % antennasY, row / antennasY, Plan.Position[row / antennasY]))];
        Array.Sort(Taps, (left, right) => (left.BinZ, left.BinY).CompareTo((right.BinZ, right.BinY)));
    }

    /// <summary>The transform along z.</summary>
    public FftPlan Plan { get; }

    /// <summary>What multiplies each antenna before the transform.</summary>
    public AntennaFactors Factors { get; }

    /// <summary>The observations, in the order of their bins along z.</summary>
    public SrftTap[] Taps { get; }

    /// <summary>
    /// For each bin along y, the weights of its dot product as two factors, which unlike their product fit the first-level cache. The first is a register
    /// of real parts and one of imaginary parts, with the transform's whole scale. Then comes a complex value for each register along the row.
    /// </summary>
    public RealMatrix Twiddles(int lanes) => twiddles[lanes / 8];

    private static RealMatrix Tabulate(int antennas, int lanes, double scale)
    {
        int registers = RealMatrix.WholeBlocks(antennas) / lanes;
        RealMatrix table = new(antennas, 2 * (lanes + registers));
        for (int bin = 0; bin < antennas; bin++)
        {
            Span<float> row = table[bin];
            for (int at = 0; at < lanes + registers; at++)
            {
                (int y, double magnitude, int real, int imaginary) = at < lanes ? (at, scale, at, lanes + at) : ((at - lanes) * lanes, 1, 2 * at, 2 * at + 1);
                Complex value = Complex.FromPolarCoordinates(magnitude, -Math.Tau * (bin * y % antennas) / antennas);
                (row[real], row[imaginary]) = ((float)value.Real, (float)value.Imaginary);
            }
        }

        return table;
    }
}

/// <summary>One observation: its two Fourier bins, and the row in which the transform along z leaves it.</summary>
internal readonly record struct SrftTap(int Observation, int BinY, int BinZ, int Position);

/// <summary>Two matrices of the array's size, and what <see cref="FftPlan.CreateScratch"/> gives for the transform along z.</summary>
internal readonly record struct SrftScratch(ComplexMatrix[] Planes, RealMatrix? Transform);
