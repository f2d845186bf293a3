using System.Text.Json;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

/// <summary>What <c>run</c> and <c>profile</c> make of users, flawed hardware and a blind combiner.</summary>
public sealed class RadioKindsTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public RadioKindsTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_dead_chain_is_in_the_record_of_every_user_and_in_the_metrics_and_once_in_the_log()
    {
        string system = Changed("\"rf_chains\"", "\"users\": [{\"cyclic_shift\": 0}, {\"cyclic_shift\": 0.5}], \"rf_chains\""), address = $"127.0.0.1:{FreePort()}";
        byte[] input = MacawProcess.Run("simulate", "--system", system, "--frames", "3", "--paths", "2", "--snr", "20", "--dead-chains", "1").Succeeded().OutputBytes;
        using MacawProcess macaw = new(["run", "--system", system, "--overload", "wait", "--frame-timeout-ms", "0", "--metrics", address]);
        macaw.Input.Write(input);
        JsonElement[] records = [.. Enumerable.Range(0, 6).Select(_ => macaw.ReadRecord())];
        string page = await ScrapeAsync(address);

        Assert.Equal([0, 1, 0, 1, 0, 1], records.Select(record => record.GetProperty("user").GetInt32()));
        int dead = Assert.Single(records
            .Select(record => record.GetProperty("hardware").EnumerateArray().Single(finding => finding.TryGetProperty("left_out", out _)).GetProperty("chain").GetInt32())
            .Distinct());
        Assert.Equal((0, 3), (Series(page, $"macaw_chain_up{{chain=\"{dead}\"}}"), Series(page, $"macaw_chain_left_out_total{{chain=\"{dead}\"}}")));
        Assert.Single(macaw.Finish().Succeeded().Errors.Split('\n'), line => line.Contains($"WRN chain {dead}: left out", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("run")]
    [InlineData("profile", "--frames", "2", "--beams")]
    public void A_blind_combiner_is_warned_of_once_at_the_start(params string[] command)
    {
        string sweep = $"\"rows\": [{string.Join(',', Enumerable.Range(0, 128))}], \"phase_turns\": [{string.Join(',', new int[1024])}]";
        string log = MacawProcess.Run([.. command, "--system", Changed("\"seed\": 7", sweep)]).Succeeded().Errors;

        Assert.Single(log.Split('\n'), line => line.Contains("the combiner is blind", StringComparison.Ordinal));
    }

    private string Changed(string text, string replacement) => folder.Write("system.json", File.ReadAllText(SystemPath).Replace(text, replacement, StringComparison.Ordinal));
}
