using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>How a cell's signal power is shared among the beams, as far as one look at them can tell. Without clear evidence it is shared evenly.</summary>
internal sealed class BeamPowers(RadioSystem system, Kernel kernel)
{
    /// <summary>No beam is taken to have less than this share of the mean, since one look cannot show that it is empty.</summary>
    private const float LeastShare = 0.02f;

    private readonly int[] inOrder = [.. Enumerable.Range(0, system.AntennasZ)];
    private readonly RealMatrix seen = new(system.AntennasZ, system.AntennasY), column = new(1, system.AntennasY + 2);
    private readonly int rows = system.AntennasZ, columns = system.AntennasY;

    /// <summary>The variance of each beam's signal, as [z, y].</summary>
    public RealMatrix Values { get; } = new(system.AntennasZ, system.AntennasY);

    /// <summary>Shares out a mean power of <paramref name="signal"/>.</summary>
    /// <param name="beams">Observations carried back to the beams: each beam's signal times <paramref name="gain"/>, on an even floor.</param>
    /// <param name="gain">What a beam's signal gains on the way to the observations and back.</param>
    /// <param name="signal">The mean over the beams of their signals' power.</param>
    public void Learn(ComplexMatrix beams, double gain, double signal)
    {
        kernel.Power(beams, inOrder, 0, seen);
        int neighbours = Smooth();
        double mean = 0, spread = 0, total = 0;
        for (int z = 0; z < rows; z++)
        {
            mean += TensorPrimitives.Sum<float>(Row(z)) / (double)system.Antennas;
        }

        for (int z = 0; z < rows && mean > 0; z++)
        {
            TensorPrimitives.Divide(Row(z), (float)mean, Row(z));
            TensorPrimitives.Subtract(Row(z), 1, Row(z));
            spread += TensorPrimitives.SumOfSquares<float>(Row(z)) / (double)system.Antennas;
        }

        // James and Stein's rule: keep only as much of the contrast as is more than an even signal would show by chance.
        double contrast = Math.Max(0, 1 - 1 / (neighbours * spread)) * mean / (gain * gain * signal);
        for (int z = 0; z < rows; z++)
        {
            TensorPrimitives.Multiply(Row(z), (float)contrast, Row(z));
            TensorPrimitives.Add(Row(z), 1, Row(z));
            TensorPrimitives.Max(Row(z), LeastShare, Row(z));
            total += TensorPrimitives.Sum<float>(Row(z));
        }

        for (int z = 0; z < rows; z++)
        {
            TensorPrimitives.Multiply(Row(z), (float)(signal * system.Antennas / total), Row(z));
        }
    }

    private Span<float> Row(int z) => Values[z][..columns];

    /// <summary>Averages each beam with those around it, and returns how many that is.</summary>
    private int Smooth()
    {
        (int reachZ, int reachY) = (rows > 2 ? 1 : 0, columns > 2 ? 1 : 0);
        int neighbours = (2 * reachZ + 1) * (2 * reachY + 1);
        Span<float> wrapped = column[0], sums = wrapped.Slice(1, columns);
        for (int z = 0; z < rows; z++)
        {
            sums.Clear();
            for (int step = -reachZ; step <= reachZ; step++)
            {
                TensorPrimitives.Add(sums, seen[(z + step + rows) % rows][..columns], sums);
            }

            (wrapped[0], wrapped[columns + 1]) = (sums[^1], sums[0]);
            Row(z).Clear();
            for (int step = -reachY; step <= reachY; step++)
            {
                TensorPrimitives.MultiplyAdd(wrapped.Slice(1 + step, columns), 1f / neighbours, Row(z), Row(z));
            }
        }

        return neighbours;
    }
}
