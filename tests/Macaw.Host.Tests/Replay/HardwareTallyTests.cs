using Macaw.Dsp;
using Macaw.Host.Replay;

namespace Macaw.Host.Tests.Replay;

public sealed class HardwareTallyTests
{
    [Fact]
    public void Chains_are_averaged_over_the_frames_that_used_them_and_each_frame_counts_once()
    {
        HardwareTally tally = new(ReplayRig.System);
        HardwareFinding turned = new() { Index = 1, GainDb = 2, PhaseDegrees = 178, DelaySeconds = 1e-9 }, dead = new() { Index = 5, IsLeftOut = true };
        HardwareFinding[] first = [turned, new() { Index = 3, GainDb = -1, NoiseDb = 12 }, dead];

        tally.Add(Estimate(user: 0, paths: 1, first));
        tally.Add(Estimate(user: 1, paths: 1, first));
        tally.Add(Estimate(user: 0, paths: 0));
        tally.Add(Estimate(user: 1, paths: 1, turned with { GainDb = 4, PhaseDegrees = -176 }, dead, new() { Part = HardwarePart.Symbol, PhaseDegrees = 32 }));

        Assert.Equal(
            ["1 +3.0 -179.0 +1.0 0.0 0", "3 -0.5 0.0 0.0 +6.0 0", "5 - - - 0.0 2"],
            tally.Rows(most: 3).Select(row => string.Join(' ', row)));
        Assert.Equal(["1", "5"], tally.Rows(most: 2).Select(row => row[0]));
        Assert.StartsWith("5.7 degrees rms", Assert.Single(tally.Others()).Value, StringComparison.Ordinal);
    }

    private static ChannelEstimate Estimate(int user, int paths, params HardwareFinding[] findings)
    {
        ChannelEstimate estimate = new() { User = user };
        estimate.ResizePaths(paths);
        Array.ForEach(findings, finding => estimate.Add(finding));
        return estimate;
    }
}
