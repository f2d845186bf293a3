using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Plans;

/// <summary>The tables and limits that follow from a system and the estimator's options. Immutable.</summary>
internal sealed class EstimatorPlan
{
    /// <summary>The most paths in one frame, over all its users.</summary>
    public const int FramePathLimit = 128;

    /// <summary>The paper's path count, for its algorithm, which cannot find one.</summary>
    private const int PaperPaths = 6;

    /// <summary>Paths are not found in order of strength, so the search runs this far past the cap and the weakest are then removed.</summary>
    private const int SparePaths = 4;

    /// <summary>Observations in one part of a job. It is fixed, so that sums do not depend on the number of threads.</summary>
    private const int PartColumns = 64;

    /// <summary>In wavelengths, along the shorter side.</summary>
    private const double CurvedAperture = 160;

    private readonly int plainUnknowns;
    private readonly int shapeUnknowns;

    /// <exception cref="InputException">An option is out of range.</exception>
    public EstimatorPlan(RadioSystem system, EstimatorOptions options)
    {
        options.Validate();
        (System, Budget) = (system, options.Budget);
        Extended = options.Algorithm == EstimatorAlgorithm.Extended;
        FixedPaths = options.Paths ?? (Extended ? null : PaperPaths);
        MaxPaths = FixedPaths ?? options.MaxPaths;
        Capacity = Math.Min(system.Users * MaxPaths, FramePathLimit) + SparePaths;
        Kernel = Kernel.Create(options.VectorBits);
        Combiner = Combiner.Of(system);
        Coverage = Coverage.Of(system);
        Known = new KnownFactors(system);
        Frequencies = new FrequencyBasis(system, Known.SubcarrierAmplitudes);
        Thresholds = new Thresholds(system);
        Windows = new UserWindows(system);
        (HasRemainder, Diffuse) = (options.Remainder, new DiffusePlan(system, Windows));
        DelayBins = 2 * FftPlan.FastLength(Math.Max(system.Subcarriers, 2));
        UserAtBin = [.. Enumerable.Range(0, DelayBins).Select(bin => Windows.UserOf((double)bin / DelayBins))];
        Parts = [.. Enumerable.Range(0, RealMatrix.WholeBlocks(system.Observations)).Chunk(PartColumns).Select(columns => new ColumnRange(columns[0], columns.Length))];
        Flaws = FlawKind.Of(system, Frequencies.ActiveSubcarriers);
        SymbolTimes = new RealMatrix(1, system.Observations);
        for (int at = 0; at < system.Observations && SeesMotion; at++)
        {
            SymbolTimes[0][at] = (float)(system.Timing.Times[at / system.RfChains] / system.Timing.Spread);
        }

        int Seen(int first, int end) => Enumerable.Range(first, end - first).Count(Basis.Sees);
        plainUnknowns = 2 * system.Polarisations + (SeesDelay ? 1 : 0) + Seen(Polynomial.Y, Polynomial.QuadraticTerms);
        shapeUnknowns = Seen(Polynomial.Y, Polynomial.YY) + Seen(Polynomial.YYY, Polynomial.CubicTerms);
    }

    public RadioSystem System { get; }

    /// <summary>The time that a frame may take, if there is a limit.</summary>
    public TimeSpan? Budget { get; }

    /// <summary>Whether the additions to the paper's algorithm run.</summary>
    public bool Extended { get; }

    /// <summary>Each user's path count, if it is given.</summary>
    public int? FixedPaths { get; }

    /// <summary>The most paths that one user's estimate may hold.</summary>
    public int MaxPaths { get; }

    /// <summary>The most paths in hand at once, over all users.</summary>
    public int Capacity { get; }

    /// <summary>The most paths in hand at once for one user.</summary>
    public int UserCapacity => MaxPaths + SparePaths;

    public Kernel Kernel { get; }

    public Combiner Combiner { get; }

    public ApertureBasis Basis => Combiner.Basis;

    public Coverage Coverage { get; }

    public KnownFactors Known { get; }

    public FrequencyBasis Frequencies { get; }

    public Thresholds Thresholds { get; }

    public UserWindows Windows { get; }

    /// <summary>Whether what the paths leave is filtered into H.</summary>
    public bool HasRemainder { get; }

    public DiffusePlan Diffuse { get; }

    /// <summary>Whether the search for paths ends once a frame turns out to be scattering.</summary>
    public bool LeavesClustersToFilter => HasRemainder && Diffuse.RivalsPaths && FixedPaths is null && System.Users == 1;

    /// <summary>Bins of the delay spectrum: at least two to a cell.</summary>
    public int DelayBins { get; }

    /// <summary>The user in whose window each of those bins lies.</summary>
    public int[] UserAtBin { get; }

    /// <summary>How every job over the whole frame is cut, so that a thread meets the same columns in each and finds them in its cache.</summary>
    public ColumnRange[] Parts { get; }

    /// <summary>The flaws that the radio may have, in the order of <see cref="Flaw"/>.</summary>
    public FlawKind[] Flaws { get; }

    /// <summary>Each observation's time from the instant of H, over the root mean square of those times.</summary>
    public RealMatrix SymbolTimes { get; }

    /// <summary>The root mean square phase that a delay of one cycle per subcarrier makes across the band.</summary>
    public double RadiansPerDelay => Math.Tau * Frequencies.Polynomials.Spread;

    /// <summary>The same for a frequency shift of one cycle per symbol period, over the frame.</summary>
    public double RadiansPerShift => Math.Tau * System.Timing.Spread;

    public bool SeesMotion => System.Symbols > 1;

    public bool SeesDelay => Frequencies.ActiveSubcarriers > 1;

    /// <summary>Whether the array is so large that most paths are too curved for the paper's search alone, which is then not worth its time.</summary>
    public bool GlanceMostlyFails => Math.Min(System.AntennasY * System.SpacingYMetres, System.AntennasZ * System.SpacingZMetres) > CurvedAperture * System.WavelengthMetres;

    /// <summary>The real unknowns by which a path is part of H, less those that the system cannot see.</summary>
    public int Unknowns(bool hasShape) => plainUnknowns + (hasShape ? shapeUnknowns : 0);

    /// <summary>The distance between two delays in cycles per subcarrier, the short way round, in cells.</summary>
    public double CellsApart(double delay, double other) => Math.Abs(delay - other - Math.Round(delay - other)) * System.Subcarriers;
}
