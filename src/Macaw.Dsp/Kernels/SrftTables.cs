using System.Numerics;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// A subsampled randomised Fourier transform, laid out for its pruned evaluation: a full transform along z, and then one
/// dot product along y for each observation.
/// </summary>
internal sealed class SrftTables
{
    public SrftTables(AntennaFactors factors, int[] rows)
    {
        (int antennasY, int antennasZ) = (factors.Values.Columns, factors.Values.Rows);
        (Factors, Plan) = (factors, new FftPlan(antennasZ));
        Twiddles = new ComplexMatrix(antennasY, antennasY);
        foreach (int bin in rows.Select(row => row % antennasY).Distinct())
        {
            for (int y = 0; y < antennasY; y++)
            {
                Twiddles[bin, y] = Complex.FromPolarCoordinates(1 / Math.Sqrt(antennasY * antennasZ), -2 * Math.PI * (bin * y % antennasY) / antennasY);
            }
        }

        Taps = [.. rows.Select((row, observation) => new SrftTap(observation, row % antennasY, row / antennasY, Plan.Position[row / antennasY]))];
        Array.Sort(Taps, (left, right) => (left.Position, left.BinY).CompareTo((right.Position, right.BinY)));
    }

    /// <summary>The transform along z.</summary>
    public FftPlan Plan { get; }

    /// <summary>What multiplies each antenna before the transform.</summary>
    public AntennaFactors Factors { get; }

    /// <summary>For each bin along y, the weights of its dot product, with the transform's whole scale.</summary>
    public ComplexMatrix Twiddles { get; }

    /// <summary>The observations, in the order in which their rows lie in memory after the transform.</summary>
    public SrftTap[] Taps { get; }
}

/// <summary>One observation: its two Fourier bins, and the row in which the transform along z leaves it.</summary>
internal readonly record struct SrftTap(int Observation, int BinY, int BinZ, int Position);

/// <summary>Two matrices of the array's size, and what <see cref="FftPlan.CreateScratch"/> gives for the transform along z.</summary>
internal readonly record struct SrftScratch(ComplexMatrix[] Planes, RealMatrix? Transform);
