using Macaw.Captures;
using Macaw.Dsp;
using static Macaw.Host.Tests.Simulation.SimulationRig;

namespace Macaw.Host.Tests.Simulation;

/// <summary><c>simulate --from-channel</c>, and <c>replay --truth</c> with an H.</summary>
public sealed class OwnChannelTests
{
    private const string Scenes = "simulate --frames 3 --paths 2 --snr 20";

    [Theory]
    [InlineData("h.npy")]
    [InlineData("h.mat")]
    public void A_channel_becomes_a_capture_and_each_record_is_scored_against_its_own_row(string name)
    {
        using SimulationRig rig = new();
        rig.Run($"{Scenes} --out @scenes --channel @{name}").Succeeded();
        rig.Run($"simulate --from-channel @{name} --snr 20 --out @own").Succeeded();

        double[] scores = Scores(rig.Run($"replay @own --truth @{name} --channel @found.npy"));

        Assert.Equal(PlainScores(rig, name, 3), scores, (left, right) => Math.Abs(left - right) < 0.05);
        Assert.Equal(Scores(rig.Run("replay @scenes --truth @scenes.truth.jsonl")), scores, (left, right) => Math.Abs(left - right) < 0.05);
        Assert.Equal(scores[1..], Scores(rig.Run($"replay @own --truth @{name} --frames 1-")));
        Assert.All(scores, score => Assert.InRange(score, -60, -42));
        Assert.False(File.Exists(rig.Folder["own.truth.jsonl"]));
    }

    [Fact]
    public void A_channel_in_Octave_s_text_is_known_by_its_contents_and_a_second_one_brings_a_warning()
    {
        using SimulationRig rig = new();
        rig.Run("simulate --frames 1 --paths 2 --out @scenes --channel @h.npy").Succeeded();
        ComplexSingle[] channel = rig.ReadChannel("h.npy", 1);
        IEnumerable<string> values =
            from y in Enumerable.Range(0, Side)
            from row in Enumerable.Range(0, Side * Subcarriers)
            let value = channel[(row % Subcarriers * Side + row / Subcarriers) * Side + y]
            select FormattableString.Invariant($" ({value.Real},{value.Imaginary})\n");
        string array = $"# name: H\n# type: complex matrix\n# ndims: 3\n {Subcarriers} {Side} {Side}\n{string.Concat(values)}";
        File.WriteAllText(rig.Folder["h.dat"], $"{array}# name: old\n# type: scalar struct\n# length: 1\n{array}");

        MacawResult made = rig.Run("simulate --from-channel @h.dat --snr 20 --out @own");
        MacawResult scored = rig.Run("replay @own --truth @h.dat");

        Assert.Equal(Scores(rig.Run("replay @own --truth @h.npy")), Scores(scored));
        Assert.InRange(Assert.Single(Scores(scored)), -60, -40);
        Assert.All([made, scored], result => Assert.Contains("\"old.H\"", result.Errors, StringComparison.Ordinal));
    }

    [Fact]
    public void With_a_remainder_the_score_is_that_of_the_channel_that_is_written()
    {
        using SimulationRig rig = new(""" "rf_chains": 256, "symbols": 1, "combiner": {"kind": "digital"} """);
        rig.Run("simulate --frames 1 --scene clusters --snr 20 --out @c --channel @h.npy").Succeeded();

        double whole = Assert.Single(Scores(rig.Run("replay @c --max-paths 2 --truth @h.npy --remainder --channel @found.npy")));

        Assert.Equal(Assert.Single(PlainScores(rig, "h.npy", 1)), whole, 0.05);
        Assert.InRange(whole, -40, Assert.Single(Scores(rig.Run("replay @c --max-paths 2 --truth @h.npy"))) - 10);
    }

    [Fact]
    public void A_truth_of_another_length_is_named_and_an_unknown_scale_is_forgiven_when_asked()
    {
        using SimulationRig rig = new();
        rig.Run($"{Scenes} --out @c --channel @h.npy").Succeeded();
        rig.WriteChannel("turned.npy", [.. rig.ReadChannel("h.npy", 3)[..(2 * RowValues)].Select(value => new ComplexSingle(-value.Imaginary, value.Real))]);

        MacawResult plain = rig.Run("replay @c --truth @turned.npy");

        Assert.Equal([3, 3, double.NaN], Scores(plain).Select(score => Math.Round(score)));
        Assert.Contains("has length 2, but the records number 3", plain.Errors, StringComparison.Ordinal);
        Assert.All(Scores(rig.Run("replay @c --truth @turned.npy --align"))[..2], score => Assert.InRange(score, -65, -42));
    }

    [Theory]
    [InlineData("simulate --from-channel @wrong.npy --out @c", "[frame, subcarrier, z, y] = [any, 48, 16, 16]")]
    [InlineData("replay @made --truth @wrong.npy", "[frame, subcarrier, z, y] = [any, 48, 16, 16]")]
    [InlineData("simulate --from-channel @nan.npy --out @c", "[1, 2, 3, 4] is not a finite")]
    [InlineData("simulate --from-channel @odd.npy --out @c", "has length 3, but the system has 2 users")]
    [InlineData("simulate --from-channel @h.npy --out @c --frames 2", "--frames: must be from 1 to 1")]
    [InlineData("simulate --from-channel @h.npy --out @c --scene room", "--scene does not apply to --from-channel")]
    [InlineData("simulate --from-channel @h.npy --out @c --truth @t.jsonl", "--truth does not apply to --from-channel")]
    [InlineData("simulate --out @c --truth @t.npy", "use --channel")]
    [InlineData("replay @made --truth @h.npy --channel @h.npy", "is the input")]
    [InlineData("replay @made --align", "--align needs --truth")]
    public void What_does_not_fit_is_refused_before_anything_is_written(string line, string cause)
    {
        using SimulationRig rig = new(Kinds["users"]);
        ComplexSingle[] values = new ComplexSingle[2 * RowValues];
        rig.WriteChannel("h.npy", values);
        rig.WriteChannel("odd.npy", new ComplexSingle[3 * RowValues]);
        ArrayFile.Write(rig.Folder["wrong.npy"], values, 2, Side, Side, Subcarriers);
        values[RowValues + (2 * Side + 3) * Side + 4] = new ComplexSingle(0, float.NaN);
        rig.WriteChannel("nan.npy", values);
        if (line.Contains("@made", StringComparison.Ordinal))
        {
            rig.Run("simulate --frames 1 --out @made").Succeeded();
        }

        rig.Run(line).AssertRefused(cause);
        Assert.False(File.Exists(rig.Folder["c.sigmf-data"]));
    }

    /// <summary>The error of each row of found.npy, value by value.</summary>
    private static IEnumerable<double> PlainScores(SimulationRig rig, string truth, int rows) =>
        from row in rig.ReadChannel(truth, rows).Zip(rig.ReadChannel("found.npy", rows)).Chunk(RowValues)
        let error = row.Sum(pair => Math.Pow((pair.First.ToComplex() - pair.Second.ToComplex()).Magnitude, 2))
        select 10 * Math.Log10(error / row.Sum(pair => Math.Pow(pair.First.ToComplex().Magnitude, 2)));
}
