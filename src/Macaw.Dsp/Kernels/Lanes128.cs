using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Macaw.Dsp.Kernels;

/// <summary>Four lanes, on any processor.</summary>
internal readonly unsafe struct Lanes128(Vector128<float> value) : ILanes<Lanes128>
{
    private readonly Vector128<float> value = value;

    public static int Count => 4;

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator +(Lanes128 left, Lanes128 right) => new(left.value + right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator -(Lanes128 left, Lanes128 right) => new(left.value - right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator *(Lanes128 left, Lanes128 right) => new(left.value * right.value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Broadcast(float value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Load(float* source) => new(Vector128.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static void Store(float* destination, Lanes128 value) => value.value.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static void LoadPairs(float* source, out Lanes128 real, out Lanes128 imaginary)
    {
        real = new(Vector128.Create(source[0], source[2], source[4], source[6]));
        imaginary = new(Vector128.Create(source[1], source[3], source[5], source[7]));
    }

    [MethodImpl(AggressiveInlining)]
    public static void StorePairs(float* destination, Lanes128 real, Lanes128 imaginary)
    {
        Vector128<float> realLanes = Vector128.Create(-1, 0, -1, 0).AsSingle();
        Vector128<int> low = Vector128.Create(0, 0, 1, 1), high = Vector128.Create(2, 2, 3, 3);
        Vector128.ConditionalSelect(realLanes, Vector128.Shuffle(real.value, low), Vector128.Shuffle(imaginary.value, low)).Store(destination);
        Vector128.ConditionalSelect(realLanes, Vector128.Shuffle(real.value, high), Vector128.Shuffle(imaginary.value, high)).Store(destination + Count);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 AddProduct(Lanes128 sum, Lanes128 left, Lanes128 right) =>
        new(Vector128.MultiplyAddEstimate(left.value, right.value, sum.value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 SubtractProduct(Lanes128 sum, Lanes128 left, Lanes128 right) =>
        new(Vector128.MultiplyAddEstimate(-left.value, right.value, sum.value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Max(Lanes128 left, Lanes128 right) => new(Vector128.MaxNative(left.value, right.value));

    [MethodImpl(AggressiveInlining)]
    public static ComplexSingle Sum(Lanes128 real, Lanes128 imaginary)
    {
        return new(Vector128.Sum(real.value), Vector128.Sum(imaginary.value));
    }
}
