using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// A curvature in spectral bins: each second derivative of the phase times the array's size along both its axes.
/// <c>YY</c> is then the number of bins that the wave's direction sweeps from one side of the array to the other.
/// </summary>
internal readonly record struct Chirp(double YY, double YZ, double ZZ)
{
    /// <summary>Curvatures this many bins apart are as good as one: half of it costs a line a thirtieth of its power.</summary>
    public const double Resolution = 1.5;

    /// <summary>
    /// A wave that sweeps no more than this stays within its beam, at the cost of about an eighth of its power.
    /// </summary>
    public const double WithinBeam = 2 * Resolution;

    /// <summary>Beyond these, on a plane and on a line, there would be too many curvatures to search.</summary>
    private const double WidestSweep = 128, WidestLineSweep = 512;

    public static Chirp operator +(Chirp left, Chirp right) => new(left.YY + right.YY, left.YZ + right.YZ, left.ZZ + right.ZZ);

    /// <summary>The curvature of a point source on boresight at the minimum range: no convex wavefront from further away exceeds it.</summary>
    public static Chirp Limit(RadioSystem system)
    {
        double widest = Math.Min(system.AntennasY, system.AntennasZ) == 1 ? WidestLineSweep : WidestSweep;
        double Sweep(int antennas, double spacing) =>
            Math.Min((spacing * antennas).Squared() / (system.WavelengthMetres * system.MinRangeMetres), Math.Min(antennas, widest));
        return new Chirp(Sweep(system.AntennasY, system.SpacingYMetres), 0, Sweep(system.AntennasZ, system.SpacingZMetres));
    }

    /// <summary>Whether this lies between a plane wave and <paramref name="limit"/>, give or take <paramref name="slack"/> bins.</summary>
    public bool IsFeasible(Chirp limit, double slack) =>
        IsConvex(YY + slack, ZZ + slack) && IsConvex(limit.YY - YY + slack, limit.ZZ - ZZ + slack);

    /// <summary>The phase in cycles on a grid that spans the array in so many columns and rows.</summary>
    public Polynomial Cycles(double columns, double rows)
    {
        Polynomial cycles = default;
        cycles[Polynomial.YY] = YY / (2 * columns * columns);
        cycles[Polynomial.YZ] = YZ / (columns * rows);
        cycles[Polynomial.ZZ] = ZZ / (2 * rows * rows);
        return cycles;
    }

    private bool IsConvex(double yy, double zz) => yy >= 0 && zz >= 0 && yy * zz >= YZ * YZ;
}

/// <summary>A first guess at a wavefront: its direction in bins, its curvature, and the power of its matched filter.</summary>
internal readonly record struct Focus(double BinY, double BinZ, Chirp Chirp, double Power)
{
    /// <summary>The share of its spectral box's energy above the floor that the guess explains, if that is known.</summary>
    public double Purity { get; init; }
}

/// <summary>When a first guess needs no second opinion. Powers are those of the matched filter: an energy times the number of observations.</summary>
/// <param name="Needed">The power that any path must have.</param>
/// <param name="Available">The snapshot's power above the noise.</param>
internal readonly record struct Conviction(double Needed, double Available)
{
    /// <summary>A guess must explain this share of its snapshot; or, as when paths share a delay, this share of its own spectral box.</summary>
    public const double SnapshotShare = 0.4, BoxShare = 0.75;

    public bool IsMet(Focus focus) => focus.Power >= Math.Max(SnapshotShare * Available, Needed) || (focus.Purity > BoxShare && IsClear(focus));

    /// <summary>Whether a guess found nothing in a snapshot that is far over the noise.</summary>
    public bool IsSpreadThin(Focus focus) => focus.Power < Needed && Available > 5 * Needed;

    /// <summary>Whether a guess is surely a path, though perhaps only part of one.</summary>
    public bool IsClear(Focus focus) => focus.Power >= 1.5 * Needed;
}

/// <summary>A rectangle of spectral bins. It may run past the spectrum's edge, and then wraps.</summary>
internal readonly record struct SpectralBox(int FirstY, int FirstZ, int CountY, int CountZ)
{
    public int CentreY => FirstY + CountY / 2;

    public int CentreZ => FirstZ + CountZ / 2;

    /// <summary>The box of another size around the same centre.</summary>
    public SpectralBox Resized(int countY, int countZ) => new(CentreY - countY / 2, CentreZ - countZ / 2, countY, countZ);
}
