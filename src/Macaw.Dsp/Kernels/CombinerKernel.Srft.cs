using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class CombinerKernel
{
    /// <summary>
    /// Applies W to a wave times each polynomial term up to <paramref name="degree"/>, into the first rows of
    /// <paramref name="destination"/>. Terms that differ only along y share one transform.
    /// </summary>
    public abstract void SrftApply(
        SrftTables tables, Wave wave, RealMatrix weightsY, RealMatrix weightsZ, int degree, SrftScratch scratch, ComplexMatrix destination);

    /// <summary>Applies W to any plane, into the first row of <paramref name="destination"/>.</summary>
    public abstract void SrftApply(SrftTables tables, ComplexMatrix plane, RealMatrix weightsY, SrftScratch scratch, ComplexMatrix destination);

    /// <summary>Writes <c>conj(W^H observations)</c> as [z, y].</summary>
    public abstract void SrftBackProject(SrftTables tables, ComplexRow observations, SrftScratch scratch, ComplexMatrix destination);
}

internal sealed unsafe partial class CombinerKernel<T>
{
    [MethodImpl(Hot)]
    public override void SrftApply(
        SrftTables tables, Wave wave, RealMatrix weightsY, RealMatrix weightsZ, int degree, SrftScratch scratch, ComplexMatrix destination)
    {
        Lengths.Require(wave.Rows == tables.Plan.Length && wave.Columns == tables.Factors.Values.Columns);
        Lengths.Matrix(scratch.Planes[0], tables.Plan.Length, tables.Factors.Values.Width);
        Lengths.Matrix(scratch.Planes[1], tables.Plan.Length, tables.Factors.Values.Width);
        Lengths.Scratch(tables.Plan, scratch.Transform);
        Lengths.Require(weightsY.Rows > degree && weightsY.Pitch == tables.Factors.Values.Width);
        Lengths.Room(weightsZ, degree + 1, wave.Rows);
        Lengths.Room(destination, Polynomial.Terms(degree), tables.Taps.Length);

        // One power of z at a time, so that two planes are enough and they stay in the second-level cache. The wave's own comes last.
        ComplexMatrix[] planes = scratch.Planes;
        nint width = planes[0].Width, pitch = planes[0].Pitch;
        for (int power = degree; power >= 0; power--)
        {
            ComplexMatrix plane = planes[Math.Min(power, 1)];
            for (int column = 0; column < wave.Columns; column += T.Count)
            {
                if (power == degree)
                {
                    CombinedStrip(tables, wave, column, planes[0].Pointer + column, width, pitch);
                }

                if (power > 0)
                {
                    FourierKernel<T>.WeightedRows weighted =
                        new(planes[0].Pointer + column, width, pitch, weightsZ.Pointer + power * weightsZ.Pitch);
                    FourierKernel<T>.TransformLanes(
                        tables.Plan, weighted, plane.Pointer + column, width, pitch, scratch.Transform);
                }
                else
                {
                    FourierKernel<T>.TransformLanes(tables.Plan, plane.Pointer + column, width, pitch, scratch.Transform);
                }
            }

            switch (degree - power)
            {
                case 0:
                    SampleRows<One>(tables, plane, weightsY, power, destination);
                    break;
                case 1:
                    SampleRows<Two>(tables, plane, weightsY, power, destination);
                    break;
                case 2:
                    SampleRows<Three>(tables, plane, weightsY, power, destination);
                    break;
                default:
                    SampleRows<Four>(tables, plane, weightsY, power, destination);
                    break;
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SrftApply(SrftTables tables, ComplexMatrix plane, RealMatrix weightsY, SrftScratch scratch, ComplexMatrix destination)
    {
        Lengths.Room(destination, 1, tables.Taps.Length);

        ComplexMatrix spectra = scratch.Planes[0];
        for (int row = 0; row < spectra.Rows; row++)
        {
            kernel.Multiply(plane[row], tables.Factors.Values[row], spectra[row]);
        }

        kernel.Fourier.Transform(tables.Plan, FftSign.Minus, spectra.Columns, spectra, scratch.Transform);
        SampleRows<One>(tables, spectra, weightsY, 0, destination);
    }

    [MethodImpl(Hot)]
    public override void SrftBackProject(SrftTables tables, ComplexRow observations, SrftScratch scratch, ComplexMatrix destination)
    {
        Lengths.AtLeast(observations.Width, tables.Taps.Length);
        Lengths.Matrix(scratch.Planes[0], tables.Plan.Length, tables.Factors.Values.Width);
        Lengths.Matrix(destination, tables.Plan.Length, tables.Factors.Values.Width);

        ComplexMatrix spectra = scratch.Planes[0];
        nint width = spectra.Width, pitch = spectra.Pitch;
        SpreadRows(tables, observations, spectra);
        kernel.Fourier.Transform(tables.Plan, FftSign.Minus, spectra.Columns, spectra, scratch.Transform);
        for (int row = 0; row < spectra.Rows; row++)
        {
            Kernel<T>.Multiply(spectra.Pointer + tables.Plan.Position[row] * pitch,
                tables.Factors.Values.Pointer + row * pitch, width, destination.Pointer + row * pitch);
        }
    }

    /// <summary>Makes each row the sum of its observations, conjugated, times their weights along y.</summary>
    [MethodImpl(Hot)]
    private static void SpreadRows(SrftTables tables, ComplexRow observations, ComplexMatrix spectra)
    {
        (RealMatrix twiddles, SrftTap[] taps) = (tables.Twiddles(T.Count), tables.Taps);
        nint width = spectra.Width;
        for (int bin = 0, at = 0; bin < spectra.Rows; bin++)
        {
            float* row = spectra.Pointer + bin * spectra.Pitch, end = row + width;
            for (float* to = row; to < end; to += T.Count)
            {
                Kernel<T>.Put(to, width, default, default);
            }

            for (; at < taps.Length && taps[at].BinZ == bin; at++)
            {
                float* value = observations.Pointer + taps[at].Observation, lanes = twiddles.Pointer + taps[at].BinY * twiddles.Pitch;
                T cos = T.Load(lanes), sin = T.Load(lanes + T.Count), valueRe = T.Broadcast(*value), valueIm = T.Broadcast(-value[observations.Width]);
                T re = Kernel<T>.ProductRe(valueRe, valueIm, cos, sin), im = Kernel<T>.ProductIm(valueRe, valueIm, cos, sin);
                for (float* to = row, step = lanes + 2 * T.Count; to < end; to += T.Count, step += 2)
                {
                    T sumRe = T.Load(to), sumIm = T.Load(to + width);
                    Kernel<T>.Accumulate(ref sumRe, ref sumIm, re, im, T.Broadcast(step[0]), T.Broadcast(step[1]));
                    Kernel<T>.Put(to, width, sumRe, sumIm);
                }
            }
        }
    }

    /// <summary>One register's columns of the wave times the antennas' factors.</summary>
    [MethodImpl(Hot)]
    private static void CombinedStrip(SrftTables tables, Wave wave, int column, float* to, nint im, nint pitch)
    {
        WaveColumns columns = new(wave.ByColumn.Pointer + column, wave.ByColumn.Pitch);
        nint rowPitch = wave.ByRow.Pitch;
        float* antennas = tables.Factors.Polar(0, column);
        for (float* byRow = wave.ByRow.Pointer, end = byRow + wave.Rows; byRow < end; byRow++, antennas += AntennaFactors.PolarPitch, to += pitch)
        {
            columns.At(byRow, rowPitch, antennas, out T real, out T imaginary);
            Kernel<T>.Put(to, im, real, imaginary);
        }
    }

    /// <summary>The dot products along y of one plane, for every term with that plane's power of z.</summary>
    [MethodImpl(Hot)]
    private static void SampleRows<TCount>(SrftTables tables, ComplexMatrix plane, RealMatrix weightsY, int powerZ, ComplexMatrix destination)
        where TCount : struct, ICount
    {
        RealMatrix twiddles = tables.Twiddles(T.Count);
        float* rows = plane.Pointer, weights = weightsY.Pointer;

        // Registers that hold only padding were not transformed, and may hold anything.
        float* end = weights + plane.Columns;
        nint width = plane.Width, pitch = plane.Pitch, im = destination.Width, termPitch = destination.Pitch;
        float* first = destination.Pointer, term0 = first + Polynomial.Term(0, powerZ) * termPitch, term1 = first + Polynomial.Term(1, powerZ) * termPitch;
        foreach (ref readonly SrftTap tap in tables.Taps.AsSpan())
        {
            RowMoments<TCount> moments = default;
            float* lanes = twiddles.Pointer + tap.BinY * twiddles.Pitch;
            for (float* from = rows + tap.Position * pitch, step = lanes + 2 * T.Count, y = weights; y < end; from += T.Count, step += 2, y += T.Count)
            {
                moments.Add(T.Load(from), T.Load(from + width), T.Broadcast(step[0]), T.Broadcast(step[1]), y, width);
            }

            T cos = T.Load(lanes), sin = T.Load(lanes + T.Count);
            PutSum(term0 + tap.Observation, im, moments.Re0, moments.Im0, cos, sin);
            if (TCount.Value > 1)
            {
                PutSum(term1 + tap.Observation, im, moments.Re1, moments.Im1, cos, sin);
            }

            if (TCount.Value > 2)
            {
                PutSum(term1 + (powerZ + 2) * termPitch + tap.Observation, im, moments.Re2, moments.Im2, cos, sin);
            }

            if (TCount.Value > 3)
            {
                PutSum(first + Polynomial.YYY * termPitch + tap.Observation, im, moments.Re3, moments.Im3, cos, sin);
            }
        }
    }

    [MethodImpl(Inline)]
    private static void PutSum(float* to, nint im, T real, T imaginary, T cos, T sin) =>
        PutSum(to, im, Kernel<T>.ProductRe(real, imaginary, cos, sin), Kernel<T>.ProductIm(real, imaginary, cos, sin));

    [MethodImpl(Inline)]
    private static void PutSum(float* to, nint im, T real, T imaginary) => (*to, to[im]) = T.Sum(real, imaginary);

    /// <summary>One register's columns of a <see cref="Wave"/>, held while a kernel walks down the rows.</summary>
    private readonly struct WaveColumns
    {
        private readonly T turns, amplitude, slope, bend;

        [MethodImpl(Inline)]
        public WaveColumns(float* byColumn, nint pitch)
        {
            turns = T.Load(byColumn);
            amplitude = T.Load(byColumn + Wave.Amplitude * pitch);
            slope = T.Load(byColumn + Wave.Slope * pitch);
            bend = T.Load(byColumn + Wave.Bend * pitch);
        }

        /// <summary>The wave in one row, times the factors that <see cref="AntennaFactors.Polar"/> points to.</summary>
        [MethodImpl(Inline)]
        public void At(float* byRow, nint pitch, float* antennas, out T real, out T imaginary)
        {
            T z = T.Broadcast(byRow[Wave.Coordinate * pitch]);
            T phase = T.AddProduct(turns + T.Broadcast(*byRow) + T.Load(antennas), z, T.AddProduct(slope, z, bend));
            Kernel<T>.Phasor(phase, amplitude * T.Broadcast(byRow[Wave.Amplitude * pitch]) * T.Load(antennas + RealMatrix.Block),
                out real, out imaginary);
        }
    }
}
