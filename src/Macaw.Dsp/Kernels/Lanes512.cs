using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Macaw.Dsp.Kernels;

/// <summary>Sixteen lanes, on AVX-512.</summary>
internal readonly unsafe struct Lanes512(Vector512<float> value) : ILanes<Lanes512>
{
    private readonly Vector512<float> value = value;

    public static int Count => 16;

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator +(Lanes512 left, Lanes512 right) => new(left.value + right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator -(Lanes512 left, Lanes512 right) => new(left.value - right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator *(Lanes512 left, Lanes512 right) => new(left.value * right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Broadcast(float value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Load(float* source) => new(Vector512.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(float* destination, Lanes512 value) => value.value.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static void LoadPairs(float* source, out Lanes512 real, out Lanes512 imaginary)
    {
        Vector512<float> low = Vector512.Load(source), high = Vector512.Load(source + Count);
        real = new(Avx512F.PermuteVar16x32x2(low, Vector512.Create(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30), high));
        imaginary = new(Avx512F.PermuteVar16x32x2(low, Vector512.Create(1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31), high));
    }

    [MethodImpl(AggressiveInlining)]
    public static void StorePairs(float* destination, Lanes512 real, Lanes512 imaginary)
    {
        Avx512F.PermuteVar16x32x2(real.value, Vector512.Create(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23), imaginary.value)
            .Store(destination);
        Avx512F.PermuteVar16x32x2(real.value, Vector512.Create(8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31), imaginary.value)
            .Store(destination + Count);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 AddProduct(Lanes512 sum, Lanes512 left, Lanes512 right) =>
        new(Avx512F.FusedMultiplyAdd(left.value, right.value, sum.value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 SubtractProduct(Lanes512 sum, Lanes512 left, Lanes512 right) =>
        new(Avx512F.FusedMultiplyAddNegated(left.value, right.value, sum.value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Max(Lanes512 left, Lanes512 right) => new(Vector512.MaxNative(left.value, right.value));

    [MethodImpl(AggressiveInlining)]
    public static ComplexSingle Sum(Lanes512 real, Lanes512 imaginary)
    {
        Vector512<float> pairs = Avx512F.UnpackLow(real.value, imaginary.value) + Avx512F.UnpackHigh(real.value, imaginary.value);
        return Lanes256.SumPairs(pairs.GetLower() + pairs.GetUpper());
    }
}
