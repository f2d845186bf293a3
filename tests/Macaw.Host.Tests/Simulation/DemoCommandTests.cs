using System.Globalization;

namespace Macaw.Host.Tests.Simulation;

public sealed class DemoCommandTests
{
    private const string Measured = "measured against the truth", Best = "the true channel's best beam", Found = "the estimate's beam on the true channel";

    [Fact]
    public void Without_arguments_it_shows_true_paths_found_at_the_bound_the_beam_and_the_latency()
    {
        Tables demo = new(MacawProcess.Run("demo"));

        Assert.Contains("20 ok", demo.Output, StringComparison.Ordinal);
        foreach ((int path, int column) in from path in Enumerable.Range(1, 6) from column in Enumerable.Range(0, 4) select (path, column))
        {
            Assert.Equal(demo[$"{path} true", column], demo[$"{path} estimated", column], 0.3);
        }

        Assert.Equal(10 * Math.Log10(4 * 6 / (256 * 128 * 10.0)), demo["Cramer-Rao bound"], 0.3);
        Assert.Equal(demo["Cramer-Rao bound"], demo[Measured], 1.5);
        Assert.InRange(demo[Found], demo[Best] - 0.3, demo[Best] + 0.01);
        Assert.Equal(demo[Found], demo["predicted for that beam"], 0.2);
        Assert.InRange(demo["the frame's estimate, held"], -10, 3);
        Assert.InRange(demo["the track's prediction"], -55, demo["Cramer-Rao bound"]);
        Assert.InRange(demo["- refine"], 1, demo["total"]);
    }

    [Fact]
    public void Each_user_has_a_column_and_a_silent_one_has_no_figures()
    {
        using SimulationRig rig = new(SimulationRig.Kinds["users"]);

        Tables demo = new(rig.Run("demo --paths 2 --snr 0 --user-levels-db off,20"));

        Assert.Contains("20 no_signal, 20 ok", demo.Output, StringComparison.Ordinal);
        Assert.Equal([double.NaN, double.NaN], [demo[Measured], demo[Found]]);
        Assert.All([demo[Measured, 1], demo[Found, 1]], value => Assert.True(double.IsFinite(value)));
        Assert.Equal(demo["Cramer-Rao bound", 1], demo[Measured, 1], 1.5);
        Assert.Equal(demo[Best, 1], demo[Found, 1], 0.3);
    }

    [Fact]
    public void A_flawed_radio_is_shown_beside_the_bound_of_a_perfect_one_with_what_was_found()
    {
        using SimulationRig rig = new(SimulationRig.Kinds["subarrays"]);

        Tables demo = new(rig.Run("demo --paths 2 --chain-phase-deg 10 --jammed-symbol-db 26"));

        Assert.Contains("after the best factor for each subcarrier and subarray", demo.Output, StringComparison.Ordinal);
        Assert.Contains("| symbol ", demo.Output, StringComparison.Ordinal);
        Assert.Equal(demo["Cramer-Rao bound of a perfect radio"], demo[Measured], 3.0);
    }

    /// <summary>The numbers in the demo's tables, by the first cell of their row.</summary>
    private sealed class Tables(MacawResult result)
    {
        public string Output { get; } = result.Succeeded().Output;

        public double this[string row, int column = 0] =>
            Cells(row)[column] is var cell and not "-" ? double.Parse(cell, CultureInfo.InvariantCulture) : double.NaN;

        private string[] Cells(string row) =>
            Output.Split('\n').Select(line => line.Split('|', StringSplitOptions.TrimEntries)).Single(cells => cells is [_, var name, ..] && name == row)[2..];
    }
}
