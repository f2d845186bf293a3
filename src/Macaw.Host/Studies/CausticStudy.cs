using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Studies;

/// <summary>The paper's 64 x 64 example: how like a wave each point source is, along the boresight and across it at each radius.</summary>
internal static class CausticStudy
{
    private const double NearestMetres = 1.5, FarthestMetres = 6, HalfWidthMetres = 0.75;

    private static readonly RadioSystem Radio = new(RadioSystem.Reference.Description with { AntennasY = 64, AntennasZ = 64, CarrierHz = 7.5e9 });

    private static readonly Example Sphere = new("spherical", "Sphere of 3.5 m", 3.5, 3.5), Anisotropic = new("anisotropic", "Radii 2.5 m and 4.5 m", 2.5, 4.5);

    /// <summary>In pairs: a plane that holds the boresight, then a cut across it. The caustic that runs along one axis lies at the other's radius.</summary>
    private static readonly Plane[] Planes =
    [
        new(Sphere, "xy", 3.5), new(Sphere, "yz", 3.5),
        new(Anisotropic, "xz", 2.5), new(Anisotropic, "yz", 2.5),
        new(Anisotropic, "xy", 4.5), new(Anisotropic, "yz", 4.5),
    ];

    public static void Run(StudyRun run)
    {
        int steps = run.Quick ? 31 : 81;
        double[][,] maps = run.Map("caustics", Planes.Length, plane => Similarities(Planes[plane], steps));
        Dictionary<Example, double> best = new[] { Sphere, Anisotropic }
            .ToDictionary(example => example, example => new SphericalFit(Radio).Best(new Arrival(example.Path)).Similarity);

        run.SaveCsv("caustics", "wave,plane,x_m,y_m,z_m,similarity",
            from pair in Planes.Zip(maps)
            from cell in Cells(steps)
            let source = pair.First.Point(cell, steps)
            select new object?[] { pair.First.Example.Key, pair.First.Axes, source.X, source.Y, source.Z, pair.Second[cell.Across, cell.Up] });
        run.SaveSvg("caustics", [.. Planes.Zip(maps, (plane, map) => Plot(plane, map, best[plane.Example])).Chunk(2)]);
        run.ReportTable("The 64 x 64 example", ["Wave", "Best similarity"], best.Select(example => new[] { example.Key.Title, $"{example.Value:F3}" }));
    }

    private static double[,] Similarities(Plane plane, int steps)
    {
        Aperture aperture = new(Radio);
        ComplexVector wave = aperture.Arrival(Quadratic.Of(plane.Example.Path)).Copy();
        double[,] map = new double[steps, steps];
        foreach ((int Across, int Up) cell in Cells(steps))
        {
            map[cell.Across, cell.Up] = aperture.Arrival(Quadratic.Of(RayFront.Trace(plane.Point(cell, steps)).ToPath(Radio, 1)))
                .Inner(wave).Magnitude / Radio.Antennas;
        }

        return map;
    }

    private static Chart Plot(Plane plane, double[,] map, double best)
    {
        ChartAxis up = new($"{plane.Axes[1]} (m)") { Step = 0.5 }, colour = new("Similarity") { Minimum = 0, Maximum = Math.Round(best, 1) };
        return plane.Axes == "yz"
            ? new Chart($"The cut at x = {plane.CutMetres} m", new ChartAxis("y (m)") { Step = 0.5 }, up) { Width = 350, Height = 280 }
                .HeatMap(colour, map, (-HalfWidthMetres, -HalfWidthMetres), (HalfWidthMetres, HalfWidthMetres))
            : new Chart(plane.Example.Title, new ChartAxis("x, along the boresight (m)") { Step = 1 }, up) { Width = 560, Height = 280 }
                .HeatMap(colour, map, (NearestMetres, -HalfWidthMetres), (FarthestMetres, HalfWidthMetres))
                .Line(null, [(plane.CutMetres, -HalfWidthMetres), (plane.CutMetres, HalfWidthMetres)], dashed: true, style: Chart.Alarm);
    }

    private static IEnumerable<(int Across, int Up)> Cells(int steps) =>
        from across in Enumerable.Range(0, steps) from up in Enumerable.Range(0, steps) select (across, up);

    private sealed record Example(string Key, string Title, double RadiusY, double RadiusZ)
    {
        public PropagationPath Path => RayFront.HeadOn(RadiusY, RadiusZ).ToPath(Radio, 1);
    }

    private sealed record Plane(Example Example, string Axes, double CutMetres)
    {
        public Vector3D Point((int Across, int Up) cell, int steps)
        {
            double Offset(int step) => HalfWidthMetres * (2 * step - (steps - 1)) / (steps - 1);
            double x = double.Lerp(NearestMetres, FarthestMetres, cell.Across / (steps - 1.0));
            return Axes switch
            {
                "xy" => new(x, Offset(cell.Up), 0),
                "xz" => new(x, 0, Offset(cell.Up)),
                _ => new(CutMetres, Offset(cell.Across), Offset(cell.Up)),
            };
        }
    }
}
