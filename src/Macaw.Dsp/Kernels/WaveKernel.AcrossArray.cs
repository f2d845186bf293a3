using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class WaveKernel
{
    /// <summary>Writes a wave's values. The error is within 1e-5 of its amplitude while its cross terms stay under 16 cycles.</summary>
    public abstract void Fill(Wave wave, ComplexMatrix destination);

    /// <summary>Writes one row of a wave's values.</summary>
    public abstract void FillRow(Wave wave, int row, ComplexRow destination);

    /// <summary>From amplitudes in the real parts and turns in the imaginary parts to complex values.</summary>
    public abstract void Phasors(ComplexRow polar, ComplexRow destination);

    /// <summary><c>destination = source * wave</c> over the wave's rows and columns, in the corner of both matrices.</summary>
    public abstract void Modulate(ComplexMatrix source, Wave wave, ComplexMatrix destination);
}

internal sealed unsafe partial class WaveKernel<T>
{
    [MethodImpl(Hot)]
    public override void Fill(Wave wave, ComplexMatrix destination)
    {
        for (int row = 0; row < wave.Rows; row++)
        {
            FillRow(wave, row, destination[row]);
        }
    }

    [MethodImpl(Hot)]
    public override void FillRow(Wave wave, int row, ComplexRow destination)
    {
        Lengths.Require(row >= 0 && row < wave.Rows);
        Lengths.AtLeast(destination.Width, wave.Columns);

        nint width = wave.ByColumn.Pitch, rowPitch = wave.ByRow.Pitch;
        float* byRow = wave.ByRow.Pointer + row, to = destination.Pointer;
        T z = T.Broadcast(byRow[Wave.Coordinate * rowPitch]), turnsZ = T.Broadcast(*byRow), amplitudeZ = T.Broadcast(byRow[Wave.Amplitude * rowPitch]);
        for (float* byColumn = wave.ByColumn.Pointer, end = byColumn + width; byColumn < end; byColumn += T.Count, to += T.Count)
        {
            T slope = T.AddProduct(T.Load(byColumn + Wave.Slope * width), z, T.Load(byColumn + Wave.Bend * width));
            Kernel<T>.Phasor(T.AddProduct(T.Load(byColumn) + turnsZ, z, slope),
                amplitudeZ * T.Load(byColumn + Wave.Amplitude * width), out T re, out T im);
            Kernel<T>.Put(to, destination.Width, re, im);
        }
    }

    [MethodImpl(Hot)]
    public override void Phasors(ComplexRow polar, ComplexRow destination)
    {
        Lengths.Row(destination, polar.Width);

        nint width = polar.Width;
        for (float* from = polar.Pointer, to = destination.Pointer, end = from + width; from < end; from += T.Count, to += T.Count)
        {
            Kernel<T>.Phasor(T.Load(from + width), T.Load(from), out T re, out T im);
            Kernel<T>.Put(to, width, re, im);
        }
    }

    [MethodImpl(Hot)]
    public override void Modulate(ComplexMatrix source, Wave wave, ComplexMatrix destination)
    {
        Lengths.Room(source, wave.Rows, wave.Columns);
        Lengths.Room(destination, wave.Rows, wave.Columns);

        nint width = wave.ByColumn.Pitch, rowPitch = wave.ByRow.Pitch, sourceIm = source.Width, destinationIm = destination.Width;
        for (int row = 0; row < wave.Rows; row++)
        {
            float* byRow = wave.ByRow.Pointer + row, from = source.Pointer + row * source.Pitch, to = destination.Pointer + row * destination.Pitch;
            T z = T.Broadcast(byRow[Wave.Coordinate * rowPitch]), turnsZ = T.Broadcast(*byRow), amplitudeZ = T.Broadcast(byRow[Wave.Amplitude * rowPitch]);
            for (float* byColumn = wave.ByColumn.Pointer, end = byColumn + width; byColumn < end; byColumn += T.Count, from += T.Count, to += T.Count)
            {
                T slope = T.AddProduct(T.Load(byColumn + Wave.Slope * width), z, T.Load(byColumn + Wave.Bend * width));
                Kernel<T>.Phasor(T.AddProduct(T.Load(byColumn) + turnsZ, z, slope),
                    amplitudeZ * T.Load(byColumn + Wave.Amplitude * width), out T cos, out T sin);
                T re = T.Load(from), im = T.Load(from + sourceIm);
                Kernel<T>.Put(to, destinationIm, Kernel<T>.ProductRe(re, im, cos, sin), Kernel<T>.ProductIm(re, im, cos, sin));
            }
        }
    }
}
