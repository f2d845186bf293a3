using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Beams;

/// <summary>
/// A channel that is more than its paths, as H on subcarriers spread over the band, and the beams that collect most of it.
/// </summary>
internal sealed class SampledChannel
{
    /// <summary>The most subcarriers that stand for the band, and the most values of H in all: 16 MiB.</summary>
    private const int MostSubcarriers = 128, MostValues = 1 << 21;

    /// <summary>
    /// A beam's magnitudes are free for the first passes, which leads it to the strongest direction wherever it starts.
    /// </summary>
    private const int FreePasses = 6, MostPasses = 14;

    private readonly RadioSystem system;
    private readonly TileChunks grid;
    private readonly Kernel kernel;
    private readonly ChannelReconstructor reconstructor;
    private readonly ComplexSingle[] plane;

    // For each tile, [subcarrier and polarisation, antenna], scaled to about 1.
    private readonly ComplexMatrix[] tiles;

    // The conjugate of a tile's weights, and its output on each row.
    private readonly ComplexMatrix matched, outputs, polar;

    public SampledChannel(RadioSystem system, TileChunks grid, Kernel kernel)
    {
        (this.system, this.grid, this.kernel) = (system, grid, kernel);
        (reconstructor, plane) = (new ChannelReconstructor(system, kernel), new ComplexSingle[system.Elements]);
        int rows =
            system.Polarisations * Math.Min(system.Subcarriers, Math.Clamp(MostValues / system.Elements, 1, MostSubcarriers));
        tiles = [.. Enumerable.Range(0, grid.Count).Select(_ => new ComplexMatrix(rows, grid.Width * grid.Height))];
        (matched, outputs, polar) = (new(1, grid.Width * grid.Height), new(1, rows), new(1, grid.Width * grid.Height));
    }

    /// <summary>The energy of the samples in hand.</summary>
    public double Energy { get; private set; }

    public void Load(ChannelEstimate estimate)
    {
        (int rows, float largest) = (outputs.Columns, 1e-37f);
        for (int row = 0; row < rows; row++)
        {
            (int sample, int half) = Math.DivRem(row, system.Polarisations);
            if (half == 0)
            {
                reconstructor.ReconstructEstimate(
                    estimate, (2 * sample + 1) * system.Subcarriers * system.Polarisations / (2 * rows), plane);
                largest = Math.Max(largest, kernel.Frames.LargestPart(plane));
            }

            for (int tile = 0; tile < tiles.Length; tile++)
            {
                Read(plane.AsSpan(half * system.Antennas), tile, tiles[tile][row]);
            }
        }

        Energy = 0;
        for (int at = 0; at < tiles.Length * rows; at++)
        {
            ComplexRow values = tiles[at / rows][at % rows];
            Energy += kernel.Blend([new(values, 1 / largest)], values);
        }
    }

    /// <summary>The energy that weights of magnitude 1 collect.</summary>
    public double Collected(ReadOnlySpan<ComplexSingle> weights)
    {
        double energy = 0;
        for (int tile = 0; tile < tiles.Length; tile++)
        {
            Read(weights, tile, matched[0]);
            TensorPrimitives.Negate(matched[0].Im, matched[0].Im);
            energy += Listen(tiles[tile]);
        }

        return energy;
    }

    /// <summary>
    /// Writes the best weights, by turns between each tile's output and the phases that match it best. Returns what they collect.
    /// </summary>
    public double Form(int? shifterBits, Span<ComplexSingle> weights)
    {
        double collected = 0;
        for (int tile = 0; tile < tiles.Length; tile++)
        {
            collected += Search(tiles[tile], shifterBits);
            TensorPrimitives.Negate(matched[0].Im, matched[0].Im);
            for (int row = 0; row < grid.Height; row++)
            {
                kernel.Interleave(matched[0], row * grid.Width, weights[grid.Place(tile, row)]);
            }
        }

        return collected;
    }

    /// <summary>Writes what reaches each chain on one subcarrier, before the calibration's response.</summary>
    public void WriteChainInputs(
        ChannelEstimate estimate, ReadOnlySpan<ComplexSingle> weights, int subcarrier, Span<ComplexSingle> destination)
    {
        reconstructor.ReconstructEstimate(estimate, subcarrier, plane);
        Complex common = system.CommonResponse(subcarrier);
        for (int chain = 0; chain < destination.Length; chain++)
        {
            (int half, int own) = Math.DivRem(chain, system.HalfChains);
            Complex sum = system.Combiner.ChainsAreAntennas ? plane[chain].ToComplex() : 0;
            for (int row = 0; row < grid.Height && !system.Combiner.ChainsAreAntennas; row++)
            {
                Range place = grid.Place(grid.Count == 1 ? 0 : own, row);
                for (int antenna = place.Start.Value; antenna < place.End.Value; antenna++)
                {
                    sum += weights[antenna].ToComplex() * plane[half * system.Antennas + antenna].ToComplex();
                }
            }

            destination[chain] = ComplexSingle.From(common == 0 ? 0 : sum / common);
        }
    }

    private void Read(ReadOnlySpan<ComplexSingle> antennas, int tile, ComplexRow destination)
    {
        destination.Clear();
        for (int row = 0; row < grid.Height; row++)
        {
            kernel.Split(antennas[grid.Place(tile, row)], destination, row * grid.Width);
        }
    }

    private double Search(ComplexMatrix tile, int? shifterBits)
    {
        (int strongest, double most, double collected) = (0, 0, 0);
        for (int row = 0; row < tile.Rows; row++)
        {
            (strongest, most) = kernel.Energy(tile[row]) is var energy && energy > most ? (row, energy) : (strongest, most);
        }

        tile[strongest].CopyTo(matched[0]);
        for (int pass = 0; ; pass++)
        {
            if (pass >= FreePasses)
            {
                polar[0].Re[..polar.Columns].Fill(1);
                Phases.Of(matched[0].Re, matched[0].Im, polar[0].Im);
                Phases.Round(shifterBits is null ? [] : polar[0].Im, shifterBits ?? 1);
                kernel.Waves.Phasors(polar[0], matched[0]);
            }

            (double before, collected) = (collected, Listen(tile));
            if (pass == MostPasses || (pass > FreePasses && !(collected > before * BeamFormer.WorthAnotherPass)))
            {
                return collected;
            }

            kernel.Scale(outputs[0], collected > 0 ? 1 / Math.Sqrt(collected) : 0, outputs[0]);
            kernel.Mix(outputs[0], 0, tile, 0, tile.Rows, matched[0]);
        }
    }

    /// <summary>Writes a tile's output on each row, and returns its energy.</summary>
    private double Listen(ComplexMatrix tile)
    {
        for (int row = 0; row < tile.Rows; row++)
        {
            outputs[0, row] = kernel.Dot(matched[0], tile[row]);
        }

        return kernel.Energy(outputs[0]);
    }
}
