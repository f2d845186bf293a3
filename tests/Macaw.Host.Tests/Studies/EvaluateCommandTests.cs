using System.Globalization;
using System.Xml.Linq;
using Macaw.Host.Tests.Simulation;

namespace Macaw.Host.Tests.Studies;

/// <summary>One quick run on the reference system, which several tests read.</summary>
public sealed class QuickEvaluation : IDisposable
{
    public QuickEvaluation() => Result = MacawProcess.Run("evaluate", "--quick", "--out", Folder["results"]).Succeeded();

    internal ScratchFolder Folder { get; } = new();

    internal MacawResult Result { get; }

    public void Dispose() => Folder.Dispose();
}

public sealed class EvaluateCommandTests(QuickEvaluation quick) : IClassFixture<QuickEvaluation>
{
    [Fact]
    public void Every_study_leaves_a_plot_and_the_summary_is_what_was_printed()
    {
        foreach (string study in new[] { "snr", "hard", "flaws", "ahead", "standard", "sweeps", "similarity", "caustics" })
        {
            XElement picture = XElement.Load(quick.Folder[$"results/{study}.svg"]);
            Assert.Contains(picture.Descendants(), element => element.Name.LocalName == "polyline");
            Assert.Contains($"macaw: {study}", quick.Result.Errors, StringComparison.Ordinal);
        }

        Assert.Equal(quick.Result.Output, File.ReadAllText(quick.Folder["results/summary.md"]));
    }

    [Fact]
    public void Anisotropic_estimators_reach_the_bound_and_spherical_ones_only_on_spheres()
    {
        Assert.Equal(10 * Math.Log10(4 * 6 / (256 * 128 * 10.0)), NmseDb("snr", "paper", "bound_anisotropic", 10), 0.3);
        Assert.Equal(NmseDb("snr", "paper", "bound_anisotropic", 10), NmseDb("snr", "paper", "default", 10), 2.0);
        Assert.Equal(NmseDb("snr", "paper", "bound_anisotropic", 10), NmseDb("snr", "paper", "paper", 10), 2.0);
        Assert.InRange(NmseDb("snr", "paper", "swc_fitting", 10), -15, -3);
        Assert.Equal(NmseDb("snr", "paper", "swc_fitting", 10), NmseDb("snr", "paper", "p_sigw_upa", 10), 2.0);
        Assert.Equal(NmseDb("snr", "spherical", "bound_spherical", 10), NmseDb("snr", "spherical", "p_sigw_upa", 10), 2.0);
    }

    [Theory]
    [InlineData("near")]
    [InlineData("same-delay")]
    [InlineData("moving")]
    [InlineData("cylinders")]
    public void On_hard_scenes_the_default_beats_the_papers_algorithm(string scene) =>
        Assert.InRange(NmseDb("hard", scene, "default", 20), -55, Math.Min(-40, NmseDb("hard", scene, "paper", 20) - 3));

    [Fact]
    public void A_prediction_is_far_better_than_a_held_estimate_at_every_speed() => Assert.All(Table("ahead"), row =>
        Assert.InRange(Number(row["predicted_nmse_db"]), -55, Math.Min(-35, Number(row["held_nmse_db"]) - 15)));

    [Fact]
    public void On_the_standard_channels_the_remainder_beats_the_textbook_estimators()
    {
        foreach (IGrouping<(string, string), Dictionary<string, string>> rows in
            Table("standard").GroupBy(row => (row["radio"], row["snr_db"])))
        {
            Dictionary<string, double> errors = rows.ToDictionary(row => row["method"], row => Number(row["nmse_db"]));
            Assert.InRange(
                errors["remainder"], -40, Math.Min(errors["least_squares"], Math.Min(errors["wiener"], errors["omp"])));
        }
    }

    [Fact]
    public void Antenna_errors_leave_their_own_variance_and_a_calibration_removes_it()
    {
        Dictionary<string, string> row = Table("flaws").Single(row => row["flaw"] == "antenna-phase-deg" && row["size"] == "20");

        Assert.Equal(10 * Math.Log10(1 - Math.Exp(-Math.Pow(Math.PI / 9, 2))), Number(row["nmse_db"]), 1.5);
        Assert.InRange(Number(row["calibrated_nmse_db"]), -45, -38);
        Assert.Equal(12, Table("flaws").DistinctBy(row => row["flaw"]).Count());
    }

    [Theory]
    [MemberData(nameof(SimulationRig.KindNames), MemberType = typeof(SimulationRig))]
    public void On_every_kind_of_system_the_estimator_meets_the_bound_and_what_is_left_out_is_said(string kind)
    {
        using SimulationRig rig = new(SimulationRig.Kinds[kind]);

        string summary = rig.Run("evaluate --quick --scenes 4 --only snr,similarity --out @results").Succeeded().Output;

        double MedianDb(string method) =>
            Number(File.ReadLines(rig.Folder["results/snr.csv"]).Single(line => line.StartsWith($"paper,{method},20,", StringComparison.Ordinal)).Split(',')[4]);
        Assert.Equal(MedianDb("bound_anisotropic"), MedianDb("default"), 3.0);
        Assert.Equal(kind == "users", summary.Contains("leave out the system's users, subcarrier_order, conjugate", StringComparison.Ordinal));
        Assert.Equal(kind is "line" or "one-tone", summary.Contains("similarity study is left out", StringComparison.Ordinal));
    }

    [Fact]
    public void The_sweeps_follow_the_published_table()
    {
        Dictionary<string, string>[] rows = Table("sweeps");

        Assert.Equal(25, rows.Length);
        Assert.All(rows, row => Assert.Equal(Number(row["published_nmse"]), Number(row["nmse"]), 0.14));
        Assert.All(rows.Where(row => row["sweep"] == "diagonal_m").Take(3), row => Assert.Equal(1, Number(row["nmse"]) / Number(row["published_nmse"]), 0.03));
    }

    [Fact]
    public void No_random_wavefront_falls_below_the_similarity_bound()
    {
        Dictionary<string, string>[] rows = Table("similarity");

        Assert.Equal(100, rows.Length);
        Assert.All(rows, row => Assert.InRange(Number(row["best_spherical_similarity"]), Number(row["similarity_bound"]), 1));
    }

    [Theory]
    [InlineData("2.5", "z_m", "y_m")]
    [InlineData("4.5", "y_m", "z_m")]
    public void Each_caustic_is_a_line_across_the_boresight(string radius, string along, string across)
    {
        Dictionary<string, string>[] bright = [.. Table("caustics").Where(row => row["plane"] == "yz" && row["x_m"] == radius && Number(row["similarity"]) > 0.25)];

        Assert.InRange(bright.Max(row => Math.Abs(Number(row[along]))), 0.2, 0.6);
        Assert.InRange(bright.Max(row => Math.Abs(Number(row[across]))), 0, 0.06);
    }

    [Fact]
    public void A_frame_of_a_study_on_another_system_is_the_frame_that_simulate_makes()
    {
        using ScratchFolder folder = new();
        string[] choices = ["--system", Path.Combine(MacawProcess.Repository, "config", "small.json"), "--seed", "9"];
        MacawProcess.Run(["evaluate", "--quick", "--only", "snr", "--out", folder.Root, .. choices]).Succeeded();
        MacawProcess.Run(["simulate", "--frames", "2", "--snr", "10", "--out", folder["capture"], .. choices]).Succeeded();

        double replayed = MacawProcess.Run("replay", folder["capture"], "--truth", folder["capture.truth.jsonl"]).Succeeded().Records[1].GetProperty("true_nmse_db").GetDouble();

        Assert.Equal(replayed, Number(File.ReadLines(folder["snr-frames.csv"]).Single(line => line.StartsWith("paper,1,10,default,", StringComparison.Ordinal)).Split(',')[4]), 0.02);
        Assert.False(File.Exists(folder["hard.csv"]));
    }

    [Fact]
    public void Bad_usage_is_refused_before_any_work()
    {
        MacawProcess.Run("evaluate", "--only", "snr,table").AssertRefused("--only", "sweeps");
        MacawProcess.Run("evaluate", "--out", quick.Folder["results/summary.md"]).AssertRefused("not a folder");
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private double NmseDb(string study, string scene, string method, int snrDb) =>
        Number(Table(study).Single(row => row["scene"] == scene && row["method"] == method && Number(row["snr_db"]) == snrDb)["nmse_db"]);

    private Dictionary<string, string>[] Table(string name)
    {
        string[][] lines = [.. File.ReadLines(quick.Folder[$"results/{name}.csv"]).Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary())];
    }
}
