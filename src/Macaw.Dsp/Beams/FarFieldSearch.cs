using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Beams;

/// <summary>Finds the direction of the plane wave that collects most, by a Fourier transform of each tile's channel on a few subcarriers.</summary>
internal sealed class FarFieldSearch
{
    /// <summary>
    /// Paths from one direction may cancel on a single subcarrier. That is likely only on a small array, where more looks are cheap:
    /// the looks together transform about this many antennas.
    /// </summary>
    private const int AntennasInAllLooks = 16384, MostLooks = 32;

    /// <summary>At two cells to a beam, the nearest cell to a peak has at least this share of its power.</summary>
    private const float NearestCell = 0.65f;

    private readonly RadioSystem system;
    private readonly TileChunks grid;
    private readonly TileWaves waves;
    private readonly Kernel kernel;
    private readonly FftPlan alongY, alongZ;
    private readonly ComplexMatrix chunk, plane, transposed;
    private readonly RealMatrix power, total;
    private readonly int looks;

    public FarFieldSearch(RadioSystem system, TileChunks grid, TileWaves waves, Kernel kernel)
    {
        (this.system, this.grid, this.waves, this.kernel) = (system, grid, waves, kernel);
        (alongY, alongZ) = (Plan(grid.Width), Plan(grid.Height));
        (chunk, plane, transposed) = (new(1, grid.ChunkLength), new(alongZ.Length, grid.Width), new(alongY.Length, alongZ.Length));
        (power, total) = (new(alongY.Length, alongZ.Length), new(alongY.Length, alongZ.Length));
        looks = Math.Clamp(AntennasInAllLooks / system.Antennas, 1, Math.Min(MostLooks, system.Subcarriers));
    }

    /// <summary>The best plane wave's phase, in cycles.</summary>
    public Polynomial Find(ReadOnlySpan<PropagationPath> paths)
    {
        double bandHz = system.BandwidthHz / looks;
        float largest = 0;
        for (int tile = 0; tile < grid.Count; tile++)
        {
            waves.Set(paths, tile, withPhases: false);
            for (int look = 0; look < looks * system.Polarisations; look++)
            {
                (int place, int polarisation) = Math.DivRem(look, system.Polarisations);
                (double offsetHz, bool first) = (RadioSystem.Centred(place, looks) * bandHz, tile == 0 && look == 0);
                largest = Math.Max(largest, Transform(polarisation, offsetHz, bandHz, first ? total : power));
                for (int row = 0; !first && row < total.Rows; row++)
                {
                    TensorPrimitives.Add(total[row], power[row], total[row]);
                }
            }
        }

        return Peak(NearestCell * largest);
    }

    private static FftPlan Plan(int antennas) => new(antennas == 1 ? 1 : FftPlan.FastLength(2 * antennas));

    /// <summary>The top of the parabola through three amplitudes: its distance from the middle one, and its height over it.</summary>
    private static (double Offset, double Rise) Top(float before, float middle, float after)
    {
        (double offset, double gain) = Parabola.Vertex(Math.Sqrt(before / middle), 1, Math.Sqrt(after / middle));
        return (offset, 1 + gain);
    }

    /// <summary>Writes the power that each direction collects from the tile in hand, as [along y, along z]. Returns the largest.</summary>
    private float Transform(int polarisation, double offsetHz, double bandHz, RealMatrix destination)
    {
        plane.Clear(grid.Height, alongZ.Length - grid.Height);
        for (int index = 0; index < grid.Chunks; index++)
        {
            waves.Sum(polarisation, index, offsetHz, bandHz, chunk[0]);
            (int first, int count) = grid.Rows(index);
            for (int row = 0; row < count; row++)
            {
                chunk[0].Re.Slice(row * grid.Width, grid.Width).CopyTo(plane[first + row].Re);
                chunk[0].Im.Slice(row * grid.Width, grid.Width).CopyTo(plane[first + row].Im);
            }
        }

        kernel.Fourier.Transform(alongZ, FftSign.Plus, grid.Width, plane);
        transposed.Clear(grid.Width, alongY.Length - grid.Width);
        kernel.Fourier.Transpose(plane, alongZ.Position, alongZ.Length, grid.Width, transposed);
        kernel.Fourier.Transform(alongY, FftSign.Plus, alongZ.Length, transposed);
        return kernel.Fourier.Power(transposed, alongY.Position, 0, destination);
    }

    /// <summary>The highest peak, each taken between the cells. No cell under <paramref name="floor"/> can be next to it.</summary>
    private Polynomial Peak(float floor)
    {
        (int rows, int columns) = (alongY.Length, alongZ.Length);
        Polynomial direction = default;
        double highest = 0;
        for (int row = 0; row < rows; row++)
        {
            ReadOnlySpan<float> cells = total[row][..columns], above = total[(row + rows - 1) % rows], below = total[(row + 1) % rows];
            float most = TensorPrimitives.Max(cells);
            floor = Math.Max(floor, NearestCell * most);
            for (int column = most > floor ? 0 : columns; column < columns; column++)
            {
                float cell = cells[column], left = cells[(column == 0 ? columns : column) - 1], right = cells[column + 1 == columns ? 0 : column + 1];
                if (cell <= floor || cell < Math.Max(Math.Max(left, right), Math.Max(above[column], below[column])))
                {
                    continue;
                }

                (double offsetY, double riseY) = Top(above[column], cell, below[column]);
                (double offsetZ, double riseZ) = Top(left, cell, right);
                if (Math.Sqrt(cell) * riseY * riseZ is var height && height > highest)
                {
                    (highest, direction[Polynomial.Y], direction[Polynomial.Z]) = (height, (row + offsetY) / rows, (column + offsetZ) / columns);
                }
            }
        }

        return direction;
    }
}
