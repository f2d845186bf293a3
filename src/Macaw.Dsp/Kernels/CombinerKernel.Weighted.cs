using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class CombinerKernel
{
    /// <summary>
    /// For each term up to <paramref name="degree"/>, set and tile, the tile's sum of <c>weights * plane</c> times that term.
    /// A term's row of <paramref name="destination"/> is in the order [set][tile]. <paramref name="columnSums"/> is scratch space.
    /// </summary>
    public abstract void WeightedApply(
        TileGrid grid, TileWeights weights, ComplexMatrix plane, int degree, ComplexMatrix columnSums, ComplexMatrix destination);

    /// <summary>Writes <c>conj(W^H observations)</c> as [z, y]. <paramref name="scratch"/> is as wide as the array.</summary>
    public abstract void WeightedBackProject(
        TileGrid grid, TileWeights weights, ComplexRow observations, ComplexRow scratch, ComplexMatrix destination);
}

internal sealed unsafe partial class CombinerKernel<T>
{
    [MethodImpl(Hot)]
    public override void WeightedApply(
        TileGrid grid, TileWeights weights, ComplexMatrix plane, int degree, ComplexMatrix columnSums, ComplexMatrix destination)
    {
        Lengths.Matrix(plane, grid.TilesZ * grid.TileHeight, RealMatrix.WholeBlocks(grid.Columns));
        Lengths.Matrix(columnSums, 1 + TileGrid.Powers, plane.Width);
        Lengths.Room(destination, Polynomial.Terms(degree), weights.Sets * grid.TilesZ * grid.TilesY);

        for (int tileZ = 0; tileZ < grid.TilesZ; tileZ++)
        {
            for (int set = 0; set < weights.Sets; set++)
            {
                if (degree == 0)
                {
                    SumWeightedColumns<One>(grid, weights, tileZ, set, plane, columnSums);
                }
                else
                {
                    SumWeightedColumns<Four>(grid, weights, tileZ, set, plane, columnSums);
                }

                for (int powerZ = 0; powerZ <= degree; powerZ++)
                {
                    SumTiles(grid, columnSums, powerZ, degree - powerZ, destination, (set * grid.TilesZ + tileZ) * grid.TilesY);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void WeightedBackProject(
        TileGrid grid, TileWeights weights, ComplexRow observations, ComplexRow scratch, ComplexMatrix destination)
    {
        Lengths.Matrix(destination, grid.TilesZ * grid.TileHeight, RealMatrix.WholeBlocks(grid.Columns));
        Lengths.Row(scratch, destination.Width);

        nint im = destination.Width, pitch = destination.Pitch;
        scratch.Clear();
        for (int tileZ = 0; tileZ < grid.TilesZ; tileZ++)
        {
            destination.Clear(tileZ * grid.TileHeight, grid.TileHeight);
            for (int set = 0; set < weights.Sets; set++)
            {
                for (int tileY = 0, at = (set * grid.TilesZ + tileZ) * grid.TilesY; tileY < grid.TilesY; tileY++, at++)
                {
                    scratch.Re.Slice(tileY * grid.TileWidth, grid.TileWidth).Fill(observations.Re[at]);
                    scratch.Im.Slice(tileY * grid.TileWidth, grid.TileWidth).Fill(-observations.Im[at]);
                }

                for (int y = 0; y < grid.Columns; y += T.Count)
                {
                    T re = T.Load(scratch.Pointer + y), imaginary = T.Load(scratch.Pointer + y + im);
                    float* weight = weights.Column(tileZ, set, y), to = destination.Pointer + tileZ * grid.TileHeight * pitch + y;
                    for (float* end = to + grid.TileHeight * pitch; to < end; to += pitch, weight += TileWeights.Pitch)
                    {
                        T sumRe = T.Load(to), sumIm = T.Load(to + im);
                        Kernel<T>.Accumulate(
                            ref sumRe, ref sumIm, T.Load(weight), T.Load(weight + RealMatrix.Block), re, imaginary);
                        Kernel<T>.Put(to, im, sumRe, sumIm);
                    }
                }
            }
        }
    }

    [MethodImpl(Hot)]
    private static void SumWeightedColumns<TCount>(
        TileGrid grid, TileWeights weights, int tileZ, int set, ComplexMatrix plane, ComplexMatrix columnSums)
        where TCount : struct, ICount
    {
        nint im = plane.Width, pitch = plane.Pitch, pitchZ = grid.AlongZ.Pitch, firstRow = tileZ * grid.TileHeight;
        for (int y = 0; y < grid.Columns; y += T.Count)
        {
            PowerSums<TCount> sums = default;
            float* weight = weights.Column(tileZ, set, y), from = plane.Pointer + firstRow * pitch + y;
            float* alongZ = grid.AlongZ.Pointer + firstRow, end = alongZ + grid.TileHeight;
            for (; alongZ < end; alongZ++, from += pitch, weight += TileWeights.Pitch)
            {
                T aRe = T.Load(weight), aIm = T.Load(weight + RealMatrix.Block), bRe = T.Load(from), bIm = T.Load(from + im);
                sums.AddRow(Kernel<T>.ProductRe(aRe, aIm, bRe, bIm), Kernel<T>.ProductIm(aRe, aIm, bRe, bIm), alongZ, pitchZ);
            }

            sums.Store(columnSums.Pointer + columnSums.Pitch + y, im, columnSums.Pitch);
        }
    }

    /// <summary>From the column sums of one power of z to each tile's moments, for the powers of y up to <paramref name="degreeY"/>.</summary>
    [MethodImpl(Hot)]
    private static void SumTiles(TileGrid grid, ComplexMatrix columnSums, int powerZ, int degreeY, ComplexMatrix destination, int firstObservation)
    {
        nint im = columnSums.Width, pitchY = grid.PitchY, width = grid.TileWidth;
        for (int powerY = 0; powerY <= degreeY; powerY++)
        {
            float* from = columnSums.Pointer + (1 + powerZ) * columnSums.Pitch, alongY = grid.AlongY(0) + powerY * pitchY;
            float* to = destination.Pointer + Polynomial.Term(powerY, powerZ) * destination.Pitch + firstObservation;
            for (float* end = to + grid.TilesY; to < end; to++, from += width, alongY += width + RealMatrix.Block)
            {
                T re = default, imaginary = default;
                for (nint y = 0; y < width; y += T.Count)
                {
                    T weight = T.Load(alongY + y);
                    re = T.AddProduct(re, weight, T.Load(from + y));
                    imaginary = T.AddProduct(imaginary, weight, T.Load(from + y + im));
                }

                PutSum(to, destination.Width, re, imaginary);
            }
        }
    }

    /// <summary>Lane-wise complex sums, each weighted by one of the first few polynomials along an axis.</summary>
    private struct PowerSums<TCount>
        where TCount : struct, ICount
    {
        private T re0, im0, re1, im1, re2, im2, re3, im3;

        /// <summary>All lanes lie at one z, and the first polynomial is 1.</summary>
        [MethodImpl(Inline)]
        public void AddRow(T real, T imaginary, float* alongZ, nint pitch)
        {
            re0 += real;
            im0 += imaginary;
            if (TCount.Value > 1)
            {
                Kernel<T>.AddScaled(ref re1, ref im1, real, imaginary, T.Broadcast(alongZ[pitch]));
                Kernel<T>.AddScaled(ref re2, ref im2, real, imaginary, T.Broadcast(alongZ[2 * pitch]));
                Kernel<T>.AddScaled(ref re3, ref im3, real, imaginary, T.Broadcast(alongZ[3 * pitch]));
            }
        }

        [MethodImpl(Inline)]
        public readonly void Store(float* to, nint im, nint pitch)
        {
            Kernel<T>.Put(to, im, re0, im0);
            if (TCount.Value > 1)
            {
                Kernel<T>.Put(to + pitch, im, re1, im1);
                Kernel<T>.Put(to + 2 * pitch, im, re2, im2);
                Kernel<T>.Put(to + 3 * pitch, im, re3, im3);
            }
        }
    }
}
