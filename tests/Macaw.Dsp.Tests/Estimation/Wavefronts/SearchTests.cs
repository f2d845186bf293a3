using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;
using Macaw.Dsp.Tests.Kernels;

namespace Macaw.Dsp.Tests.Estimation.Wavefronts;

public class SearchTests
{
    [Theory]
    [InlineData(10, 20, 7, 3)]
    [InlineData(44, 29, 9, 8)]
    [InlineData(0, 0, 1, 1)]
    public void The_box_is_the_rectangle_that_a_plain_search_of_all_rectangles_finds(int firstY, int firstZ, int countY, int countZ)
    {
        const int BinsY = 48, BinsZ = 32;
        Random random = new(firstY);
        Complex[] spectrum = Plain.Table(BinsY, BinsZ, (y, z) =>
            Complex.FromPolarCoordinates((y - firstY + BinsY) % BinsY < countY && (z - firstZ + BinsZ) % BinsZ < countZ ? 8 : random.NextDouble(), 7 * random.NextDouble()));
        RadioSystem system = new(StageRig.Small with { AntennasY = BinsY, AntennasZ = BinsZ });
        CoarseRecovery recovery = new(system, new ArrayScratch(system, Kernel.Create()), widestBox: 30);
        for (int at = 0; at < BinsY * BinsZ; at++)
        {
            recovery.Spectrum.Input[at / BinsY, at % BinsY] = Plain.Sum(BinsY * BinsZ, bin =>
                spectrum[bin] * Complex.FromPolarCoordinates(1, Math.Tau * ((double)(bin / BinsZ) * (at % BinsY) / BinsY + (double)(bin % BinsZ) * (at / BinsY) / BinsZ)));
        }

        double[] smoothed = [.. Plain.Table(BinsY, BinsZ, (y, z) =>
            Plain.Sum(25, at => Math.Pow(spectrum[(y + at / 5 + BinsY - 2) % BinsY * BinsZ + (z + at % 5 + BinsZ - 2) % BinsZ].Magnitude, 2))).Select(cell => cell.Real)];
        double mean = smoothed.Average(), threshold = Math.Min(mean + 3 * Math.Sqrt(smoothed.Average(cell => (cell - mean) * (cell - mean))), (mean + smoothed.Max()) / 2);
        SpectralBox expected = (
            from y in Enumerable.Range(firstY - 3, 7)
            from z in Enumerable.Range(firstZ - 3, 7)
            from width in Enumerable.Range(1, countY + 6)
            from height in Enumerable.Range(1, countZ + 6)
            select new SpectralBox((y + BinsY) % BinsY, (z + BinsZ) % BinsZ, width, height))
            .MaxBy(box => Plain.Sum(box.CountY * box.CountZ, at => smoothed[(box.FirstY + at / box.CountZ) % BinsY * BinsZ + (box.FirstZ + at % box.CountZ) % BinsZ] - threshold).Real);

        SpectralBox found = recovery.Find();
        Assert.Equal(expected, found with { FirstY = (found.FirstY + BinsY) % BinsY, FirstZ = (found.FirstZ + BinsZ) % BinsZ });
    }

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(9.3, 2.4, 4.1)]
    [InlineData(3.7, -5.5, 14.2)]
    public void Phase_differences_give_the_curvature_whose_tones_a_plain_transform_shows(double yy, double yz, double zz)
    {
        const int Size = 32, Lag = 11;
        Random random = new(4);
        ComplexMatrix wave = new(Size, Size);
        for (int at = 0; at < Size * Size; at++)
        {
            (double y, double z) = ((at % Size - 15.5) / Size, (at / Size - 15.5) / Size);
            wave[at / Size, at % Size] = 0.3 * random.NextComplex() + Complex.FromPolarCoordinates(1, Math.Tau * (1.7 * y - 3 * z + (yy * y * y + 2 * yz * y * z + zz * z * z) / 2));
        }

        // The rising diagonal's product is a tone at (YY + YZ, YZ + ZZ) bins, times the lag.
        (double Y, double Z) tone = Enumerable.Range(0, 41 * 41).Select(at => (Y: yy + yz + (at % 41 - 20) * 0.05, Z: yz + zz + (at / 41 - 20) * 0.05)).MaxBy(trial =>
            Plain.Sum(21 * 21, at => Complex.Conjugate(wave[at / 21, at % 21]) * wave[at / 21 + Lag, at % 21 + Lag]
                * Complex.FromPolarCoordinates(1, -Math.Tau * Lag * (trial.Y * (at % 21) + trial.Z * (at / 21)) / (Size * Size))).Magnitude);

        Chirp found = new PhaseDifferences(wave, new PlaneTransform(Kernel.Create(), 2 * Size, 2 * Size)).Estimate(-6, 22, 22);
        Assert.InRange(double.Hypot(found.YY + found.YZ - tone.Y, found.YZ + found.ZZ - tone.Z), 0, 0.15);
        Assert.InRange(Math.Abs(found.YY - yy) + Math.Abs(found.YZ - yz) + Math.Abs(found.ZZ - zz), 0, 0.25);
    }

    [Fact]
    public void A_search_around_a_known_wavefront_finds_its_neighbour_and_not_a_stronger_wave_elsewhere()
    {
        RadioSystem system = new(Bench.Medium);
        (EstimatorPlan plan, ArrayScratch scratch) = (new(system, new EstimatorOptions()), new(system, Kernel.Create()));
        (Focus known, Focus neighbour, Focus stronger) = (new(11, -7, new(14, 3, 9), 0), new(12.3, -8.1, new(16.6, 1.7, 6.5), 0), new(-20, 15, default, 0));
        static Complex Wave(Focus wave, double y, double z) => Complex.FromPolarCoordinates(
            1, -Math.Tau * (wave.BinY * y + wave.BinZ * z + (wave.Chirp.YY * y * y + 2 * wave.Chirp.YZ * y * z + wave.Chirp.ZZ * z * z) / 2));
        Complex[] channel = Plain.Table(64, 64, (z, y) => Wave(neighbour, (y - 31.5) / 64, (z - 31.5) / 64) + 1.3 * Wave(stronger, (y - 31.5) / 64, (z - 31.5) / 64));
        ComplexMatrix snapshot = new(1, system.Observations);
        for (int at = 0; at < system.Observations; at++)
        {
            snapshot[0, at] = Plain.Sum(channel.Length, n => system.Weight(at, n / 64, n % 64) * channel[n]);
        }

        (WavefrontSearch search, WavefrontFit fit) = (WavefrontSearch.For(system, scratch), new(plan, scratch));
        Assert.Equal(stronger.BinY, Math.IEEERemainder(search.Glance(snapshot[0]).BinY, 64), 0.3);
        search.Hold(snapshot[0]);
        Focus found = search.Around(fit.FocusOf(fit.PhaseOf(known)));

        Assert.InRange(double.Hypot(Math.IEEERemainder(found.BinY - neighbour.BinY, 64), Math.IEEERemainder(found.BinZ - neighbour.BinZ, 64)), 0, 0.3);
        Assert.All([found.Chirp.YY - 16.6, found.Chirp.YZ - 1.7, found.Chirp.ZZ - 6.5], miss => Assert.InRange(miss, -1, 1));
    }

    [Theory]
    [InlineData(100, 1, 17.3, 40.4)]
    [InlineData(1, 64, -20.6, 0)]
    public void A_line_s_search_gives_the_direction_the_curvature_and_the_power_of_the_plain_matched_filter(int antennasY, int antennasZ, double bin, double sweep)
    {
        RadioSystem system = new(StageRig.Small with { AntennasY = antennasY, AntennasZ = antennasZ });
        int count = system.Antennas;
        Complex Wave(int antenna, double direction, double curvature) =>
            Complex.FromPolarCoordinates(1, -Math.Tau * (direction + curvature / 2 * RadioSystem.Centred(antenna, count) / count) * RadioSystem.Centred(antenna, count) / count);
        Complex Observe(int at, double direction, double curvature) => Plain.Sum(count, n => system.Weight(at, n % antennasZ, n % antennasY) * Wave(n, direction, curvature));
        ComplexMatrix snapshot = new(1, 64);
        for (int at = 0; at < 64; at++)
        {
            snapshot[0, at] = Observe(at, bin, sweep);
        }

        Focus focus = WavefrontSearch.For(system, new ArrayScratch(system, Kernel.Create())).Glance(snapshot[0]);
        (double foundBin, double foundSweep) = (Math.IEEERemainder(focus.BinY + focus.BinZ, count), focus.Chirp.YY + focus.Chirp.ZZ);
        Assert.Equal(bin, foundBin, 0.1);
        Assert.Equal(sweep, foundSweep, 0.8);
        Assert.Equal(1, focus.Power / Math.Pow(Plain.Sum(64, at => Complex.Conjugate(Observe(at, foundBin, foundSweep)) * snapshot[0, at]).Magnitude, 2), 0.06);
    }
}
