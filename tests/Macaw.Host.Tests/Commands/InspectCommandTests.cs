using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Tests.Replay;

namespace Macaw.Host.Tests.Commands;

public sealed class InspectCommandTests
{
    [Fact]
    public void It_shows_the_system_frames_gaps_clipping_dead_chains_and_delays()
    {
        using ReplayRig rig = new();
        using (SigmfWriter writer = new(rig.Capture, ReplayRig.System, overwrite: true))
        {
            static float Clip(float value) => Math.Clamp(value, -0.1f, 0.1f);
            foreach ((int at, ComplexSingle[] frame) in rig.Frames.Index())
            {
                writer.Write(new FrameId(0, (ulong)(at * at), 0), [.. frame.Select((sample, place) => place % 8 == 5 ? default : new ComplexSingle(Clip(sample.Real), Clip(sample.Imaginary)))]);
            }
        }

        string text = MacawProcess.Run("inspect", rig.Capture).Succeeded().Output;

        Assert.All(
            (string[])
            [
                @"Array +32 x 32 antennas, .* 28 GHz", @"Frames +4\n", @"Gaps +2, of 6 frames in all \(2-3, 5-8\)", @"Clipping +\d+ I or Q values",
                @"Dead chains +5\n", @"Delay peaks +100 ns \(0 dB\), 300 ns \(-[5-7] dB\)",
            ],
            pattern => Assert.Matches(pattern, text));
    }

    [Fact]
    public void A_missing_capture_is_refused() => MacawProcess.Run("inspect", "absent.sigmf-meta").AssertRefused("absent.sigmf-meta: no such file");
}
