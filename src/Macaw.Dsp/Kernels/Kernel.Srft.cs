using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class Kernel
{
    /// <summary>
    /// Applies W to a wave times each polynomial term up to <paramref name="degree"/>, into the first rows of
    /// <paramref name="destination"/>. Terms that differ only along y share one transform.
    /// <paramref name="planes"/> is scratch space: degree + 1 matrices of the array's size.
    /// </summary>
    public abstract void SrftApply(
        SrftTables tables, Wave wave, RealMatrix weightsY, RealMatrix weightsZ, int degree, ComplexMatrix[] planes, ComplexMatrix destination);

    /// <summary>Writes <c>conj(W^H observations)</c> as [z, y]. <paramref name="scratch"/> has the array's size.</summary>
    public abstract void SrftBackProject(SrftTables tables, ComplexRow observations, ComplexMatrix scratch, ComplexMatrix destination);
}

internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Hot)]
    public override void SrftApply(
        SrftTables tables, Wave wave, RealMatrix weightsY, RealMatrix weightsZ, int degree, ComplexMatrix[] planes, ComplexMatrix destination)
    {
        nint width = planes[0].Width, pitch = planes[0].Pitch;
        for (int column = 0; column < wave.Columns; column += T.Count)
        {
            // The wave's own strip is transformed last, so that its weighted copies read it from the first-level cache.
            float* strip = planes[0].Pointer + column;
            CombinedStrip(tables, wave, column, strip, width, pitch);
            for (int power = degree; power > 0; power--)
            {
                WeightStrip(strip, width, pitch, weightsZ.Pointer + power * weightsZ.Pitch, wave.Rows, planes[power].Pointer + column);
                TransformLanes(tables.Plan, planes[power].Pointer + column, width, pitch);
            }

            TransformLanes(tables.Plan, strip, width, pitch);
        }

        for (int start = 0; start < tables.Taps.Length; start += TapsInCache)
        {
            ReadOnlySpan<SrftTap> taps = tables.Taps.AsSpan(start, Math.Min(TapsInCache, tables.Taps.Length - start));
            for (int power = 0; power <= degree; power++)
            {
                switch (degree - power)
                {
                    case 0:
                        SampleRows<One>(taps, tables.Twiddles, planes[power], weightsY, power, destination);
                        break;
                    case 1:
                        SampleRows<Two>(taps, tables.Twiddles, planes[power], weightsY, power, destination);
                        break;
                    case 2:
                        SampleRows<Three>(taps, tables.Twiddles, planes[power], weightsY, power, destination);
                        break;
                    default:
                        SampleRows<Four>(taps, tables.Twiddles, planes[power], weightsY, power, destination);
                        break;
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SrftBackProject(SrftTables tables, ComplexRow observations, ComplexMatrix scratch, ComplexMatrix destination)
    {
        nint width = scratch.Width, pitch = scratch.Pitch;
        scratch.Clear(0, scratch.Rows);
        foreach (SrftTap tap in tables.Taps)
        {
            float* value = observations.Pointer + tap.Observation;
            AddScaled(tables.Twiddles.Pointer + tap.BinY * pitch, width, *value, -value[observations.Width], scratch.Pointer + tap.BinZ * pitch);
        }

        Transform(tables.Plan, FftSign.Minus, 0, scratch.Columns, scratch);
        for (int row = 0; row < scratch.Rows; row++)
        {
            Multiply(scratch.Pointer + tables.Plan.Position[row] * pitch, tables.Phases.Pointer + row * pitch, width, destination.Pointer + row * pitch);
        }
    }

    /// <summary>So few observations that their twiddles stay in the first-level cache from one plane to the next.</summary>
    private const int TapsInCache = 8;

    /// <summary>One register's columns of the wave times the antennas' phases.</summary>
    [MethodImpl(Hot)]
    private static void CombinedStrip(SrftTables tables, Wave wave, int column, float* to, nint im, nint pitch)
    {
        nint width = wave.ByColumn.Pitch, rowPitch = wave.ByRow.Pitch;
        float* byColumn = wave.ByColumn.Pointer + column;
        float* antennas = tables.Turns.Pointer + (column & -RealMatrix.Block) * wave.Rows + column % RealMatrix.Block;
        T turnsY = T.Load(byColumn), amplitudeY = T.Load(byColumn + Wave.Amplitude * width);
        T slope = T.Load(byColumn + Wave.Slope * width), bend = T.Load(byColumn + Wave.Bend * width);
        for (float* byRow = wave.ByRow.Pointer, end = byRow + wave.Rows; byRow < end; byRow++, antennas += RealMatrix.Block, to += pitch)
        {
            T z = T.Broadcast(byRow[Wave.Coordinate * rowPitch]);
            T turns = T.AddProduct(turnsY + T.Broadcast(*byRow) + T.Load(antennas), z, T.AddProduct(slope, z, bend));
            Phasor(turns, amplitudeY * T.Broadcast(byRow[Wave.Amplitude * rowPitch]), out T real, out T imaginary);
            Put(to, im, real, imaginary);
        }
    }

    [MethodImpl(Hot)]
    private static void WeightStrip(float* from, nint im, nint pitch, float* weights, int rows, float* to)
    {
        for (float* end = weights + rows; weights < end; weights++, from += pitch, to += pitch)
        {
            T weight = T.Broadcast(*weights);
            Put(to, im, weight * T.Load(from), weight * T.Load(from + im));
        }
    }

    /// <summary>The dot products along y of one plane, for every term with that plane's power of z.</summary>
    [MethodImpl(Hot)]
    private static void SampleRows<TCount>(
        ReadOnlySpan<SrftTap> taps, ComplexMatrix twiddles, ComplexMatrix plane, RealMatrix weightsY, int powerZ, ComplexMatrix destination)
        where TCount : struct, ICount
    {
        nint pitch = plane.Pitch, im = destination.Width, termPitch = destination.Pitch;
        float* first = destination.Pointer, term0 = first + Polynomial.Term(0, powerZ) * termPitch, term1 = first + Polynomial.Term(1, powerZ) * termPitch;
        foreach (ref readonly SrftTap tap in taps)
        {
            RowMoments<TCount> moments = default;
            moments.Add(plane.Pointer + tap.Position * pitch, twiddles.Pointer + tap.BinY * pitch, plane.Width, weightsY.Pointer);
            PutSum(term0 + tap.Observation, im, moments.Re0, moments.Im0);
            if (TCount.Value > 1)
            {
                PutSum(term1 + tap.Observation, im, moments.Re1, moments.Im1);
            }

            if (TCount.Value > 2)
            {
                PutSum(term1 + (powerZ + 2) * termPitch + tap.Observation, im, moments.Re2, moments.Im2);
            }

            if (TCount.Value > 3)
            {
                PutSum(first + Polynomial.YYY * termPitch + tap.Observation, im, moments.Re3, moments.Im3);
            }
        }
    }

    [MethodImpl(Inline)]
    private static void PutSum(float* to, nint im, T real, T imaginary) => (*to, to[im]) = T.Sum(real, imaginary);
}
