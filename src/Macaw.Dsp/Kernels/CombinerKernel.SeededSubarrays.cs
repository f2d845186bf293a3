using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class CombinerKernel
{
    /// <summary>
    /// For each term up to <paramref name="degree"/>, each group's sum of the wave times the antennas' factors and that term.
    /// The wave is made in registers and never stored. A term's row of <paramref name="destination"/> is in the order
    /// [tile][group], with a spare block. <paramref name="columnSums"/> is scratch space.
    /// </summary>
    public abstract void SumGroups(GroupTables tables, Wave wave, int degree, ComplexMatrix columnSums, ComplexMatrix destination);

    /// <summary>The same for any plane, and the constant term alone.</summary>
    public abstract void SumGroups(GroupTables tables, ComplexMatrix plane, ComplexMatrix columnSums, ComplexMatrix destination);

    /// <summary>
    /// Writes each antenna's factor times its group's value, which is given in the order [group][tile].
    /// <paramref name="scratch"/> is as wide as the array.
    /// </summary>
    public abstract void SpreadGroups(GroupTables tables, ComplexRow values, ComplexRow scratch, ComplexMatrix destination);

    /// <summary>
    /// Multiplies each of <paramref name="runs"/> runs of <paramref name="order"/> values by Sylvester's Hadamard matrix, and
    /// turns the order [run][value] into [value][run]. Overwrites both rows, which need two spare blocks, and returns the one
    /// that holds the result.
    /// </summary>
    public abstract ComplexRow Hadamard(int runs, int order, ComplexRow values, ComplexRow spare);
}

internal sealed unsafe partial class CombinerKernel<T>
{
    [MethodImpl(Hot)]
    public override void SumGroups(GroupTables tables, Wave wave, int degree, ComplexMatrix columnSums, ComplexMatrix destination)
    {
        Lengths.Require(wave.Rows == tables.Factors.Values.Rows && wave.Columns == tables.Grid.Columns);
        Lengths.Matrix(columnSums, 1 + tables.Bands * TileGrid.Powers, tables.Factors.Values.Width);
        Lengths.Room(destination, Polynomial.Terms(degree), GroupColumns(tables));

        for (int tileZ = 0; tileZ < tables.Grid.TilesZ; tileZ++)
        {
            for (int band = 0; band < tables.Bands; band++)
            {
                if (degree == 0)
                {
                    SumWaveColumns<One>(tables, wave, tileZ, band, columnSums);
                }
                else
                {
                    SumWaveColumns<Four>(tables, wave, tileZ, band, columnSums);
                }
            }

            FoldColumns(tables, columnSums, tileZ, degree, destination);
        }
    }

    [MethodImpl(Hot)]
    public override void SumGroups(GroupTables tables, ComplexMatrix plane, ComplexMatrix columnSums, ComplexMatrix destination)
    {
        Lengths.Matrix(plane, tables.Factors.Values.Rows, tables.Factors.Values.Width);
        Lengths.Matrix(columnSums, 1 + tables.Bands * TileGrid.Powers, plane.Width);
        Lengths.Room(destination, 1, GroupColumns(tables));

        nint im = plane.Width, pitch = plane.Pitch, height = tables.Grid.TileHeight;
        float* values = plane.Pointer, factors = tables.Factors.Values.Pointer;
        for (int tileZ = 0; tileZ < tables.Grid.TilesZ; tileZ++)
        {
            for (int band = 0; band < tables.Bands; band++)
            {
                for (int y = 0; y < plane.Columns; y += T.Count)
                {
                    T re = default, imaginary = default;
                    for (nint at = (tileZ * height + band) * pitch + y; at < (tileZ + 1) * height * pitch; at += tables.Bands * pitch)
                    {
                        T factorRe = T.Load(factors + at), factorIm = T.Load(factors + at + im);
                        Kernel<T>.Accumulate(
                            ref re, ref imaginary, T.Load(values + at), T.Load(values + at + im), factorRe, factorIm);
                    }

                    Kernel<T>.Put(columnSums.Pointer + (1 + band * TileGrid.Powers) * columnSums.Pitch + y, im, re, imaginary);
                }
            }

            FoldColumns(tables, columnSums, tileZ, 0, destination);
        }
    }

    [MethodImpl(Hot)]
    public override void SpreadGroups(GroupTables tables, ComplexRow values, ComplexRow scratch, ComplexMatrix destination)
    {
        Lengths.AtLeast(values.Width, tables.Groups * tables.Grid.TilesY * tables.Grid.TilesZ);
        Lengths.Row(scratch, destination.Width);
        Lengths.Matrix(destination, tables.Factors.Values.Rows, tables.Factors.Values.Width);

        TileGrid grid = tables.Grid;
        nint tiles = grid.TilesY * grid.TilesZ, width = grid.TileWidth, lastGroup = tables.Groups - 1;
        nint im = destination.Width, pitch = destination.Pitch;
        scratch.Clear();
        for (int tileZ = 0; tileZ < grid.TilesZ; tileZ++)
        {
            for (int band = 0; band < tables.Bands; band++)
            {
                float* to = scratch.Pointer;
                for (float* tile = values.Pointer + tileZ * grid.TilesY, end = tile + grid.TilesY; tile < end; tile++)
                {
                    for (nint place = band * tables.Stride, last = place + width; place < last; place++, to++)
                    {
                        float* from = tile + (place & lastGroup) * tiles;
                        (*to, to[im]) = (*from, from[values.Width]);
                    }
                }

                for (int z = tileZ * grid.TileHeight + band; z < (tileZ + 1) * grid.TileHeight; z += tables.Bands)
                {
                    Kernel<T>.Multiply(
                        scratch.Pointer, tables.Factors.Values.Pointer + z * pitch, im, destination.Pointer + z * pitch);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override ComplexRow Hadamard(int runs, int order, ComplexRow values, ComplexRow spare)
    {
        Lengths.AtLeast(values.Width, runs * order + 2 * T.Count - 2);
        Lengths.Row(spare, values.Width);

        // Each pass puts the sums of neighbours in the first half and their differences in the second, which moves the lowest bit
        // of an index to the top. It starts from the end, so that what a part-filled register spills is overwritten later.
        nint half = runs * order / 2;
        for (int span = 1; span < order; span *= 2)
        {
            float* from = values.Pointer, to = spare.Pointer;
            for (nint at = (half - 1) & -T.Count, im = values.Width; at >= 0; at -= T.Count)
            {
                T.LoadPairs(from + 2 * at, out T evenRe, out T oddRe);
                T.LoadPairs(from + 2 * at + im, out T evenIm, out T oddIm);
                Kernel<T>.Put(to + at, im, evenRe + oddRe, evenIm + oddIm);
                Kernel<T>.Put(to + half + at, im, evenRe - oddRe, evenIm - oddIm);
            }

            ComplexRow read = values;
            values = spare;
            spare = read;
        }

        return values;
    }

    /// <summary>The columns that a term's sums take, with what the last register spills.</summary>
    private static int GroupColumns(GroupTables tables) =>
        tables.Grid.TilesY * tables.Grid.TilesZ * tables.Groups + Math.Max(T.Count - tables.Groups, 0);

    /// <summary>Sums the wave down each column of one band of a row of tiles.</summary>
    [MethodImpl(Hot)]
    private static void SumWaveColumns<TCount>(GroupTables tables, Wave wave, int tileZ, int band, ComplexMatrix columnSums)
        where TCount : struct, ICount
    {
        nint width = wave.ByColumn.Pitch, rowPitch = wave.ByRow.Pitch, step = tables.Bands;
        int firstRow = tileZ * tables.Grid.TileHeight + band, endRow = (tileZ + 1) * tables.Grid.TileHeight;
        for (int y = 0; y < wave.Columns; y += T.Count)
        {
            PowerSums<TCount> sums = default;
            WaveColumns columns = new(wave.ByColumn.Pointer + y, width);
            float* antennas = tables.Factors.Polar(firstRow, y), alongZ = tables.Grid.AlongZ.Pointer + firstRow;
            for (float* byRow = wave.ByRow.Pointer + firstRow, end = wave.ByRow.Pointer + endRow; byRow < end; byRow += step)
            {
                columns.At(byRow, rowPitch, antennas, out T real, out T imaginary);
                sums.AddRow(real, imaginary, alongZ, rowPitch);
                antennas += step * AntennaFactors.PolarPitch;
                alongZ += step;
            }

            sums.Store(columnSums.Pointer + (1 + band * TileGrid.Powers) * columnSums.Pitch + y, columnSums.Width, columnSums.Pitch);
        }
    }

    /// <summary>From the column sums of a row of tiles to its groups' moments.</summary>
    [MethodImpl(Inline)]
    private static void FoldColumns(GroupTables tables, ComplexMatrix columnSums, int tileZ, int degree, ComplexMatrix destination)
    {
        for (int powerZ = 0; powerZ <= degree; powerZ++)
        {
            for (int powerY = 0; powerY + powerZ <= degree; powerY++)
            {
                float* to = destination.Pointer + Polynomial.Term(powerY, powerZ) * destination.Pitch + tileZ * tables.Grid.TilesY * tables.Groups;
                FoldTerm(tables, columnSums, powerY, powerZ, to, destination.Width);
            }
        }
    }

    /// <summary>Lanes are groups. With fewer groups than lanes, what a tile writes past its own, the next tile overwrites.</summary>
    [MethodImpl(Hot)]
    private static void FoldTerm(GroupTables tables, ComplexMatrix columnSums, int powerY, int powerZ, float* to, nint toIm)
    {
        nint groups = tables.Groups, width = tables.Grid.TileWidth, im = columnSums.Width, bands = tables.Bands, stride = tables.Stride;
        nint bandPitch = TileGrid.Powers * columnSums.Pitch, overhang = Math.Min(groups, T.Count) - 1;
        float* tile = columnSums.Pointer + (1 + powerZ) * columnSums.Pitch, alongY = tables.Grid.AlongY(0) + powerY * tables.Grid.PitchY;
        for (float* end = to + tables.Grid.TilesY * groups; to < end; to += groups, tile += width, alongY += width + RealMatrix.Block)
        {
            for (nint group = 0; group < groups; group += T.Count)
            {
                T re = default, imaginary = default;
                for (nint band = 0; band < bands; band++)
                {
                    // The first column of this group in the band, or one left of the tile whose later lanes reach into it.
                    for (nint y = ((group - band * stride + overhang) & (groups - 1)) - overhang; y < width; y += groups)
                    {
                        T weight = T.Load(alongY + y);
                        re = T.AddProduct(re, weight, T.Load(tile + band * bandPitch + y));
                        imaginary = T.AddProduct(imaginary, weight, T.Load(tile + band * bandPitch + y + im));
                    }
                }

                Kernel<T>.Put(to + group, toIm, re, imaginary);
            }
        }
    }
}
