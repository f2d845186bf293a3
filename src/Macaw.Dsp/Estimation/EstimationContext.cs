using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>What the stages of one estimator share: its tables, its threads, and the frame and paths that it is working on.</summary>
internal sealed class EstimationContext : IDisposable
{
    /// <summary>The paper's path count, for its algorithm, which cannot find one.</summary>
    private const int PaperPaths = 6;

    /// <summary>Paths are not found in order of strength, so the search runs this far past the cap and the weakest are then removed.</summary>
    private const int SparePaths = 4;

    public EstimationContext(RadioSystem system, EstimatorOptions options)
    {
        System = system;
        Extended = options.Algorithm == EstimatorAlgorithm.Extended;
        FixedPaths = options.Paths ?? (Extended ? null : PaperPaths);
        MaxPaths = FixedPaths ?? options.MaxPaths;
        Kernel = Kernel.Create(options.VectorBits);
        Combiner = Combiner.Of(system);
        Frequencies = new FrequencyBasis(system);
        Thresholds = new Thresholds(system);
        Frame = new ObservedFrame(system, Kernel);
        Clock = new FrameClock(options.Budget);
        Paths = new PathSet(MaxPaths + SparePaths, Frequencies.MaxOrders, system.Observations);
        Team = new WorkerTeam(options, () => new Workspace(system, Kernel, Frame, Frequencies));
    }

    public RadioSystem System { get; }

    /// <summary>Whether the additions to the paper's algorithm run.</summary>
    public bool Extended { get; }

    public int? FixedPaths { get; }

    public int MaxPaths { get; }

    public Kernel Kernel { get; }

    public Combiner Combiner { get; }

    public FrequencyBasis Frequencies { get; }

    public Thresholds Thresholds { get; }

    public ObservedFrame Frame { get; }

    public FrameClock Clock { get; }

    public PathSet Paths { get; }

    public WorkerTeam Team { get; }

    /// <summary>The noise variance that decisions rest on, in the frame's scale; never zero for a frame that holds anything.</summary>
    public double Noise { get; set; }

    public void Dispose() => Team.Dispose();
}
