namespace Macaw.Dsp.Kernels;

/// <summary>One vector register of floats. Kernels are written once against this, and compiled for each width.</summary>
internal unsafe interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T Broadcast(float value);

    static abstract T Load(float* source);

    static abstract void Store(float* destination, T value);

    /// <summary>Splits <see cref="Count"/> interleaved complex values.</summary>
    static abstract void LoadPairs(float* source, out T real, out T imaginary);

    /// <summary>Interleaves <see cref="Count"/> complex values.</summary>
    static abstract void StorePairs(float* destination, T real, T imaginary);

    /// <summary><c>sum + left * right</c>, fused where the processor can.</summary>
    static abstract T AddProduct(T sum, T left, T right);

    /// <summary><c>sum - left * right</c>, fused where the processor can.</summary>
    static abstract T SubtractProduct(T sum, T left, T right);

    /// <summary>The larger of each pair of lanes; unspecified where one is NaN.</summary>
    static abstract T Max(T left, T right);

    /// <summary>Adds up the lanes of two registers at once.</summary>
    static abstract ComplexSingle Sum(T real, T imaginary);
}
