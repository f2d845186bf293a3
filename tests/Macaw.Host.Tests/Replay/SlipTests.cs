using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Replay;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Tests.Replay;

public sealed class SlipTests
{
    private static readonly SystemDescription Oblong = ReplayRig.System.Description with { AntennasY = 32, AntennasZ = 16 };
    private static readonly SystemDescription Tiled = ReplayRig.System.Description with { Combiner = CombinerDescription.SeededSubarrays(4, 2, 7) };
    private static readonly bool[] Whole = [.. Enumerable.Repeat(true, Oblong.Symbols)];

    /// <summary>The delays lie between the bins, where a swap of the band's halves breaks each path.</summary>
    private static readonly Scene Paths = Scene.Of(
        new PropagationPath { Gain = 0.05, DelaySeconds = 105e-9, DirectionY = 0.1, DirectionZ = -0.25, CurvatureYY = 1e-3, CurvatureZZ = 5e-4 },
        new PropagationPath { Gain = 0.03, DelaySeconds = 314e-9, DirectionY = -0.2, DirectionZ = 0.1 });

    [Theory]
    [InlineData(true, false, "set \"subcarrier_order\": \"fft\" in")]
    [InlineData(false, true, "if the samples are conjugated")]
    [InlineData(true, true, "\"fft\", and the samples are conjugated")]
    public void FFT_order_and_conjugation_are_named(bool fft, bool conjugate, string advice) => Assert.Contains(
        advice, Explain(Oblong, Frame(Oblong with { SubcarrierOrder = fft ? SubcarrierOrder.Fft : default, Conjugate = conjugate })), StringComparison.Ordinal);

    [Fact]
    public void Swapped_I_and_Q_are_named() =>
        Assert.Contains("I and Q are swapped", Explain(Oblong, [.. Frame(Oblong).Select(sample => new ComplexSingle(sample.Imaginary, sample.Real))]), StringComparison.Ordinal);

    [Fact]
    public void A_key_that_should_not_be_there_is_named() =>
        Assert.Contains("remove \"conjugate\"", Explain(Oblong with { Conjugate = true }, Frame(Oblong)), StringComparison.Ordinal);

    [Fact]
    public void Exchanged_sides_are_named() =>
        Assert.Contains("swap antennas_y and antennas_z", Explain(Oblong with { AntennasY = 16, AntennasZ = 32 }, Frame(Oblong)), StringComparison.Ordinal);

    [Fact]
    public void Exchanged_tiles_are_named() => Assert.Contains(
        "swap the two numbers", Explain(Tiled with { Combiner = CombinerDescription.SeededSubarrays(2, 4, 7) }, Frame(Tiled)), StringComparison.Ordinal);

    [Fact]
    public void Chains_that_count_along_z_first_are_named()
    {
        ComplexSingle[] samples = [.. Frame(Tiled).Chunk(8).SelectMany(chains => ((int[])[0, 4, 1, 5, 2, 6, 3, 7]).Select(chain => chains[chain]))];
        Assert.Contains("in the order of the chains", Explain(Tiled, samples), StringComparison.Ordinal);
    }

    [Fact]
    public void Phases_that_are_listed_along_z_first_are_named()
    {
        SrftDescription srft = (SrftDescription)new RadioSystem(Oblong).Combiner;
        double[] listed = [.. from y in Enumerable.Range(0, 32) from z in Enumerable.Range(0, 16) select srft.PhaseTurns[y + 32 * z]];
        Assert.Contains("phase_turns", Explain(Oblong with { Combiner = CombinerDescription.Srft(srft.Rows, listed) }, Frame(Oblong)), StringComparison.Ordinal);
    }

    [Fact]
    public void No_slip_is_blamed_for_a_good_frame_for_noise_or_for_another_combiner()
    {
        Assert.Null(Explain(Oblong, Frame(Oblong)));
        Assert.Null(Explain(Oblong, new ChannelSimulator(new RadioSystem(Oblong)).Frame(Paths, -50, 1)));
        Assert.Equal(SlipFinder.NoSlip, Explain(Oblong with { Combiner = CombinerDescription.SeededSrft(8) }, Frame(Oblong)));
    }

    [Fact]
    public void What_would_only_mirror_the_channel_is_not_tried()
    {
        SystemDescription line = Oblong with { AntennasY = 8, AntennasZ = 1, Combiner = CombinerDescription.Digital() };

        Assert.Equal(SubcarrierOrder.Fft, Assert.Single(Slip.Usual(line)).Mended.SubcarrierOrder);
        Assert.Contains(Slip.Usual(line with { NrSrsSequenceId = 7 }), slip => slip.Mended.Conjugate);
    }

    [Fact]
    public void The_watch_allocates_nothing_while_frames_fit_and_warns_once_when_they_stop()
    {
        List<string> warnings = [];
        using SlipWatch watch = new(new RadioSystem(Oblong), warnings.Add);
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
    public void Replay_and_inspect_name_the_slip_in_a_single_frame()
    {
        using ScratchFolder folder = new();
        ArrayFile.Write(folder["x.npy"], Frame(ReplayRig.System.Description with { Conjugate = true }), 16, 64, 8);

        MacawResult replay = MacawProcess.Run("replay", folder["x.npy"], "--system", ReplayRig.SystemPath, "--report", folder["r.html"]).Succeeded();
        MacawResult inspect = MacawProcess.Run("inspect", folder["x.npy"], "--system", ReplayRig.SystemPath).Succeeded();

        Assert.All((string[])[replay.Errors, inspect.Output, File.ReadAllText(folder["r.html"])], text => Assert.Contains("samples are conjugated", text, StringComparison.Ordinal));
    }

    private static ComplexSingle[] Frame(SystemDescription radio) => new ChannelSimulator(new RadioSystem(radio)).Frame(Paths, 15, 1);

    private static string? Explain(SystemDescription described, ComplexSingle[] samples) =>
        SlipFinder.Explain(new RadioSystem(described), samples, Whole, CancellationToken.None);
}
