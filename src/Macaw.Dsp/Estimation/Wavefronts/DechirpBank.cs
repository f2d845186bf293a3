using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// Ranks a coarse grid of curvatures, for a path so near that its spectrum is spread too thin to stand out. The array is cut into
/// tiles, each small enough to see one direction. A curvature says how that direction moves from tile to tile, so it is scored
/// by adding the tiles' power spectra, each shifted back: one set of small transforms serves the whole grid.
/// </summary>
internal sealed class DechirpBank
{
    /// <summary>The grid's step in bins, for each tile along an axis: half a step moves an outer tile's peak by under half its width.</summary>
    private const double StepPerTile = 2.25;

    /// <summary>This share of the largest curvature is taken out first, which about halves the sweep within a tile.</summary>
    private const double Bias = 0.35;

    private const int PatchRows = 16, PatchColumns = 64;

    private readonly Kernel kernel;
    private readonly Axis y;
    private readonly Axis z;
    private readonly Chirp bias;
    private readonly Wave dechirp;
    private readonly PlaneTransform transform;
    private readonly RealMatrix spectra;
    private readonly RealMatrix sum;
    private readonly Chirp[] chirps;
    private readonly int[] offsets;
    private readonly float[] scores;
    private readonly int reachY;
    private readonly int reachZ;

    public DechirpBank(RadioSystem system, Kernel kernel)
    {
        this.kernel = kernel;
        Chirp limit = Chirp.Limit(system);
        (y, z) = (new Axis(system.AntennasY, limit.YY), new Axis(system.AntennasZ, limit.ZZ));
        bias = new Chirp(Bias * limit.YY, 0, Bias * limit.ZZ);
        dechirp = new Wave(system.AntennasZ, system.AntennasY);
        transform = new PlaneTransform(kernel, z.Cells, y.Cells);
        chirps = [.. Grid(limit)];
        scores = new float[chirps.Length];

        (int Y, int Z)[] shifts = [.. chirps.SelectMany(chirp => Enumerable.Range(0, Tiles).Select(tile => Shift(chirp, tile)))];
        (reachY, reachZ) = (shifts.Max(shift => Math.Abs(shift.Y)), shifts.Max(shift => Math.Abs(shift.Z)));
        spectra = new RealMatrix(Tiles * RowsPerTile, z.Cells + 2 * reachZ);
        sum = new RealMatrix(PatchRows, PatchColumns);
        offsets = [.. shifts.Select((shift, at) => (at % Tiles * RowsPerTile + reachY + shift.Y) * spectra.Pitch + reachZ + shift.Z)];
    }

    /// <summary>The grid's step in bins: a true curvature lies within about half of it from one on the grid.</summary>
    public double Step => Math.Max(y.Step, z.Step);

    private int Tiles => y.Tiles * z.Tiles;

    private int RowsPerTile => y.Cells + 2 * reachY;

    /// <summary>
    /// Takes the tiles' spectra of a back-projected snapshot, turned so that <paramref name="hint"/> lies in the middle of the
    /// window at their corner. <paramref name="scratch"/> has the array's size.
    /// </summary>
    public void Load(ComplexMatrix backProjection, (double BinY, double BinZ) hint, ComplexMatrix scratch)
    {
        Polynomial cycles = bias.Cycles(y.Antennas, z.Antennas);
        cycles[Polynomial.Y] = hint.BinY / y.Antennas - (y.Window / 2.0 + reachY) / y.Cells;
        cycles[Polynomial.Z] = hint.BinZ / z.Antennas - (z.Window / 2.0 + reachZ) / z.Cells;
        dechirp.Set(cycles);
        kernel.Waves.Modulate(backProjection, dechirp, scratch);
        for (int tile = 0; tile < Tiles; tile++)
        {
            for (int row = 0, firstY = y.First(tile % y.Tiles); row < z.Length; row++)
            {
                ComplexRow from = scratch[z.First(tile / y.Tiles) + row], to = transform.Input[row];
                to.Clear();
                from.Re.Slice(firstY, y.Length).CopyTo(to.Re);
                from.Im.Slice(firstY, y.Length).CopyTo(to.Im);
            }

            transform.Run(FftSign.Minus, z.Length, y.Length);
            transform.Power(tile * RowsPerTile, spectra);
            spectra.Extend(tile * RowsPerTile, y.Cells, z.Cells, 2 * reachY);
        }
    }

    /// <summary>Scores every curvature: over all directions, or for far less over those near the hint.</summary>
    public void Rank(bool nearHint)
    {
        (int rows, int columns) = nearHint ? (y.Window, z.Window) : (y.Cells, z.Cells);
        Span<int> shifted = stackalloc int[Tiles];
        scores.AsSpan().Clear();

        // Every curvature meets one patch of directions before the next patch, which keeps a large array's spectra in the cache.
        for (int row = 0; row < rows; row += PatchRows)
        {
            for (int column = 0; column < columns; column += PatchColumns)
            {
                for (int at = 0; at < chirps.Length; at++)
                {
                    TensorPrimitives.Add(offsets.AsSpan(at * Tiles, Tiles), row * spectra.Pitch + column, shifted);
                    float peak = kernel.Fourier.SumShifted(
                        spectra, shifted, Math.Min(PatchRows, rows - row), Math.Min(PatchColumns, columns - column), sum).Peak;
                    scores[at] = Math.Max(scores[at], peak);
                }
            }
        }
    }

    /// <summary>The best curvature that has not been taken since <see cref="Rank"/>.</summary>
    public Chirp TakeBest()
    {
        int best = 0;
        for (int at = 1; at < scores.Length; at++)
        {
            best = scores[at] > scores[best] ? at : best;
        }

        scores[best] = -1;
        return chirps[best];
    }

    private IEnumerable<Chirp> Grid(Chirp limit)
    {
        double crossStep = Math.Min(y.Step, z.Step) * 0.75;
        int crossSteps = (int)(Math.Sqrt(limit.YY * limit.ZZ) / 2 / crossStep) + 1;
        return
            from yy in y.Sweeps()
            from zz in z.Sweeps()
            from cross in Enumerable.Range(-crossSteps, 2 * crossSteps + 1)
            let chirp = new Chirp(yy, cross * crossStep, zz)
            where chirp.IsFeasible(limit, crossStep / 2)
            select chirp;
    }

    /// <summary>How many cells a tile's peak lies from where the middle of the array would put it.</summary>
    private (int Y, int Z) Shift(Chirp chirp, int tile)
    {
        double across = y.Middle(tile % y.Tiles), up = z.Middle(tile / y.Tiles);
        return ((int)Math.Round(((chirp.YY - bias.YY) * across + chirp.YZ * up) * y.Cells / y.Antennas),
            (int)Math.Round((chirp.YZ * across + (chirp.ZZ - bias.ZZ) * up) * z.Cells / z.Antennas));
    }

    /// <summary>How one axis of the array is cut, given the widest sweep along it.</summary>
    private sealed record Axis(int Antennas, double Sweep)
    {
        public int Tiles { get; } =
            Math.Clamp((int)Math.Round(Math.Sqrt(Sweep / Chirp.WithinBeam)), 1, Math.Max(Antennas / 4, 1));

        public int Length => (Antennas + Tiles - 1) / Tiles;

        /// <summary>Cells in a tile's spectrum: enough that a peak between two of them is not lost.</summary>
        public int Cells => Math.Max((int)BitOperations.RoundUpToPowerOf2((uint)(Length * 7 / 5)), RealMatrix.Block);

        /// <summary>Cells around one part of a path's spectrum that hold its centre.</summary>
        public int Window => Math.Min(RealMatrix.WholeBlocks((int)(1.25 * Sweep * Cells / Antennas) + 1), Cells / 2);

        public double Step => StepPerTile * Math.Max(Tiles, 2);

        public int First(int tile) => Tiles == 1 ? 0 : tile * (Antennas - Length) / (Tiles - 1);

        /// <summary>A tile's centre from the array's, as a fraction of the array.</summary>
        public double Middle(int tile) => (First(tile) + (Length - Antennas) / 2.0) / Antennas;

        public IEnumerable<double> Sweeps()
        {
            int count = (int)Math.Ceiling(Sweep / Step);
            return Enumerable.Range(0, count).Select(at => (at + 0.5) * Sweep / count);
        }
    }
}
