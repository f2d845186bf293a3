using System.Text.Json;

namespace Macaw.Host.Tests.Commands;

public sealed class AdviseCommandTests
{
    [Fact]
    public void The_papers_64_by_64_example_is_half_like_a_sphere()
    {
        using ScratchFolder folder = new();
        string system = folder.Write("system.json", """
            {"antennas_y": 64, "antennas_z": 64, "carrier_hz": 7.5e9, "subcarriers": 8, "pilot_spacing_hz": 1e6, "rf_chains": 4, "symbols": 4,
             "combiner": {"kind": "srft", "seed": 1}}
            """);

        JsonElement advice = Advise("--system", system, "--radii", "2.5", "4.5");

        double wavelength = 299_792_458 / 7.5e9;
        Assert.Equal(Math.PI * wavelength / 4 * 2 * 64 * 64 / 16 * (1 / 2.5 - 1 / 4.5), advice.GetProperty("anisotropy").GetDouble(), 1e-9);
        Assert.Equal(0.347368, advice.GetProperty("similarity_bound").GetDouble(), 1e-6);
        Assert.Equal(0.49, advice.GetProperty("best_spherical_similarity").GetDouble(), 0.005);
    }

    [Fact]
    public void At_the_advised_distance_the_bound_is_the_similarity_that_was_asked_for()
    {
        JsonElement near = Advise("--reflector", "8", "0", "0", "--curvature", "0.25", "--user", "2", "0", "0", "--similarity", "0.95");
        double far = near.GetProperty("enough_beyond_m").GetDouble();

        JsonElement there = Advise("--reflector", $"{far}", "0", "0", "--curvature", "0.25", "--user", $"{far - 6}", "0", "0");

        // The mirror equation puts the image of a source 6 m before a radius of 4 m at 1.5 m behind it.
        Assert.Equal([9.5, 14], near.GetProperty("radii_m").EnumerateArray().Select(radius => Math.Round(radius.GetDouble(), 9)));
        Assert.Equal(0.95, there.GetProperty("similarity_bound").GetDouble(), 1e-6);
        Assert.InRange(there.GetProperty("best_spherical_similarity").GetDouble(), 0.95, 1);
        Assert.InRange(far, 8, near.GetProperty("always_enough_beyond_m").GetDouble());
    }

    [Fact]
    public void On_a_line_a_sphere_is_always_enough()
    {
        using Simulation.SimulationRig rig = new(Simulation.SimulationRig.Kinds["line"]);

        Assert.Contains("a line of antennas sees only one curvature", rig.Run("advise --radii 3 inf").Succeeded().Output, StringComparison.Ordinal);
        Assert.Equal(1, Advise("--system", rig.System, "--radii", "3", "inf").GetProperty("best_spherical_similarity").GetDouble());
    }

    [Theory]
    [InlineData("--radii 7 7", "A spherical model is enough", "at any distance")]
    [InlineData("--reflector 8 -5 1 --curvature 0", "A spherical model is enough", "flat and flat")]
    [InlineData("--radii inf 10", "The anisotropic model is needed", "10 m and flat")]
    public void The_text_gives_a_verdict(string arguments, string verdict, string detail)
    {
        string text = MacawProcess.Run(["advise", .. arguments.Split(' ')]).Succeeded().Output;

        Assert.Contains(verdict, text, StringComparison.Ordinal);
        Assert.Contains(detail, text, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--json", "--radii R1 R2")]
    [InlineData("--radii 3 4 --curvature 1", "either")]
    [InlineData("--radii 3", "needs 2 numbers")]
    [InlineData("--radii 0 4", "above zero")]
    [InlineData("--radii 3 NaN", "above zero")]
    [InlineData("--radii 0.001 4", "too near")]
    [InlineData("--reflector 5 0 0", "--curvature")]
    [InlineData("--reflector -5 0 0 --curvature 1", "in front")]
    [InlineData("--reflector 5 0 0 --curvature 1 --user 9 0 0", "straight behind")]
    public void Impossible_waves_are_refused(string arguments, string cause) => MacawProcess.Run(["advise", .. arguments.Split(' ')]).AssertRefused(cause);

    private static JsonElement Advise(params string[] arguments) => Assert.Single(MacawProcess.Run(["advise", "--json", .. arguments]).Succeeded().Records);
}
