namespace Macaw.Dsp;

/// <summary>The matrix W that turns the channel at the antennas into observations.</summary>
public abstract class CombinerDescription
{
    private protected CombinerDescription()
    {
    }

    /// <summary>A subsampled randomised Fourier transform, given in full.</summary>
    /// <param name="rows">For each observation, its Fourier bin <c>uy + antennas_y * uz</c>.</param>
    /// <param name="phaseTurns">For each antenna <c>iy + antennas_y * iz</c>, its phase in turns.</param>
    public static CombinerDescription Srft(ReadOnlySpan<int> rows, ReadOnlySpan<double> phaseTurns) =>
        new SrftDescription(rows.ToArray(), phaseTurns.ToArray());

    /// <summary>A subsampled randomised Fourier transform drawn by the documented generator, which a radio can reproduce.</summary>
    public static CombinerDescription SeededSrft(ulong seed) => new SeededSrftDescription(seed);

    /// <summary>Any combiner, as its weights in the order <c>[observation, z, y]</c>. They are copied.</summary>
    public static CombinerDescription Dense(ReadOnlySpan<ComplexSingle> weights) => new DenseDescription(weights.ToArray());
}

internal sealed class SrftDescription(int[] rows, double[] phaseTurns) : CombinerDescription
{
    public int[] Rows { get; } = rows;

    public double[] PhaseTurns { get; } = phaseTurns;
}

internal sealed class DenseDescription(ComplexSingle[] weights) : CombinerDescription
{
    /// <summary>In the order [observation, z, y].</summary>
    public ComplexSingle[] Weights { get; } = weights;
}

internal sealed class SeededSrftDescription(ulong seed) : CombinerDescription
{
    public ulong Seed { get; } = seed;

    /// <summary>
    /// Draws from SplitMix64: first a phase for each antenna (the top two bits, in quarter turns), then the rows
    /// (the draw modulo the antenna count, skipping repeats). Stored descriptions depend on this order for good.
    /// </summary>
    public SrftDescription Expand(int antennas, int observations)
    {
        ulong state = Seed;
        double[] phaseTurns = new double[antennas];
        for (int antenna = 0; antenna < antennas; antenna++)
        {
            phaseTurns[antenna] = (Next(ref state) >> 62) / 4.0;
        }

        List<int> rows = new(observations);
        HashSet<int> taken = [];
        while (rows.Count < observations)
        {
            int row = (int)(Next(ref state) % (ulong)antennas);
            if (taken.Add(row))
            {
                rows.Add(row);
            }
        }

        return new SrftDescription([.. rows], phaseTurns);
    }

    private static ulong Next(ref ulong state)
    {
        ulong mixed = state += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return mixed ^ (mixed >> 31);
    }
}
