using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// The search on a line of antennas. A line has only one curvature, so every value of it can be tried against every direction: each lane of a
/// transform down the antennas takes out one curvature. That is the matched filter itself, and no further step could find more.
/// </summary>
internal sealed class LineSearch : WavefrontSearch
{
    private const int Lanes = RealMatrix.Block;

    private readonly ArrayScratch scratch;
    private readonly Combiner combiner;
    private readonly bool alongY;
    private readonly int antennas;
    private readonly int curvatures;
    private readonly FftPlan transform;
    private readonly ComplexMatrix copies;
    private readonly ComplexMatrix spectra;
    private readonly RealMatrix power;
    private readonly Wave dechirp;

    public LineSearch(RadioSystem system, ArrayScratch scratch)
    {
        (this.scratch, combiner, alongY, antennas) = (scratch, Combiner.Of(system), system.AntennasZ == 1, system.Antennas);
        Chirp limit = Chirp.Limit(system);
        curvatures = (int)((alongY ? limit.YY : limit.ZZ) / Chirp.Resolution) + 2;
        transform = new FftPlan(FftPlan.FastLength(2 * antennas));
        (copies, spectra) = (new ComplexMatrix(antennas, Lanes), new ComplexMatrix(transform.Length, Lanes));
        (power, dechirp) = (new RealMatrix(transform.Length, Lanes), new Wave(antennas, Lanes));
    }

    public override Focus Glance(ComplexRow snapshot)
    {
        ComplexMatrix line = scratch.Planes[1];
        combiner.BackProject(scratch, snapshot, line);
        for (int antenna = 0; antenna < antennas; antenna++)
        {
            ComplexRow from = line[alongY ? 0 : antenna];
            copies[antenna].Re.Fill(from.Re[alongY ? antenna : 0]);
            copies[antenna].Im.Fill(from.Im[alongY ? antenna : 0]);
        }

        (double Bin, double Sweep, double Power) best = default;
        for (int first = 0; first < curvatures; first += Lanes)
        {
            (double bin, int lane, double top) = Peak(first, Math.Min(Lanes, curvatures - first));
            best = top > best.Power ? (bin, (first + lane) * Chirp.Resolution, top) : best;
        }

        Focus focus = alongY ? new(best.Bin, 0, new Chirp(best.Sweep, 0, 0), best.Power) : new(0, best.Bin, new Chirp(0, 0, best.Sweep), best.Power);
        return focus with { Purity = 1 };
    }

    /// <summary>The strongest direction, in bins, among <paramref name="count"/> curvatures from the given step on.</summary>
    private (double Bin, int Lane, double Power) Peak(int firstStep, int count)
    {
        Polynomial cycles = default;
        cycles[Polynomial.YZZ] = Chirp.Resolution / (2.0 * antennas * antennas);
        cycles[Polynomial.ZZ] = (firstStep + (Lanes - 1) / 2.0) * cycles[Polynomial.YZZ];
        dechirp.Set(cycles);
        dechirp.ByColumn[Wave.Amplitude][count..].Clear();
        scratch.Kernel.Waves.Modulate(copies, dechirp, spectra);
        spectra.Clear(antennas, transform.Length - antennas);
        scratch.Kernel.Fourier.Transform(transform, FftSign.Minus, Lanes, spectra);
        (int row, int lane) =
            power.Locate(scratch.Kernel.Fourier.Power(spectra, transform.Position, 0, power), transform.Length, Lanes);

        double Magnitude(int step) => Math.Sqrt(power[Cyclic.Wrap(row + step, transform.Length)][lane]);
        (double offset, double gain) = Parabola.Vertex(Magnitude(-1), Magnitude(0), Magnitude(1));
        return ((row + offset) * antennas / transform.Length, lane, (Magnitude(0) + gain).Squared());
    }
}
