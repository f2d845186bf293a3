using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// Double-precision complex values with real and imaginary parts apart, so that plain loops vectorise.
/// A slice shares its parent's memory.
/// </summary>
internal readonly struct ComplexVector
{
    private readonly double[] real;
    private readonly double[] imaginary;
    private readonly int start;

    public ComplexVector(int length)
        : this(new double[length], new double[length], 0, length)
    {
    }

    private ComplexVector(double[] real, double[] imaginary, int start, int length) =>
        (this.real, this.imaginary, this.start, Length) = (real, imaginary, start, length);

    public int Length { get; }

    public Span<double> Real => real.AsSpan(start, Length);

    public Span<double> Imaginary => imaginary.AsSpan(start, Length);

    /// <summary>The sum of the squared magnitudes.</summary>
    public double Energy => TensorPrimitives.SumOfSquares<double>(Real) + TensorPrimitives.SumOfSquares<double>(Imaginary);

    public Complex this[int index]
    {
        get => new(real[start + index], imaginary[start + index]);
        set => (real[start + index], imaginary[start + index]) = (value.Real, value.Imaginary);
    }

    public static ComplexVector Of(int length, Func<int, Complex> valueAt)
    {
        ComplexVector values = new(length);
        for (int at = 0; at < length; at++)
        {
            values[at] = valueAt(at);
        }

        return values;
    }

    public static ComplexVector Of(ReadOnlySpan<ComplexSingle> values)
    {
        ComplexVector widened = new(values.Length);
        widened.Set(values);
        return widened;
    }

    /// <summary>The products of two sets of factors, where null stands for all ones.</summary>
    public static ComplexVector? Product(ComplexVector? left, ComplexVector? right)
    {
        ComplexVector? product = left?.Copy();
        product?.Multiply(right);
        return product ?? right;
    }

    public ComplexVector Slice(int first, int length) => new(real, imaginary, start + first, length);

    /// <summary>One row of a matrix that is stored row after row.</summary>
    public ComplexVector Row(int row, int width) => Slice(row * width, width);

    public void Set(ReadOnlySpan<ComplexSingle> values)
    {
        Span<double> re = Real, im = Imaginary;
        for (int at = 0; at < re.Length; at++)
        {
            (re[at], im[at]) = (values[at].Real, values[at].Imaginary);
        }
    }

    public void CopyTo(Span<ComplexSingle> destination)
    {
        Span<double> re = Real, im = Imaginary;
        for (int at = 0; at < re.Length; at++)
        {
            destination[at] = new ComplexSingle((float)re[at], (float)im[at]);
        }
    }

    public ComplexSingle[] ToSingle()
    {
        ComplexSingle[] narrowed = new ComplexSingle[Length];
        CopyTo(narrowed);
        return narrowed;
    }

    public ComplexVector Copy() => new(Real.ToArray(), Imaginary.ToArray(), 0, Length);

    public void Clear()
    {
        Real.Clear();
        Imaginary.Clear();
    }

    /// <summary>Sets each value to <c>exp(-j 2 pi scale cycles)</c>.</summary>
    public void SetLags(ReadOnlySpan<double> cycles, double scale = 1)
    {
        Span<Vector<double>> re = Lanes(Real), im = Lanes(Imaginary);
        ReadOnlySpan<Vector<double>> turns = MemoryMarshal.Cast<double, Vector<double>>(cycles);
        for (int at = 0; at < re.Length; at++)
        {
            // Taylor series at a quarter of the angle, then doubled twice: within 1e-15, and far faster than the library's sine.
            Vector<double> lag = turns[at] * scale, x = (Vector.Round(lag) - lag) * (Math.PI / 2), square = -x * x;
            Vector<double> sine = x * Horner(square, 1, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800, 1.0 / 6227020800, 1.0 / 1307674368000);
            Vector<double> cosine = Vector<double>.One
                + square * Horner(square, 0.5, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800, 1.0 / 479001600, 1.0 / 87178291200, 1.0 / 20922789888000);
            (cosine, sine) = ((cosine - sine) * (cosine + sine), 2 * cosine * sine);
            (re[at], im[at]) = ((cosine - sine) * (cosine + sine), 2 * cosine * sine);
        }

        for (int at = re.Length * Vector<double>.Count; at < Length; at++)
        {
            this[at] = Cycles.Lag(cycles[at] * scale);
        }
    }

    /// <summary>Sets each value to the product of those of <paramref name="values"/> and <paramref name="weights"/>.</summary>
    public void SetProduct(ComplexVector values, ReadOnlySpan<double> weights)
    {
        TensorPrimitives.Multiply(values.Real, weights, Real);
        TensorPrimitives.Multiply(values.Imaginary, weights, Imaginary);
    }

    /// <summary>Sets each value to the product of those of <paramref name="left"/> and <paramref name="right"/>.</summary>
    public void SetProduct(ComplexVector left, ComplexVector right)
    {
        Span<Vector<double>> re = Lanes(Real), im = Lanes(Imaginary);
        Span<Vector<double>> leftRe = Lanes(left.Real), leftIm = Lanes(left.Imaginary), rightRe = Lanes(right.Real), rightIm = Lanes(right.Imaginary);
        for (int at = 0; at < re.Length; at++)
        {
            (re[at], im[at]) = (leftRe[at] * rightRe[at] - leftIm[at] * rightIm[at], leftRe[at] * rightIm[at] + leftIm[at] * rightRe[at]);
        }

        for (int at = re.Length * Vector<double>.Count; at < Length; at++)
        {
            this[at] = left[at] * right[at];
        }
    }

    /// <summary>Multiplies each value by its factor; null stands for all ones.</summary>
    public void Multiply(ComplexVector? factors)
    {
        if (factors is { } given)
        {
            SetProduct(this, given);
        }
    }

    /// <summary>Adds <paramref name="scale"/> times <paramref name="other"/>.</summary>
    public void Add(Complex scale, ComplexVector other)
    {
        Span<Vector<double>> re = Lanes(Real), im = Lanes(Imaginary), otherRe = Lanes(other.Real), otherIm = Lanes(other.Imaginary);
        Vector<double> scaleRe = new(scale.Real), scaleIm = new(scale.Imaginary);
        for (int at = 0; at < re.Length; at++)
        {
            Vector<double> a = otherRe[at], b = otherIm[at];
            re[at] = MultiplyAdd(scaleRe, a, MultiplyAdd(-scaleIm, b, re[at]));
            im[at] = MultiplyAdd(scaleRe, b, MultiplyAdd(scaleIm, a, im[at]));
        }

        for (int at = re.Length * Vector<double>.Count; at < Length; at++)
        {
            this[at] += scale * other[at];
        }
    }

    /// <summary>Sets each value to <c>scale (first + sign second)</c>: half of a radix-2 butterfly.</summary>
    public void SetButterfly(Complex scale, ComplexVector first, double sign, ComplexVector second)
    {
        Span<Vector<double>> re = Lanes(Real), im = Lanes(Imaginary);
        Span<Vector<double>> firstRe = Lanes(first.Real), firstIm = Lanes(first.Imaginary), secondRe = Lanes(second.Real), secondIm = Lanes(second.Imaginary);
        Vector<double> scaleRe = new(scale.Real), scaleIm = new(scale.Imaginary), signs = new(sign);
        for (int at = 0; at < re.Length; at++)
        {
            Vector<double> a = MultiplyAdd(signs, secondRe[at], firstRe[at]), b = MultiplyAdd(signs, secondIm[at], firstIm[at]);
            (re[at], im[at]) = (MultiplyAdd(scaleRe, a, -scaleIm * b), MultiplyAdd(scaleRe, b, scaleIm * a));
        }

        for (int at = re.Length * Vector<double>.Count; at < Length; at++)
        {
            this[at] = scale * (first[at] + sign * second[at]);
        }
    }

    /// <summary>The sum of the conjugates of these values times those of <paramref name="other"/>.</summary>
    public Complex Inner(ComplexVector other)
    {
        Span<Vector<double>> re = Lanes(Real), im = Lanes(Imaginary), otherRe = Lanes(other.Real), otherIm = Lanes(other.Imaginary);
        Vector<double> sumRe = default, sumIm = default;
        for (int at = 0; at < re.Length; at++)
        {
            sumRe += re[at] * otherRe[at] + im[at] * otherIm[at];
            sumIm += re[at] * otherIm[at] - im[at] * otherRe[at];
        }

        Complex sum = new(Vector.Sum(sumRe), Vector.Sum(sumIm));
        for (int at = re.Length * Vector<double>.Count; at < Length; at++)
        {
            sum += Complex.Conjugate(this[at]) * other[at];
        }

        return sum;
    }

    /// <summary>The whole vectors that fit in <paramref name="values"/>.</summary>
    public static Span<Vector<double>> Lanes(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Horner(Vector<double> x, double c0, double c1, double c2, double c3, double c4, double c5, double c6, double c7) =>
        Step(Step(Step(Step(Step(Step(Step(new(c7), x, c6), x, c5), x, c4), x, c3), x, c2), x, c1), x, c0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Step(Vector<double> sum, Vector<double> x, double coefficient) => MultiplyAdd(sum, x, new(coefficient));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> MultiplyAdd(Vector<double> left, Vector<double> right, Vector<double> addend) => Vector.MultiplyAddEstimate(left, right, addend);
}
