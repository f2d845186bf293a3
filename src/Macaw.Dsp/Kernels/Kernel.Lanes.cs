using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

// Arithmetic on single registers, which every kernel shares.
internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Inline)]
    public static void Put(float* row, nint im, T real, T imaginary)
    {
        T.Store(row, real);
        T.Store(row + im, imaginary);
    }

    [MethodImpl(Hot)]
    public static float LargestLane(T lanes)
    {
        float* values = stackalloc float[RealMatrix.Block];
        T.Store(values, lanes);
        float largest = values[0];
        for (int lane = 1; lane < T.Count; lane++)
        {
            largest = float.MaxNative(largest, values[lane]);
        }

        return largest;
    }

    /// <summary><c>amplitude * exp(j 2 pi turns)</c>, by least-squares polynomials over one turn; within 2e-6.</summary>
    [MethodImpl(Inline)]
    public static void Phasor(T turns, T amplitude, out T real, out T imaginary)
    {
        // Adding 1.5 x 2^23 rounds to a whole number.
        T rounder = T.Broadcast(12582912f);
        T x = turns - (turns + rounder - rounder), square = x * x;
        T sin = T.AddProduct(T.Broadcast(41.2037436f), T.Broadcast(-12.2688599f), square);
        T cos = T.AddProduct(T.Broadcast(58.7904921f), T.Broadcast(-21.0711056f), square);
        sin = T.AddProduct(T.Broadcast(-76.5796879f), sin, square);
        cos = T.AddProduct(T.Broadcast(-85.2716215f), cos, square);
        sin = T.AddProduct(T.Broadcast(81.5961388f), sin, square);
        cos = T.AddProduct(T.Broadcast(64.9286574f), cos, square);
        sin = T.AddProduct(T.Broadcast(-41.3414194f), sin, square);
        cos = T.AddProduct(T.Broadcast(-19.7389804f), cos, square);
        real = T.AddProduct(T.Broadcast(0.999999211f), cos, square) * amplitude;
        imaginary = T.AddProduct(T.Broadcast(6.28318279f), sin, square) * (x * amplitude);
    }

    [MethodImpl(Inline)]
    public static void AddScaled(ref T sumRe, ref T sumIm, T real, T imaginary, T factor)
    {
        sumRe = T.AddProduct(sumRe, real, factor);
        sumIm = T.AddProduct(sumIm, imaginary, factor);
    }

    /// <summary><c>sum += left * right</c>.</summary>
    [MethodImpl(Inline)]
    public static void Accumulate(ref T sumRe, ref T sumIm, T leftRe, T leftIm, T rightRe, T rightIm)
    {
        sumRe = T.SubtractProduct(T.AddProduct(sumRe, leftRe, rightRe), leftIm, rightIm);
        sumIm = T.AddProduct(T.AddProduct(sumIm, leftIm, rightRe), leftRe, rightIm);
    }
}
