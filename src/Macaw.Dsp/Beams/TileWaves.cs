using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Beams;

/// <summary>
/// The paths as one tile sees them. At f hertz from the carrier, the tile's channel is the sum over paths of
/// <c>exp(-j 2 pi f delay) wave(f)</c>, with the delay taken at the tile's centre. One chunk of the waves is held at a time.
/// With two polarisations each path is listed twice, first with every path's first gain and then with its second.
/// </summary>
internal sealed class TileWaves(RadioSystem system, TileChunks grid, Kernel kernel)
{
    private readonly PointWave[] shapes = new PointWave[Limit(system)];
    private readonly double[] delaysSeconds = new double[Limit(system)];
    private readonly ScaledRow[] terms = new ScaledRow[Limit(system)];
    private readonly RealMatrix cycles = new(Limit(system), grid.ChunkLength);
    private (int Chunk, double OffsetHz) held;
    private int tile, pathCount;
    private bool phased;

    public int Count => system.Polarisations * pathCount;

    /// <summary>A row for each path: its wave over the chunk in hand, times the antennas' factors.</summary>
    public ComplexMatrix Values { get; } = new(Limit(system), grid.ChunkLength);

    /// <summary>No path's phase is further than this from its phase at the tile's centre, in cycles.</summary>
    public double LargestCycles { get; private set; }

    /// <summary>The most that <see cref="Count"/> can be.</summary>
    public static int Limit(RadioSystem system) => system.Polarisations * EstimatorOptions.PathLimit;

    /// <summary>Where one polarisation's paths are in the list.</summary>
    public (int First, int End) Of(int polarisation) => (polarisation * pathCount, (polarisation + 1) * pathCount);

    public int PolarisationOf(int path) => path < pathCount ? 0 : 1;

    /// <summary>A path's phase over the chunk in hand, in carrier cycles from that at the tile's centre.</summary>
    public ReadOnlySpan<float> Cycles(int path) => cycles[path];

    public double DelaySeconds(int path) => delaysSeconds[path];

    /// <summary>
    /// Roughly the share of a path's power that its own beam keeps over a band, as the beam's direction splits with frequency.
    /// It follows the mean of a Gaussian beam's pattern.
    /// </summary>
    public double SplitShare(int path, double bandHz)
    {
        Polynomial phase = shapes[path].Cycles;
        double spread = double.Hypot(phase[Polynomial.Y] * (grid.Width - 1), phase[Polynomial.Z] * (grid.Height - 1)) / Math.Sqrt(12);
        return 1 / double.Hypot(1, Math.PI * bandHz / system.CarrierHz * spread);
    }

    /// <summary>Turns to a tile. All gains are divided by the largest, so that single precision holds them.</summary>
    /// <param name="paths">At least one has a gain.</param>
    /// <param name="index">The tile.</param>
    /// <param name="withPhases">Whether the waves include the phases of the antennas' factors, as well as their magnitudes.</param>
    public void Set(ReadOnlySpan<PropagationPath> paths, int index, bool withPhases = true)
    {
        (tile, phased, pathCount, held, LargestCycles) = (index, withPhases, paths.Length, (-1, 0), 0);
        (double y, double z) = grid.Centre(tile);
        double largest = LargestGain(paths) * grid.LargestFactor;
        for (int at = 0; at < Count; at++)
        {
            ref readonly PropagationPath path = ref paths[at % pathCount];
            Complex gain = path.GainOf(PolarisationOf(at));
            Polynomial whole = Polynomial.Cycles(path), local = About(whole, y, z);
            double centre = whole.At(y, z), amplitude = gain.Magnitude / largest * Math.Exp(path.TiltY * y + path.TiltZ * z);
            shapes[at] = new PointWave(local, gain.Phase / Math.Tau - centre, amplitude, 1, path.TiltY, path.TiltZ);
            delaysSeconds[at] = path.DelaySeconds + centre / system.CarrierHz;
            foreach (ref double term in local)
            {
                term = Math.Abs(term);
            }

            LargestCycles = Math.Max(LargestCycles, local.At((grid.Width - 1) / 2.0, (grid.Height - 1) / 2.0));
        }
    }

    /// <summary>Makes <see cref="Values"/> and <see cref="Cycles"/> those of a chunk at a frequency.</summary>
    public void Hold(int chunk, double offsetHz)
    {
        if (held == (chunk, offsetHz))
        {
            return;
        }

        held = (chunk, offsetHz);
        for (int path = 0; path < Count; path++)
        {
            Points antennas = grid.Antennas(PolarisationOf(path), tile, chunk, phased);
            kernel.Beams.Sample(
                shapes[path] with { Stretch = 1 + offsetHz / system.CarrierHz }, antennas, Values[path], cycles[path]);
        }
    }

    /// <summary>
    /// Writes a chunk of one polarisation's channel at one frequency; chunks come in order. Each path is weakened by its split
    /// over <paramref name="bandHz"/>.
    /// </summary>
    public void Sum(int polarisation, int chunk, double offsetHz, double bandHz, ComplexRow destination)
    {
        Hold(chunk, offsetHz);
        (int first, int end) = Of(polarisation);
        for (int path = first; chunk == 0 && path < end; path++)
        {
            Complex factor = Complex.FromPolarCoordinates(Math.Sqrt(SplitShare(path, bandHz)), -Math.Tau * offsetHz * delaysSeconds[path]);
            terms[path] = new ScaledRow(Values[path], factor);
        }

        kernel.Blend(terms.AsSpan(first..end), destination);
    }

    public static double LargestGain(ReadOnlySpan<PropagationPath> paths)
    {
        double largest = 0;
        foreach (ref readonly PropagationPath path in paths)
        {
            largest = Math.Max(largest, Math.Max(path.Gain.Magnitude, path.SecondGain.Magnitude));
        }

        return largest;
    }

    /// <summary>The same cubic in coordinates from the point (y, z), less its value there.</summary>
    private static Polynomial About(in Polynomial whole, double y, double z)
    {
        Polynomial local = whole;
        local[Polynomial.YY] += 3 * y * whole[Polynomial.YYY] + z * whole[Polynomial.YYZ];
        local[Polynomial.YZ] += 2 * y * whole[Polynomial.YYZ] + 2 * z * whole[Polynomial.YZZ];
        local[Polynomial.ZZ] += 3 * z * whole[Polynomial.ZZZ] + y * whole[Polynomial.YZZ];

        // A cubic's slope changes by the mean of its curvature at the two ends.
        double mixed = (whole[Polynomial.YZ] + local[Polynomial.YZ]) / 2;
        local[Polynomial.Y] += y * (whole[Polynomial.YY] + local[Polynomial.YY]) + z * mixed;
        local[Polynomial.Z] += z * (whole[Polynomial.ZZ] + local[Polynomial.ZZ]) + y * mixed;
        return local;
    }
}
