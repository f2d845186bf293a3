using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>How a path's gain is shared between the two polarisations. The factors have a mean power of 1.</summary>
internal readonly record struct Polarisation(Complex First, Complex Second)
{
    /// <summary>The same in both, which is also the state of every path on a system with one polarisation.</summary>
    public static Polarisation Even => new(1, 1);

    /// <summary>The state that has nothing in common with this one.</summary>
    public Polarisation Orthogonal => new(-Complex.Conjugate(Second), Complex.Conjugate(First));

    public Complex this[int polarisation] => polarisation == 0 ? First : Second;

    /// <summary>The state of two gains, and what it must be multiplied by to give them.</summary>
    public static (Polarisation State, double Size) Of(Complex first, Complex second) =>
        Math.Sqrt((first.Power() + second.Power()) / 2) is > 0 and var size
            ? (new(first / size, second / size), size)
            : (Even, 0);

    /// <summary>
    /// The state in which some observations have most energy: the leading eigenvector of their two halves' covariance.
    /// </summary>
    public static Polarisation StrongestIn(ComplexRow observations, int halfChains, int symbols)
    {
        (double excess, Complex cross) = (0, 0);
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            for (int at = 2 * symbol * halfChains, end = at + halfChains; at < end; at++)
            {
                (Complex first, Complex second) = (observations[at], observations[at + halfChains]);
                (excess, cross) = (excess + (first.Power() - second.Power()) / 2, cross + first * Complex.Conjugate(second));
            }
        }

        double larger = Math.Abs(excess) + double.Hypot(excess, cross.Magnitude);
        return (excess >= 0 ? Of(larger, Complex.Conjugate(cross)) : Of(cross, larger)).State;
    }

    /// <summary>The part of another state that lies along this one.</summary>
    public Complex ShareOf(in Polarisation other) =>
        (Complex.Conjugate(First) * other.First + Complex.Conjugate(Second) * other.Second) / 2;

    /// <summary>This state plus so much of <see cref="Orthogonal"/>, as <see cref="Of"/> gives it.</summary>
    public (Polarisation State, double Size) Turned(Complex by) =>
        Of(First + by * Orthogonal.First, Second + by * Orthogonal.Second);
}
