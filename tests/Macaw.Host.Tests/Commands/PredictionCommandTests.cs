using System.Text.Json;
using System.Text.Json.Nodes;
using Macaw.Host.Tests.Simulation;

namespace Macaw.Host.Tests.Commands;

public sealed class PredictionCommandTests : IDisposable
{
    private readonly SimulationRig rig = new(""" "symbol_period_s": 8.92e-6 """);

    [Fact]
    public void A_replay_predicts_is_scored_against_the_later_channel_draws_its_tracks_and_does_not_depend_on_its_workers()
    {
        rig.Run("simulate --walk --paths 3 --frames 24 --period-ms 5 --out @walk").Succeeded();
        MacawResult replay =
            rig.Run("replay @walk --predict-ms 3 --truth @walk.truth.jsonl --report @r.html --workers 1").Succeeded();

        double[] scores = SimulationRig.Scores(replay);
        Assert.All(scores[12..^1], score => Assert.InRange(score, -60, -33));
        Assert.Contains("against the channel 3 ms later", replay.Errors, StringComparison.Ordinal);
        JsonElement last = replay.Records[^1], path = last.GetProperty("paths")[0];
        Assert.Equal((true, 3), (double.IsNaN(scores[^1]), last.GetProperty("ahead_ms").GetDouble()));
        Assert.Equal(
            [1, 2, 3], last.GetProperty("paths").EnumerateArray().Select(one => one.GetProperty("id").GetInt32()).Order());
        Assert.InRange(path.GetProperty("doppler_hz").GetDouble(), -170, 170);
        Assert.InRange(path.GetProperty("uncertainty").GetProperty("azimuth_deg").GetDouble(), 0.001, 0.1);
        string page = File.ReadAllText(rig.Folder["r.html"]);
        Assert.All((string[])["Stream 0 had", "Track azimuth", "Track delay", "Track Doppler shift", "path 3", "<polygon"],
            words => Assert.Contains(words, page, StringComparison.Ordinal));
        Assert.Equal(
            Results(replay), Results(rig.Run("replay @walk --predict-ms 3 --truth @walk.truth.jsonl --workers 3 --threads 2")));
    }

    [Fact]
    public void A_path_that_is_not_tracked_has_its_uncertainty_and_no_name()
    {
        rig.Run("simulate --frames 1 --out @one").Succeeded();
        JsonElement path = rig.Run("replay @one").Succeeded().Records[0].GetProperty("paths")[0];
        Assert.False(path.TryGetProperty("id", out _));
        Assert.InRange(path.GetProperty("uncertainty").GetProperty("delay_s").GetDouble(), 1e-12, 1e-9);
    }

    [Theory]
    [InlineData("replay @one.bin --raw cf32_le --predict-ms 5", "--predict-ms", "frame_period_s")]
    [InlineData("run --raw cf32_le --predict-ms 5", "--predict-ms", "frame_period_s")]
    [InlineData("replay @one --predict-ms -1", "--predict-ms", "from 0 to 1000")]
    [InlineData("run --predict-ms 5000", "--predict-ms", "from 0 to 1000")]
    public void A_prediction_that_cannot_be_made_is_refused_by_name(string line, string flag, string cause)
    {
        rig.Run("simulate --frames 1 --out @one").Succeeded();
        File.Copy(rig.Folder["one.sigmf-data"], rig.Folder["one.bin"]);
        rig.Run(line).AssertRefused(flag, cause);
    }

    public void Dispose() => rig.Dispose();

    private static string[] Results(MacawResult replay) => [.. replay.Succeeded().Records.Select(record =>
    {
        JsonObject fields = JsonObject.Create(record)!;
        fields.Remove("latency_us");
        return fields.ToJsonString();
    })];
}
