using System.Text.Json;
using Macaw.Pipeline;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

public sealed class RecordingTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public RecordingTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_recording_replays_to_the_live_records_and_is_not_replaced_unasked()
    {
        byte[] input =
        [
            .. Blocks(7), .. Blocks(0, stream: 3), .. Blocks(8)[(2 * BlockBytes)..], .. Blocks(12, format: WireFormat.Ci16),
            .. Blocks(13)[..100], .. Blocks(4, stream: 3), .. Blocks(0),
        ];
        JsonElement[] live = MacawProcess.Run(input, Arguments("--record", folder["air"], "--track", "--overload", "wait")).Succeeded().Records.ByStream();
        MacawProcess.Run(Arguments("--record", folder["air"])).AssertRefused("already exists", "--overwrite");

        Assert.Equal("7:ok 8:degraded 12:ok 13:invalid 0:ok 3/0:ok 3/4:ok", live.Brief());
        Assert.Equal(live.Select(LiveRig.Result), MacawProcess.Run("replay", folder["air"], "--track").Succeeded().Records.ByStream().Select(LiveRig.Result));
    }

    [Fact]
    public void A_killed_recording_replays_up_to_its_last_whole_frame()
    {
        string data = folder.Write("air.sigmf-data", "");
        using MacawProcess macaw = Start("--record", folder["air"], "--overwrite");
        macaw.Input.Write([.. Blocks(0), .. Blocks(1), .. Blocks(5), .. Blocks(6)[..^BlockBytes]]);
        macaw.WaitUntil(() => new FileInfo(data).Length == Raw(0, 1, 5).Length);
        macaw.Signal("KILL");
        macaw.WaitForExit();

        JsonElement[] replayed = MacawProcess.Run("replay", folder["air"]).Succeeded().Records;
        Assert.Equal("0:ok 1:ok 5:ok", replayed.Brief());
        replayed[^1].AssertIsFrame(5);
    }

    [Fact]
    public void A_full_disk_ends_the_recording_loudly_and_the_estimates_go_on()
    {
        File.CreateSymbolicLink(folder["air.sigmf-data"], "/dev/full");
        MacawResult run = MacawProcess.Run([.. Blocks(0), .. Blocks(1)], Arguments("--record", folder["air"], "--overwrite"));

        Assert.Equal((1, "0:ok 1:ok"), (run.ExitCode, run.Records.Brief()));
        Assert.All(["unrecorded_frames 2", "macaw: the recording is incomplete: No space left"], text => Assert.Contains(text, run.Errors, StringComparison.Ordinal));
    }
}
