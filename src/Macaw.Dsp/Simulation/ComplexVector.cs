using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Macaw.Dsp.Simulation;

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

    /// <summary>One row of a matrix that is stored row after row.</summary>
    public ComplexVector Row(int row, int width) => new(real, imaginary, start + row * width, width);

    public ComplexVector Copy() => new(Real.ToArray(), Imaginary.ToArray(), 0, Length);

    public void Clear()
    {
        Real.Clear();
        Imaginary.Clear();
    }

    /// <summary>Sets each value to <c>exp(-j 2 pi scale cycles)</c>.</summary>
    public void SetLags(ReadOnlySpan<double> cycles, double scale = 1)
    {
        // Whole cycles go first: the vectorised sine is fast and exact only near zero.
        TensorPrimitives.Multiply(cycles, -scale, Real);
        TensorPrimitives.Round<double>(Real, Imaginary);
        TensorPrimitives.Subtract<double>(Real, Imaginary, Real);
        TensorPrimitives.Multiply(Real, Math.Tau, Real);
        TensorPrimitives.Sin<double>(Real, Imaginary);
        TensorPrimitives.Cos<double>(Real, Real);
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

    /// <summary>Adds <paramref name="scale"/> times <paramref name="other"/>.</summary>
    public void Add(Complex scale, ComplexVector other)
    {
        Span<Vector<double>> re = Lanes(Real), im = Lanes(Imaginary), otherRe = Lanes(other.Real), otherIm = Lanes(other.Imaginary);
        Vector<double> scaleRe = new(scale.Real), scaleIm = new(scale.Imaginary);
        for (int at = 0; at < re.Length; at++)
        {
            Vector<double> a = otherRe[at], b = otherIm[at];
            re[at] += scaleRe * a - scaleIm * b;
            im[at] += scaleRe * b + scaleIm * a;
        }

        for (int at = re.Length * Vector<double>.Count; at < Length; at++)
        {
            this[at] += scale * other[at];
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

    private static Span<Vector<double>> Lanes(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);
}
