using System.Text.Json;

namespace Macaw.Host.Tests.Live;

/// <summary><c>--remainder</c> in <c>run</c> and <c>profile</c>.</summary>
public sealed class LiveRemainderTests
{
    private static readonly string Panel = Path.Combine(MacawProcess.Repository, "config", "digital.json");

    public LiveRemainderTests() => Needs.Linux("macaw run");

    [Fact]
    public void A_live_record_is_for_the_whole_channel_and_has_the_remainders_own_time()
    {
        byte[] input = MacawProcess.Run("simulate", "--system", Panel, "--frames", "3", "--scene", "cdl-b")
            .Succeeded().OutputBytes;
        using MacawProcess macaw =
            new(["run", "--system", Panel, "--overload", "wait", "--frame-timeout-ms", "0", "--remainder"]);
        macaw.Input.Write(input);

        Assert.All([macaw.ReadRecord(), macaw.ReadRecord(), macaw.ReadRecord()], (JsonElement record) =>
        {
            Assert.Equal("ok", record.GetProperty("status").GetString());
            Assert.InRange(record.GetProperty("diffuse_share").GetDouble(), 0.2, 1);
            Assert.InRange(record.GetProperty("nmse_db").GetDouble(), -30, -15);
            Assert.True(record.GetProperty("latency_us").TryGetProperty("remainder", out _));
        });
        macaw.Finish().Succeeded();
    }

    [Fact]
    public void A_profile_lists_the_remainder_only_if_it_is_asked_for()
    {
        string[] profile = ["profile", "--system", Panel, "--frames", "3", "--scene", "cdl-b"];

        Assert.Matches(@"remainder +\|? *\d", MacawProcess.Run([.. profile, "--remainder"]).Succeeded().Output);
        Assert.DoesNotContain("remainder", MacawProcess.Run(profile).Succeeded().Output, StringComparison.Ordinal);
    }
}
