using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// Orthogonal matching pursuit (OMP) over delay and direction: plane waves without beam split, a delay cell and half a beam
/// apart. Waves in different cells are orthogonal, so each cell is pursued by itself, until nothing in it stands out of the
/// noise.
/// </summary>
internal sealed class GridPursuit : Baseline
{
    private const int Oversampling = 2;

    /// <summary>A direction that the combiner sees this far below its best is rounding, and no choice.</summary>
    private const double Unseen = 1e-9;

    /// <summary>Without noise, the pursuit of a cell ends this far below the frame's mean cell: at -100 dB.</summary>
    private const double Floor = 1e-10;

    private readonly int binsY, binsZ;
    private readonly RowTransform alongY, alongZ;

    /// <summary>One over the energy that the combiner passes of each direction, as <c>[y, z]</c>.</summary>
    private readonly double[] weights;

    public GridPursuit(RadioSystem system)
        : base(system, "OMP")
    {
        static int Bins(int antennas) => antennas == 1 ? 1 : Oversampling * antennas;
        (binsY, binsZ) = (Bins(system.AntennasY), Bins(system.AntennasZ));
        (alongZ, alongY) =
            (new(binsZ, system.AntennasY, Enumerable.Range(0, binsZ)), new(binsY, binsZ, Enumerable.Range(0, binsY)));

        double[] energies = new double[binsY * binsZ];
        int observations = system.Symbols * system.HalfChains;
        for (int observation = 0; observation < observations; observation++)
        {
            Correlate(ComplexVector.Of(observations, at => at == observation ? 1 : 0), (bin, power) => energies[bin] += power);
        }

        double least = Unseen * energies.Max();
        weights = Array.ConvertAll(energies, energy => energy > least ? 1 / energy : 0);
    }

    protected override IEnumerable<ComplexVector> Fields(ComplexVector[] observations)
    {
        // Noise alone passes this about once in a frame.
        double threshold = NoiseVariance(observations) * Math.Log((double)weights.Length * observations.Length);
        threshold = Math.Max(threshold, Floor * observations.Average(row => row.Energy));
        return ToSubcarriers([.. ToDelays(observations).Select(cell => Pursue(cell, threshold))]);
    }

    private ComplexVector Pursue(ComplexVector residual, double threshold)
    {
        // Each chosen wave is made orthogonal to the earlier ones as the combiner sees them, and its field follows the same
        // steps.
        List<(ComplexVector Observed, ComplexVector Field, double Energy)> chosen = [];
        ComplexVector sum = new(System.Antennas);
        while (chosen.Count < Math.Min(residual.Length, System.Antennas) && Strongest(residual, threshold) is { } bin)
        {
            ComplexVector field = Arrival(bin), observed = Combiner.Apply(field);
            foreach ((ComplexVector earlier, ComplexVector earlierField, double energy) in chosen)
            {
                Complex overlap = earlier.Inner(observed) / energy;
                observed.Add(-overlap, earlier);
                field.Add(-overlap, earlierField);
            }

            Complex gain = observed.Inner(residual) / observed.Energy;
            residual.Add(-gain, observed);
            sum.Add(gain, field);
            chosen.Add((observed, field, observed.Energy));
        }

        return sum;
    }

    /// <summary>The direction that explains most of the residual, if that is more than <paramref name="threshold"/>.</summary>
    private int? Strongest(ComplexVector residual, double threshold)
    {
        (int? best, double most) = (null, threshold);
        Correlate(residual, (bin, power) =>
            (best, most) = power * weights[bin] > most ? (bin, power * weights[bin]) : (best, most));
        return best;
    }

    /// <summary>Gives the squared magnitude of the observations' inner product with those of each direction's wave.</summary>
    private void Correlate(ComplexVector observations, Action<int, double> receive)
    {
        ComplexVector padded = new(binsZ * System.AntennasY), turned = new(binsY * binsZ);
        padded.Slice(0, System.Antennas).Add(1, Combiner.Adjoint(observations));
        alongZ.Apply(padded, (binZ, row) =>
        {
            for (int iy = 0; iy < row.Length; iy++)
            {
                turned[iy * binsZ + binZ] = row[iy];
            }
        });
        alongY.Apply(turned, (binY, row) =>
        {
            for (int binZ = 0; binZ < row.Length; binZ++)
            {
                receive(binY * binsZ + binZ, row[binZ].Power());
            }
        });
    }

    private ComplexVector Arrival(int bin)
    {
        (int binY, int binZ) = Math.DivRem(bin, binsZ);
        ComplexVector field = new(System.Antennas),
            row = ComplexVector.Of(System.AntennasY, iy => Cycles.Lag(-(double)binY * iy / binsY));
        for (int iz = 0; iz < System.AntennasZ; iz++)
        {
            field.Row(iz, row.Length).Add(Cycles.Lag(-(double)binZ * iz / binsZ), row);
        }

        return field;
    }
}
