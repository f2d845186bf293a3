using Macaw.Dsp;
using Macaw.Dsp.Analysis;
using Macaw.Dsp.Simulation;
using Macaw.Host.Reports;

namespace Macaw.Host.Studies;

/// <summary>The paper's 64 x 64 example: how like a wave each point source is, in the two planes that hold the boresight.</summary>
internal static class CausticStudy
{
    private const double NearestMetres = 1.5, FarthestMetres = 6, HalfWidthMetres = 0.75;

    private static readonly RadioSystem Radio = new(RadioSystem.Reference.Description with { AntennasY = 64, AntennasZ = 64, CarrierHz = 7.5e9 });

    private static readonly Example[] Examples = [new("spherical", 3.5, 3.5), new("anisotropic", 2.5, 4.5)];

    public static void Run(StudyRun run)
    {
        (int along, int across) = run.Quick ? (46, 31) : (91, 61);
        double X(int step) => double.Lerp(NearestMetres, FarthestMetres, step / (along - 1.0));
        double Offset(int step) => Math.Round(double.Lerp(-HalfWidthMetres, HalfWidthMetres, step / (across - 1.0)), 9);

        (Example Example, char Axis)[] planes = [.. from example in Examples from axis in "yz" select (example, axis)];
        double[][,] maps = run.Map("caustics", planes.Length, plane =>
        {
            Aperture aperture = new(Radio);
            Quadratic wave = Quadratic.Of(planes[plane].Example.Wave.Path);
            double[,] map = new double[along, across];
            foreach ((int x, int offset) in Cells(map))
            {
                Vector3D source = planes[plane].Axis == 'y' ? new(X(x), Offset(offset), 0) : new(X(x), 0, Offset(offset));
                map[x, offset] = aperture.MomentsOf(aperture.Wave(wave - Quadratic.Of(Wavefront.Trace(source).ToPath(Radio, 1)))).Total.Magnitude / Radio.Antennas;
            }

            return map;
        });

        run.SaveCsv("caustics", "wave,axis,x_m,offset_m,similarity", planes.Zip(maps).SelectMany(plane => Cells(plane.Second).Select(cell =>
            new object?[] { plane.First.Example.Name, plane.First.Axis, X(cell.X), Offset(cell.Offset), plane.Second[cell.X, cell.Offset] })));
        double[] best = [.. Examples.Select(example => new SphericalFit(Radio).Best(example.Wave).Similarity)];
        run.SaveSvg("caustics", [.. planes.Select((plane, at) =>
            new Chart($"{plane.Example.Title}: the x-{plane.Axis} plane", new ChartAxis("x, along the boresight (m)") { Step = 1 }, new ChartAxis($"{plane.Axis} (m)") { Step = 0.25 })
            {
                Width = 495,
                Height = 300,
            }.HeatMap(new ChartAxis("Similarity") { Minimum = 0, Maximum = Math.Round(best[at / 2], 1) }, maps[at], (X(0), Offset(0)), (X(along - 1), Offset(across - 1)))).Chunk(2)]);
        run.ReportTable("The 64 x 64 example", ["Wave", "Best similarity"], Examples.Zip(best, (example, similarity) => new[] { example.Title, $"{similarity:F3}" }));
    }

    private static IEnumerable<(int X, int Offset)> Cells(double[,] map) =>
        from x in Enumerable.Range(0, map.GetLength(0)) from offset in Enumerable.Range(0, map.GetLength(1)) select (x, offset);

    private sealed record Example(string Name, double RadiusY, double RadiusZ)
    {
        public string Title => $"Radii {RadiusY} m and {RadiusZ} m";

        public Wave Wave => new(Wavefront.HeadOn(RadiusY, RadiusZ).ToPath(Radio, 1));
    }
}
