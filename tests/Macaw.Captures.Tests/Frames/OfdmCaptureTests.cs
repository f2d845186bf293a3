using System.Numerics;
using System.Text.Json.Nodes;
using Macaw.Dsp;

namespace Macaw.Captures.Tests.Frames;

/// <summary>
/// The stored time-domain recording in every form. Its metadata says what it holds. A sample of both chains is 8 bytes.
/// </summary>
public sealed class OfdmCaptureTests : CaptureTest
{
    private static readonly string Meta = Stored("time-domain-1.2.sigmf-meta");
    private static readonly string System = JsonNode.Parse(File.ReadAllText(Meta))!["global"]!["macaw:system"]!.ToJsonString();
    private static readonly byte[] Data = File.ReadAllBytes(Stored("time-domain-1.2.sigmf-data"));
    private static readonly CaptureOptions Raw = new(Meta, SampleEncoding.Parse("ci16_le"));

    [Fact]
    public void A_recording_and_a_headerless_file_are_read()
    {
        AssertHolds("0@50 1@250 2@450", Read(Meta));
        AssertHolds("0@50 1@250 2@450", Read(Write("both.dat", Data), Raw));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Files_for_each_chain_are_read_as_far_as_the_shortest()
    {
        CaptureOptions options = Raw with { FurtherChains = [Write("1.dat", Chain(1)[..(4 * 400)])] };

        AssertHolds("0@50 1@250", Read(Write("0.dat", Chain(0)), options));
        AssertWarned($"1.dat: holds 400 samples, but {At("0.dat")} holds 700");
        AssertRefused(At("1.dat"), "1.dat: is given twice", options);
        AssertRefused(At("0.dat"), "name their datatype", options with { Raw = null });
        AssertRefused(At("0.dat"), "3 files are given, but the system's rf_chains is 2", Raw with { FurtherChains = ["a", "b"] });
    }

    [Fact]
    public void A_collections_recordings_are_lined_up_by_their_sample_counts()
    {
        Recording("a", Chain(0), channels: 1, """{"core:sample_start": 0, "core:global_index": 9000}""");
        Recording("b", Chain(1)[(4 * 20)..], channels: 1, """{"core:sample_start": 0, "core:global_index": 9020}""");

        AssertHolds("0@50 1@250 2@450", Read(Write("c.sigmf-collection", """{"collection": {"core:streams": ["a", "b"]}}""")));
    }

    [Theory]
    [InlineData("x.npy", "numpy.save(f, x)")]
    [InlineData("x.npy", "numpy.save(f, x.T)")]
    [InlineData("x.npy", "numpy.save(f, x.T.copy())")]
    [InlineData("x.npy", "numpy.save(f, numpy.asfortranarray(x).astype('>c8'))")]
    [InlineData("x.mat", "scipy.io.savemat(f, {'x': x, 'rate': 32e3})")]
    [InlineData("x.mat", "scipy.io.savemat(f, {'x': x.T}, do_compression=True)")]
    public void An_array_may_lie_either_way_round(string file, string save)
    {
        Write("both.dat", Data);
        Python("numpy, scipy.io",
            $"f = '{file}'; x = (numpy.fromfile('both.dat', '<i2') / 32768).view(complex).reshape(-1, 2); {save}");

        AssertHolds("0@50 1@250 2@450", Read(At(file), new CaptureOptions(Meta)));
    }

    [Fact]
    public void A_gap_in_the_sample_count_takes_only_the_symbols_in_it()
    {
        string segments = """{"core:sample_start": 0}, {"core:sample_start": 300, "core:global_index": 400}""";

        List<ReadFrame> frames = Read(Recording("c", [.. Data[..(8 * 300)], .. Data[(8 * 400)..]], channels: 2, segments));

        AssertHolds("0@50 1@250 2@450", frames);
        Assert.Equal([true, true, true, false, true, true], frames.SelectMany(frame => frame.Present));
    }

    [Fact]
    public void A_loss_that_nothing_announces_costs_no_frame_and_is_reported()
    {
        AssertHolds("0@50 1@250 2@380", Read(Write("both.dat", [.. Data[..(8 * 340)], .. Data[(8 * 410)..]]), Raw));
        AssertWarned("1 of its 3 frames did not start ofdm.frame_samples after the one before");
    }

    [Fact]
    public void Another_rate_is_refused_with_both_rates()
    {
        Write("c.sigmf-data", Data);
        string meta = Write("c.sigmf-meta", File.ReadAllText(Meta).Replace("32000", "30720", StringComparison.Ordinal));

        AssertRefused(
            meta, "is 30720, but the system's ofdm.fft_size x pilot_spacing_hz / ofdm.pilot_step makes the sample rate 32000");
    }

    [Fact]
    public void Samples_without_a_frame_are_refused_and_a_wrong_start_is_reported()
    {
        string silent = Refusal(() => Read(Write("zeros.dat", new byte[8000]), Raw));
        Assert.Contains(
            "zeros.dat: no frame was found: the pilots are nowhere in 1000 samples (31.25 ms", silent, StringComparison.Ordinal);
        Assert.Contains(
            "there are 50 samples", Refusal(() => Read(Write("short.dat", Data[..400]), Raw)), StringComparison.Ordinal);

        string told =
            Write("told.json", System.Replace("\"frame_samples\"", "\"start\":150,\"frame_samples\"", StringComparison.Ordinal));
        Assert.Equal([150, 350, 550], Read(Meta, new CaptureOptions(told)).Select(frame => frame.Id.StartSample));
        AssertWarned("the pilots were not found where ofdm.start, 150, puts the frames");
    }

    private static byte[] Chain(int chain) => [.. Data.Chunk(4).Where((_, at) => at % 2 == chain).SelectMany(value => value)];

    private static void AssertHolds(string places, List<ReadFrame> frames)
    {
        Assert.Equal(places, string.Join(' ', frames.Select(frame => $"{frame.Id.Number}@{frame.Id.StartSample}")));
        foreach (ReadFrame frame in frames)
        {
            foreach ((int at, ComplexSingle sample) in frame.Samples.Index().Where(sample => frame.Present[sample.Index / 32]))
            {
                (int symbol, int subcarrier) = Math.DivRem(at / 2, 16);
                Complex gain = at % 2 == 0 ? (frame.Id.Number + 1) / 8.0 : new Complex(0, (symbol + 1) / 8.0);
                Complex pilot = Complex.FromPolarCoordinates(1, Math.PI * subcarrier * subcarrier / 16);
                Assert.InRange((sample.ToComplex() - gain * pilot).Magnitude, 0, 1e-3);
            }
        }
    }

    private string Recording(string stem, byte[] data, int channels, string segments)
    {
        Write($"{stem}.sigmf-data", data);
        return Write($"{stem}.sigmf-meta", $$"""
            {"global": {"core:datatype": "ci16_le", "core:num_channels": {{channels}}, "macaw:system": {{System}}},
                "captures": [{{segments}}]}
            """);
    }
}
