using System.Numerics;

namespace Macaw.Dsp;

/// <summary>
/// One wave at the array. With y and z in antennas from the array's centre, its phase in carrier cycles is
/// <c>phi = DirectionY y + DirectionZ z + (CurvatureYY y^2 + 2 CurvatureYZ y z + CurvatureZZ z^2) / 2
/// + (CubicYYY y^3 + 3 CubicYYZ y^2 z + 3 CubicYZZ y z^2 + CubicZZZ z^3) / 6</c>, and at f hertz from the carrier it adds
/// <c>Gain exp(TiltY y + TiltZ z) exp(-j 2 pi (f DelaySeconds + (1 + f / carrier) phi))</c> to the channel.
/// </summary>
public readonly record struct PropagationPath
{
    /// <summary>The value at the array's centre, at the carrier and the middle of the frame, in the units of the samples.</summary>
    public Complex Gain { get; init; }

    /// <summary>With two polarisations, the same for the second; <see cref="Gain"/> is then the first's.</summary>
    public Complex SecondGain { get; init; }

    /// <summary>The delay at the array's centre. An estimate knows it only modulo one over the pilot spacing.</summary>
    public double DelaySeconds { get; init; }

    /// <summary>The phase slope along y, in cycles per antenna.</summary>
    public double DirectionY { get; init; }

    /// <summary>The phase slope along z, in cycles per antenna.</summary>
    public double DirectionZ { get; init; }

    /// <summary>The second derivative of the phase along y, in cycles per antenna squared.</summary>
    public double CurvatureYY { get; init; }

    /// <summary>The mixed second derivative of the phase, in cycles per antenna squared.</summary>
    public double CurvatureYZ { get; init; }

    /// <summary>The second derivative of the phase along z, in cycles per antenna squared.</summary>
    public double CurvatureZZ { get; init; }

    /// <summary>The third derivative of the phase along y, in cycles per antenna cubed; 0 unless the data supports it.</summary>
    public double CubicYYY { get; init; }

    /// <summary>The third derivative of the phase, twice along y and once along z; 0 unless the data supports it.</summary>
    public double CubicYYZ { get; init; }

    /// <summary>The third derivative of the phase, once along y and twice along z; 0 unless the data supports it.</summary>
    public double CubicYZZ { get; init; }

    /// <summary>The third derivative of the phase along z; 0 unless the data supports it.</summary>
    public double CubicZZZ { get; init; }

    /// <summary>The slope of the log amplitude along y, in nepers per antenna; 0 unless the data supports it.</summary>
    public double TiltY { get; init; }

    /// <summary>The slope of the log amplitude along z, in nepers per antenna; 0 unless the data supports it.</summary>
    public double TiltZ { get; init; }

    /// <summary>
    /// The frequency offset (carrier offset and Doppler) times the symbol period: a symbol s periods after the middle of the
    /// frame, or of its last burst, sees the path times <c>exp(j 2 pi CyclesPerSymbol s)</c>. 0 unless the data supports it.
    /// </summary>
    public double CyclesPerSymbol { get; init; }

    /// <summary>The number that a tracker keeps for the path while it follows it, from 1; 0 without a tracker.</summary>
    public long Id { get; init; }

    /// <summary>
    /// How quickly a tracked path's phase turns, in hertz. What all of a sender's paths share includes its carrier offset, and is
    /// known only from within a frame. Null without a tracker, or while it is not known.
    /// </summary>
    public double? DopplerHz { get; init; }

    /// <summary>How well the delay, direction and curvature are known.</summary>
    public PathUncertainty Uncertainty { get; init; }

    /// <summary>The sum over the polarisations of the gain's squared magnitude.</summary>
    internal double Power => Gain.Power() + SecondGain.Power();

    /// <summary>Whether the path carries cubic phase or amplitude tilt.</summary>
    internal bool HasShapeTerms => CubicYYY != 0 || CubicYYZ != 0 || CubicYZZ != 0 || CubicZZZ != 0 || TiltY != 0 || TiltZ != 0;

    /// <summary>The path's angles and radii as <paramref name="system"/> sees them.</summary>
    public PathGeometry Geometry(RadioSystem system)
    {
        ArgumentNullException.ThrowIfNull(system);
        return PathGeometry.Of(this, system);
    }

    internal Complex GainOf(int polarisation) => polarisation == 0 ? Gain : SecondGain;
}
