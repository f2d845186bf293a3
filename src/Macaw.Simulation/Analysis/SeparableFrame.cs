using System.Numerics;

namespace Macaw.Simulation.Analysis;

/// <summary>A frame that is a short sum of outer products, one for each frequency node, so that its inner products factor.</summary>
/// <param name="Spectra">For each node, a value for each subcarrier.</param>
/// <param name="Observations">For each node, a value for each observation.</param>
internal sealed record SeparableFrame(ComplexVector[] Spectra, ComplexVector[] Observations)
{
    /// <summary>The sum of the conjugates of this frame's samples times those of <paramref name="other"/>.</summary>
    public Complex Inner(SeparableFrame other)
    {
        Complex sum = default;
        for (int node = 0; node < Spectra.Length; node++)
        {
            for (int otherNode = 0; otherNode < other.Spectra.Length; otherNode++)
            {
                sum += Spectra[node].Inner(other.Spectra[otherNode]) * Observations[node].Inner(other.Observations[otherNode]);
            }
        }

        return sum;
    }

    /// <summary>The same with a whole frame, in the order <c>[subcarrier][observation]</c>.</summary>
    public Complex Inner(ComplexVector frame)
    {
        Complex sum = default;
        foreach ((ComplexVector spectrum, ComplexVector observed) in Spectra.Zip(Observations))
        {
            for (int subcarrier = 0; subcarrier < spectrum.Length; subcarrier++)
            {
                sum += Complex.Conjugate(spectrum[subcarrier]) * observed.Inner(frame.Row(subcarrier, observed.Length));
            }
        }

        return sum;
    }

    /// <summary>Adds <paramref name="gain"/> times this to a whole frame, in the order <c>[subcarrier][observation]</c>.</summary>
    public void AddTo(ComplexVector frame, Complex gain)
    {
        for (int subcarrier = 0; subcarrier < Spectra[0].Length; subcarrier++)
        {
            for (int node = 0; node < Spectra.Length; node++)
            {
                frame.Row(subcarrier, Observations[node].Length).Add(gain * Spectra[node][subcarrier], Observations[node]);
            }
        }
    }
}
