using System.Numerics;

namespace Macaw.Simulation;

/// <summary>
/// The discrete Fourier transform across the rows of a matrix, for any number of rows and only for the bins that are wanted:
/// decimation in frequency that skips the branches in which no wanted bin lies. One thread at a time may call it.
/// </summary>
internal sealed class RowTransform
{
    private readonly int rows;
    private readonly int width;
    private readonly Complex[] twiddles;
    private readonly List<Level> levels = [];

    public RowTransform(int rows, int width, IEnumerable<int> wantedBins)
    {
        (this.rows, this.width) = (rows, width);
        twiddles = [.. Enumerable.Range(0, rows).Select(step => Cycles.Lag(step / (double)rows))];
        for (int length = rows; length > 1;)
        {
            int radix = Enumerable.Range(2, length).First(factor => length % factor == 0);
            length /= radix;
            bool[] wanted = new bool[rows / length];
            foreach (int bin in wantedBins)
            {
                wanted[bin % wanted.Length] = true;
            }

            levels.Add(new Level(radix, wanted, new ComplexVector(length * width)));
        }
    }

    /// <summary>Calls <paramref name="receive"/> with each wanted bin and its row, which is valid only during that call.</summary>
    public void Apply(ComplexVector matrix, Action<int, ComplexVector> receive) => Descend(matrix, 0, 0, 1, receive);

    /// <summary>The transform of <paramref name="source"/> holds the bins <paramref name="first"/> plus multiples of <paramref name="stride"/>.</summary>
    private void Descend(ComplexVector source, int depth, int first, int stride, Action<int, ComplexVector> receive)
    {
        if (depth == levels.Count)
        {
            receive(first, source);
            return;
        }

        (int radix, bool[] wanted, ComplexVector folded) = levels[depth];
        int length = rows / stride / radix;
        for (int residue = 0; residue < radix; residue++)
        {
            if (!wanted[first + residue * stride])
            {
                continue;
            }

            for (int row = 0; row < length; row++)
            {
                ComplexVector sum = folded.Row(row, width);
                if (radix == 2)
                {
                    sum.SetButterfly(twiddles[residue * stride * row], source.Row(row, width), 1 - 2 * residue, source.Row(row + length, width));
                    continue;
                }

                sum.Clear();
                for (int from = row; from < length * radix; from += length)
                {
                    sum.Add(twiddles[residue * stride * from % rows], source.Row(from, width));
                }
            }

            Descend(folded, depth + 1, first + residue * stride, stride * radix, receive);
        }
    }

    private sealed record Level(int Radix, bool[] Wanted, ComplexVector Folded);
}
