using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Plans;

/// <summary>
/// The grid on which scattering is filtered. The band and the array are both continued by a quarter or so, since one that just
/// stops leaks every delay and every beam into all the others. Cell c is the tone <c>exp(-j 2 pi m c / Cells)</c>. Immutable.
/// </summary>
internal sealed class DiffusePlan
{
    /// <summary>The most memory that one worker's cells may take. If more cells stand out, the strongest are filtered.</summary>
    private const long MostBytes = 128L << 20;

    /// <summary>
    /// With more antennas to an observation than this, a cluster fills too many beams for a filter to take the place of paths.
    /// </summary>
    private const int MostElementsToObservation = 16;

    public DiffusePlan(RadioSystem system, UserWindows windows)
    {
        (Delays, AlongY, AlongZ) = (Continued(system.Subcarriers), Continued(system.AntennasY), Continued(system.AntennasZ));
        UserOfCell = [.. Enumerable.Range(0, Cells).Select(cell => windows.UserOf((double)cell / Cells))];
        long planes = Bytes(AlongY.Length, AlongZ.Length) + Bytes(AlongZ.Length, AlongY.Length);
        long powers = 2L * AlongY.Length * RealMatrix.WholeBlocks(AlongZ.Length + 2) * sizeof(float);
        Capacity = (int)Math.Clamp(MostBytes / (system.Polarisations * planes + powers + Bytes(1, system.Elements)), 1, Cells);
        RivalsPaths = system.Elements <= MostElementsToObservation * system.Observations;
    }

    public FftPlan Delays { get; }

    public FftPlan AlongY { get; }

    public FftPlan AlongZ { get; }

    public int Cells => Delays.Length;

    public int Beams => AlongY.Length * AlongZ.Length;

    public int[] UserOfCell { get; }

    /// <summary>The most cells that are filtered in one frame.</summary>
    public int Capacity { get; }

    /// <summary>Whether the filter does as well on a cluster as further paths would.</summary>
    public bool RivalsPaths { get; }

    /// <summary>A plane of a real value for each beam, as [y, z], with two spare columns.</summary>
    public RealMatrix CreatePowers(int spareRows = 0) => new(AlongY.Length + spareRows, AlongZ.Length + 2);

    /// <summary>The shortest quick transform that is a fifth longer or more.</summary>
    private static FftPlan Continued(int length)
    {
        int least = length + (length + 4) / 5;
        int Rounded(int odd) => odd * (int)BitOperations.RoundUpToPowerOf2((uint)((least + odd - 1) / odd));
        return new FftPlan(length == 1 ? 1 : Math.Min(Rounded(1), Math.Min(Rounded(3), Rounded(5))));
    }

    private static long Bytes(int rows, int columns) =>
        (long)Math.Max(rows, ComplexMatrix.RowGroup) * (2 * RealMatrix.WholeBlocks(columns) + RealMatrix.Block) * sizeof(float);
}
