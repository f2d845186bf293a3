using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>The residual's energy at each delay, and where the paths in hand lie. Bin b is the delay of <c>b / Bins</c> cycles per subcarrier.</summary>
internal sealed class DelayProfile(EstimatorPlan plan)
{
    /// <summary>
    /// Two delays within this many cells are one: they would share their noise more than they separate their paths.
    /// </summary>
    public const double MainLobeCells = 0.6;

    /// <summary>Within this many cells of a path its sidelobes count, and other paths are likely.</summary>
    public const double NearCells = 2.5;

    private readonly bool[] near = new bool[plan.DelayBins];
    private readonly double[] absorbed = new double[plan.DelayBins];

    /// <summary>The energy of each bin's snapshot.</summary>
    public double[] Energies { get; } = new double[plan.DelayBins];

    public double Peak => TensorPrimitives.Max<double>(Energies);

    public double ShareNearPaths => (double)near.AsSpan().Count(true) / near.Length;

    /// <summary>Whether a bin lies within a few cells of one of the paths in hand.</summary>
    public bool IsNearPath(int bin) => near[bin];

    /// <summary>About how many observations' worth of noise the paths' unknowns have taken out of a bin.</summary>
    public double Absorbed(int bin) => absorbed[bin];

    /// <param name="paths">The paths in hand.</param>
    /// <param name="flawUnknowns">Those of the flaws that are fitted. Each path has its share of them.</param>
    public void Mark(PathSet paths, int flawUnknowns)
    {
        double perEnergy = flawUnknowns / (paths.Energy + double.Epsilon);
        Array.Clear(near);
        Array.Clear(absorbed);
        double reach = NearCells * near.Length / plan.System.Subcarriers;
        foreach (PathModel path in paths)
        {
            double centre = (path.Now.Delay - Math.Floor(path.Now.Delay)) * near.Length;
            double unknowns = plan.Unknowns(path.Shape.IsFitted)
                + (flawUnknowns > 0 ? perEnergy * Math.Max(path.Contribution, 0) : 0);
            for (int bin = (int)Math.Ceiling(centre - reach); bin < centre + reach; bin++)
            {
                near[Cyclic.Wrap(bin, near.Length)] = true;
                absorbed[Cyclic.Wrap(bin, near.Length)] += unknowns / 2.0 * Math.Max(1 - Math.Abs(bin - centre) * NearCells / reach, 0);
            }
        }
    }
}
