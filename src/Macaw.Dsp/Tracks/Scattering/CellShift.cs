using System.Numerics;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Tracks.Scattering;

/// <summary>
/// Delays tones by a part of a cell, without turning the middle of the band. A tone becomes <see cref="Count"/> tones on the
/// grid, whose sum is within about -35 dB of it on every subcarrier.
/// </summary>
internal sealed class CellShift(EstimatorPlan plan)
{
    public const int Count = 12;

    /// <summary>The shape of a window close to Kaiser's, for a band that fills four fifths of the grid's.</summary>
    private const double Taper = 3.5;

    private readonly Complex[] shares = new Complex[Count];

    /// <summary>How many cells later the first of those tones lies.</summary>
    public int First { get; private set; }

    /// <summary>The share that goes <see cref="First"/> + <paramref name="tap"/> cells later.</summary>
    public Complex this[int tap] => shares[tap];

    public void Set(double cells, Complex factor)
    {
        First = (int)Math.Floor(cells) - (Count / 2 - 1);
        for (int tap = 0; tap < Count; tap++)
        {
            double apart = First + tap - cells, sinc = apart == 0 ? 1 : double.SinPi(apart) / (Math.PI * apart);
            double window = Math.Exp(Taper * (Math.Sqrt(Math.Max(1 - (apart / (Count / 2)).Squared(), 0)) - 1));
            double radians = Math.PI * (plan.System.Subcarriers - 1) * (First + tap) / plan.Diffuse.Cells;
            shares[tap] = factor * Complex.FromPolarCoordinates(sinc * window, radians);
        }
    }
}
