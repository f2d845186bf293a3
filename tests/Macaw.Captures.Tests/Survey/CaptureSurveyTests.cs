using System.Numerics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;

namespace Macaw.Captures.Tests;

public sealed class CaptureSurveyTests : CaptureTest
{
    [Fact]
    public void Gaps_restarts_and_missing_symbols_are_counted_for_each_stream()
    {
        using (SigmfWriter writer = new(At("r"), SystemFile.Load(SystemPath), overwrite: false))
        {
            foreach ((uint stream, ulong number) in ((uint, ulong)[])[(0, 3), (1, 0), (0, 4), (1, 1), (0, 8), (1, 0)])
            {
                writer.Write(new FrameId(stream, number, 0), Samples(1), [true, number != 4, number != 4, true]);
            }
        }

        CaptureSurvey survey = Survey(At("r"));

        Assert.Equal((6, 1, 2, 1), (survey.Frames, survey.PartialFrames, survey.MissingSymbols, survey.Restarts));
        Assert.Equal([(0u, new FrameRange(5, 7))], survey.FirstGaps);
    }

    [Fact]
    public void Level_clipping_and_a_stuck_chain_are_measured_without_the_null_subcarriers()
    {
        // Chain 0 alternates between 0.5 and -0.5, but for two clipped values; chain 1 is stuck; subcarrier 7 is null and at full scale.
        ComplexSingle[] samples = [.. Enumerable.Range(0, FrameSamples).Select(at =>
            at / 2 % 8 == 7 ? new ComplexSingle(1, 1) : at % 2 == 1 ? new ComplexSingle(0, 0.25f) : new ComplexSingle(at % 4 == 0 ? 0.5f : -0.5f, 0))];
        samples[0] = new ComplexSingle(1, -1);
        string system = Tiny.Replace("\"symbols\"", "\"null_subcarriers\": [7], \"symbols\"", StringComparison.Ordinal);

        SampleLevels levels = Survey(Sigmf(Encode(samples, "ci16_le"), datatype: "ci16_le", system: system)).Levels;

        Assert.Equal((56, 2), (levels.Count, levels.Clipped));
        Assert.Equal((2 + 27 * 0.25 + 28 * 0.0625) / 56, levels.MeanPower, 1e-5);
        Assert.Equal([0, double.NegativeInfinity], levels.ChainDb());
    }

    [Fact]
    public void The_delay_profile_peaks_at_a_paths_delay_whatever_the_pilots()
    {
        RadioSystem system = new(SystemFile.Load(SystemPath).Description with
        {
            Subcarriers = 50,
            Pilots = [.. Enumerable.Range(0, 50).Select(at => Complex.FromPolarCoordinates(1, at * at))],
        });
        ComplexSingle[] samples = new ChannelSimulator(system).Frame(Scene.Of(new PropagationPath { Gain = 1, DelaySeconds = 230e-9, DirectionY = 0.1 }), 20, 1);
        samples[3] = new ComplexSingle(float.NaN, 0);
        PowerByDelay profile = new(system);

        profile.Add(samples, [true, true, true, true]);

        Assert.Equal(230e-9, profile.Points().MaxBy(point => point.Db).DelaySeconds, 4e-9);
        Assert.All(profile.Points().Where(point => point.DelaySeconds > 400e-9), point => Assert.True(point.Db < -25));
    }

    [Fact]
    public void Null_subcarriers_delays_and_pilots_are_found_in_samples_that_are_conjugated_and_in_FFT_order()
    {
        string system = Tiny.Replace("\"symbols\"", """ "null_subcarriers": [4], "subcarrier_order": "fft", "conjugate": true, "symbols" """, StringComparison.Ordinal);
        static ComplexSingle Sample(int subcarrier) => subcarrier == 4 ? new(9, 9) : new(float.CosPi(subcarrier / 4f), float.SinPi(subcarrier / 4f));

        CaptureSurvey survey = Survey(Sigmf(Bytes([.. Enumerable.Range(0, FrameSamples).Select(at => Sample((at / 2 + 4) % 8))]), system: system));

        Assert.Equal(1, survey.Levels.MeanPower, 1e-6);
        Assert.Equal(125e-9, survey.Delays.Points().MaxBy(point => point.Db).DelaySeconds, 1e-12);
    }

    [Fact]
    public void A_steady_signal_is_not_taken_for_stuck_chains() =>
        Assert.Equal([0, -20], Survey(Sigmf(Bytes([.. Enumerable.Range(0, FrameSamples).Select(at => new ComplexSingle(at % 2 == 0 ? 10 : 1, 0))]))).Levels.ChainDb());

    private static CaptureSurvey Survey(string path)
    {
        using Capture capture = CaptureOpener.Open(path, new CaptureOptions());
        return new CaptureSurvey(capture, null, CancellationToken.None);
    }
}
