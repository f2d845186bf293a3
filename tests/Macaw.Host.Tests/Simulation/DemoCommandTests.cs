using System.Globalization;

namespace Macaw.Host.Tests.Simulation;

public sealed class DemoCommandTests
{
    [Fact]
    public void Without_arguments_it_shows_true_paths_found_at_the_bound_and_the_latency()
    {
        string output = MacawProcess.Run("demo").Succeeded().Output;
        Dictionary<string, string[]> rows = output.Split('\n').Where(line => line.StartsWith('|') && !line.Contains("--", StringComparison.Ordinal))
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries)).ToDictionary(cells => cells[1], cells => cells[2..]);
        double Cell(string row, int column = 0) => double.Parse(rows[row][column], CultureInfo.InvariantCulture);

        Assert.Contains("20 ok", output, StringComparison.Ordinal);
        foreach ((int path, int column) in from path in Enumerable.Range(1, 6) from column in Enumerable.Range(0, 4) select (path, column))
        {
            Assert.Equal(Cell($"{path} true", column), Cell($"{path} estimated", column), 0.3);
        }

        Assert.Equal(10 * Math.Log10(4 * 6 / (256 * 128 * 10.0)), Cell("Cramer-Rao bound"), 0.3);
        Assert.Equal(Cell("Cramer-Rao bound"), Cell("measured against the truth"), 1.5);
        Assert.InRange(Cell("- refine"), 1, Cell("total"));
    }
}
