using System.Numerics;
using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;
using MathNet.Numerics.Statistics;

namespace Macaw.Host.Studies;

/// <summary>The similarity bound against a search, on random wavefronts whose anisotropy is spread evenly over its range.</summary>
internal static class SimilarityStudy
{
    private const double MostAnisotropy = 10;
    private const int Intervals = 20;

    public static void Run(StudyRun run)
    {
        if (run.System.AntennasY == 1 || run.System.AntennasZ == 1)
        {
            run.Report("The similarity study is left out: a line of antennas sees only one curvature of a wave, so some sphere always fits.");
            return;
        }

        int count = run.Quick ? 100 : 1000;
        Sample[] samples = run.Map("similarity", count, index => Draw(run, index, count));
        run.SaveCsv("similarity", "antennas_y,antennas_z,incidence_deg,anisotropy,similarity_bound,best_spherical_similarity",
            samples.Select(sample => new object?[] { sample.AntennasY, sample.AntennasZ, sample.IncidenceDegrees, sample.Anisotropy, sample.Bound, sample.Best }));

        Chart chart = new(
            $"The best spherical wave for {count} random wavefronts", new ChartAxis("Anisotropy parameter"), new ChartAxis("Cosine similarity") { Minimum = 0, Step = 0.2 });
        chart.Scatter("Best sphere", samples.Select(sample => (sample.Anisotropy, sample.Best)), radius: 1.8, style: 0)
            .Line("Median", samples.Chunk(count / Intervals)
                .Select(bin => (bin.Average(sample => sample.Anisotropy), bin.Select(sample => sample.Best).Median())), style: 4)
            .Line("Bound", Enumerable.Range(0, 201).Select(step => step * MostAnisotropy / 200).Select(mu => (mu, Anisotropy.SimilarityBound(mu))), style: Chart.Neutral);
        run.SaveSvg("similarity", [chart]);
        run.ReportTable("The similarity bound against a search", ["Random wavefronts", "Below the bound", "Worst shortfall", "Median excess"],
        [
            [
                $"{count}", $"{samples.Count(sample => sample.Best < sample.Bound)}",
                $"{Math.Max(0, samples.Max(sample => sample.Bound - sample.Best)):F3}", $"{samples.Select(sample => sample.Best - sample.Bound).Median():F3}",
            ],
        ]);
    }

    /// <summary>An array of a half to the whole of the system's along each axis, but 8 at least, lit from within 60 degrees of boresight at any roll.</summary>
    private static Sample Draw(StudyRun run, int index, int count)
    {
        SeededRandom random = new(SeededRandom.Derive(run.Seed, (ulong)index));
        int Side(int most) => Math.Max(8, (int)Math.Round(most * random.Uniform(0.5, 1)));
        RadioSystem system = new(RadioSystem.Reference.Description with
        {
            CarrierHz = run.System.CarrierHz,
            PilotSpacingHz = run.System.PilotSpacingHz,
            Subcarriers = run.System.Subcarriers,
            AntennaSpacingMetres = run.System.SpacingYMetres,
            AntennaSpacingZMetres = run.System.SpacingZMetres,
            AntennasY = Side(run.System.AntennasY),
            AntennasZ = Side(run.System.AntennasZ),
            RfChains = 1,
            Symbols = 8,
        });

        double anisotropy = (index + random.Uniform()) * MostAnisotropy / count, gap = anisotropy / Anisotropy.Parameter(system, 1);
        Vector3D direction = -random.Direction(0.5);
        Complex roll = random.Phasor();
        Vector3D first = direction.Perpendicular * roll.Real + direction.Cross(direction.Perpendicular) * roll.Imaginary;
        double flatter = 1 / (system.DiagonalMetres * random.Uniform(5, 50));
        RayFront wave = new(first, direction.Cross(first), direction, flatter + gap, 0, flatter, 0, 1);
        return new Sample(system.AntennasY, system.AntennasZ, double.RadiansToDegrees(Math.Acos(-direction.X)), anisotropy,
            Anisotropy.SimilarityBound(anisotropy),
            new SphericalFit(system).Best(new Arrival(wave.ToPath(system, 1))).Similarity);
    }

    private sealed record Sample(int AntennasY, int AntennasZ, double IncidenceDegrees, double Anisotropy, double Bound, double Best);
}
