using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Studies;

/// <summary>The paper's Table I: what the best spherical wave leaves of one reflection off a vertical cylinder. It uses the paper's arrays.</summary>
internal static class SweepStudy
{
    /// <summary>The paper does not say where the cylinder is. Here it is at the table's 22.8 m from the user, and the small arrays' entries agree.</summary>
    private static readonly Vector3D Scatterer = PaperSite.Point(8, 5, 5);

    private static readonly Sweep[] Sweeps =
    [
        new("scatterer_distance_m", "Scatterer to array (m)", [5, 8, 10, 15, 20], [0.894, 0.806, 0.699, 0.348, 0.178], metres => new() { RangeMetres = metres }),
        new("user_distance_m", "User to scatterer (m)", [2, 4, 6, 8, 22.8], [0.0433, 0.142, 0.243, 0.330, 0.630], metres => new() { UserMetres = metres }),
        new("carrier_ghz", "Carrier, same aperture (GHz)", [3.75, 7.5, 15, 22.5, 30], [0.0622, 0.227, 0.630, 0.829, 0.888],
            gigahertz => new() { CarrierHz = gigahertz * 1e9, Side = (int)Math.Round(128 * gigahertz / 15) }),
        new("diagonal_m", "Array diagonal (m)", [0.23, 0.45, 0.91, 1.81, 3.62], [2.49e-4, 4.01e-3, 0.0623, 0.630, 0.985],
            metres => new() { Side = 16 * (int)Math.Round(8 * metres / 1.81) }),
        new("curvature_per_m", "Scatterer curvature (1/m)", [0, 0.5, 2, 4, 10], [1.06e-12, 0.417, 0.595, 0.630, 0.650], curvature => new() { Curvature = curvature }),
    ];

    public static void Run(StudyRun run)
    {
        (Sweep Sweep, int At)[] cells = [.. Sweeps.SelectMany(sweep => sweep.Values.Select((_, at) => (sweep, at)))];
        Entry[] entries = run.Map("sweeps", cells.Length, cell => Measure(cells[cell].Sweep, cells[cell].At));

        run.SaveCsv("sweeps", "sweep,value,nmse,published_nmse",
            entries.Select(entry => new object?[] { entry.Sweep.Key, entry.Value, entry.Nmse, entry.Published }));
        run.SaveSvg("sweeps", [.. entries.GroupBy(entry => entry.Sweep).Select(Plot).Chunk(3)]);
        static string Show(double nmse) => nmse < 1e-9 ? "0" : nmse < 0.01 ? $"{nmse:0.00e0}" : $"{nmse:F3}";
        run.ReportTable(
            "NMSE of the best spherical wave: the value swept, then ours / published",
            ["Sweep", "1", "2", "3", "4", "5"],
            entries.GroupBy(entry => entry.Sweep)
                .Select(sweep => sweep.Select(entry => $"{entry.Value}: {Show(entry.Nmse)} / {Show(entry.Published)}").Prepend(sweep.Key.Title)));
    }

    private static Entry Measure(Sweep sweep, int at)
    {
        Setup setup = sweep.Setup(sweep.Values[at]);
        RadioSystem system = new(RadioSystem.Reference.Description with { AntennasY = setup.Side, AntennasZ = setup.Side, CarrierHz = setup.CarrierHz });
        Vector3D point = Scatterer.Unit * setup.RangeMetres, user = point + (PaperSite.User - Scatterer).Unit * setup.UserMetres;
        Arrival wave = new(RayFront.Trace(user, new Reflector(point, PaperSite.Up, setup.Curvature)).ToPath(system, 1));
        return new Entry(sweep, sweep.Values[at], 1 - Math.Pow(new SphericalFit(system).Best(wave).Similarity, 2), sweep.Published[at]);
    }

    private static Chart Plot(IGrouping<Sweep, Entry> sweep)
    {
        Chart chart = new("", new ChartAxis(sweep.Key.Title), new ChartAxis("NMSE") { Minimum = -0.04, Maximum = 1.04, Step = 0.2 }) { Width = 330, Height = 280 };
        chart.Line("Ours", sweep.Select(entry => (entry.Value, entry.Nmse)), markers: true)
            .Scatter("Published", sweep.Select(entry => (entry.Value, entry.Published)), radius: 4, style: 1);
        chart.Model.IsLegendVisible = sweep.Key == Sweeps[^1];
        chart.Width += chart.Model.IsLegendVisible ? 110 : 0;
        return chart;
    }

    private sealed record Sweep(string Key, string Title, double[] Values, double[] Published, Func<double, Setup> Setup);

    private sealed record Entry(Sweep Sweep, double Value, double Nmse, double Published);

    /// <summary>The defaults are the paper's.</summary>
    private sealed record Setup
    {
        public int Side { get; init; } = 128;

        public double CarrierHz { get; init; } = 15e9;

        public double Curvature { get; init; } = 4;

        public double RangeMetres { get; init; } = Scatterer.Length;

        public double UserMetres { get; init; } = (PaperSite.User - Scatterer).Length;
    }
}
