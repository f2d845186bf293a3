using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Replay;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Tests.Replay;

public sealed class MistakeWatchTests
{
    private static readonly SystemDescription Oblong = ReplayRig.System.Description with { AntennasY = 32, AntennasZ = 16 };
    private static readonly bool[] Whole = [.. Enumerable.Repeat(true, Oblong.Symbols)];

    [Fact]
    public void The_watch_allocates_nothing_while_frames_fit_and_warns_once_when_they_stop()
    {
        List<string> warnings = [];
        using MistakeWatch watch = new(new RadioSystem(Oblong), warnings.Add);
        (ComplexSingle[] good, ComplexSingle[] bad) = (Frame(Oblong), Frame(Oblong with { Conjugate = true }));
        ChannelEstimate fits = new(), misfits = new() { Status = EstimateStatus.Degraded, Reasons = StatusReasons.NoWavefront };
        fits.ResizePaths(1);
        void Pass(ComplexSingle[] samples, ChannelEstimate estimate, int frames)
        {
            for (int frame = 0; frame < frames; frame++)
            {
                watch.OnFrame(samples, Whole);
                watch.OnEstimate(new FrameEstimate(default, estimate, default, 0));
            }
        }

        Pass(good, fits, 2);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Pass(bad, misfits, 1);
        Pass(good, fits, 1000);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

        Pass(bad, misfits, 1000);
        watch.Finish(CancellationToken.None);

        Assert.Contains("\"conjugate\": true", Assert.Single(warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void Replay_and_inspect_name_the_mistake_in_a_single_frame()
    {
        using ScratchFolder folder = new();
        ArrayFile.Write(folder["x.npy"], Frame(ReplayRig.System.Description with { Conjugate = true }), 16, 64, 8);

        MacawResult replay = MacawProcess.Run("replay", folder["x.npy"], "--system", ReplayRig.SystemPath, "--report", folder["r.html"]).Succeeded();
        MacawResult inspect = MacawProcess.Run("inspect", folder["x.npy"], "--system", ReplayRig.SystemPath).Succeeded();

        Assert.All((string[])[replay.Errors, inspect.Output, File.ReadAllText(folder["r.html"])], text => Assert.Contains("samples are conjugated", text, StringComparison.Ordinal));
    }

    private static ComplexSingle[] Frame(SystemDescription radio) => new ChannelSimulator(new RadioSystem(radio))
        .Frame(Scene.Of(new PropagationPath { Gain = 0.05, DelaySeconds = 105e-9, DirectionY = 0.1, DirectionZ = -0.25 }), 15, 1);
}
