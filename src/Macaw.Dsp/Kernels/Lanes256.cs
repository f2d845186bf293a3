using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Macaw.Dsp.Kernels;

/// <summary>Eight lanes, on AVX2 with FMA.</summary>
internal readonly unsafe struct Lanes256(Vector256<float> value) : ILanes<Lanes256>
{
    private readonly Vector256<float> value = value;

    public static int Count => 8;

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator +(Lanes256 left, Lanes256 right) => new(left.value + right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator -(Lanes256 left, Lanes256 right) => new(left.value - right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator *(Lanes256 left, Lanes256 right) => new(left.value * right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Broadcast(float value) => new(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Load(float* source) => new(Vector256.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(float* destination, Lanes256 value) => value.value.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static void LoadPairs(float* source, out Lanes256 real, out Lanes256 imaginary)
    {
        Vector256<float> low = Vector256.Load(source), high = Vector256.Load(source + Count);
        real = new(Avx2.Permute4x64(Avx.Shuffle(low, high, 0b10_00_10_00).AsDouble(), 0b11_01_10_00).AsSingle());
        imaginary = new(Avx2.Permute4x64(Avx.Shuffle(low, high, 0b11_01_11_01).AsDouble(), 0b11_01_10_00).AsSingle());
    }

    [MethodImpl(AggressiveInlining)]
    public static void StorePairs(float* destination, Lanes256 real, Lanes256 imaginary)
    {
        Vector256<float> low = Avx.UnpackLow(real.value, imaginary.value), high = Avx.UnpackHigh(real.value, imaginary.value);
        Avx.Permute2x128(low, high, 0x20).Store(destination);
        Avx.Permute2x128(low, high, 0x31).Store(destination + Count);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 AddProduct(Lanes256 sum, Lanes256 left, Lanes256 right) =>
        new(Fma.MultiplyAdd(left.value, right.value, sum.value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 SubtractProduct(Lanes256 sum, Lanes256 left, Lanes256 right) =>
        new(Fma.MultiplyAddNegated(left.value, right.value, sum.value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Max(Lanes256 left, Lanes256 right) => new(Vector256.MaxNative(left.value, right.value));

    [MethodImpl(AggressiveInlining)]
    public static ComplexSingle Sum(Lanes256 real, Lanes256 imaginary)
    {
        return SumPairs(Avx.UnpackLow(real.value, imaginary.value) + Avx.UnpackHigh(real.value, imaginary.value));
    }

    /// <summary>Adds up four interleaved complex values.</summary>
    [MethodImpl(AggressiveInlining)]
    public static ComplexSingle SumPairs(Vector256<float> pairs)
    {
        Vector128<float> two = pairs.GetLower() + pairs.GetUpper();
        Vector128<float> one = two + Sse.MoveHighToLow(two, two);
        return new(one.ToScalar(), one.GetElement(1));
    }
}
