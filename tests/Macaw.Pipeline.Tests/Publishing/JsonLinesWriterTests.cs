using System.Diagnostics;
using System.Numerics;
using System.Text;
using System.Text.Json;
using CsCheck;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Pipeline.Tests.Publishing;

public sealed class JsonLinesWriterTests
{
    private static readonly long Microsecond = Stopwatch.Frequency / 1_000_000;

    private static readonly PropagationPath Full = new()
    {
        Gain = new Complex(Math.PI * -1e-100, Math.E * -1e-100),
        DelaySeconds = Math.PI * 1e-7,
        DirectionY = -0.1 / 3,
        DirectionZ = -0.1 / 7,
        CurvatureYY = 1e-3 / 3,
        CurvatureYZ = -1e-5 / 3,
        CurvatureZZ = 1e-3 / 7,
        CubicYYY = -1e-7 / 3,
        CubicYYZ = -2e-7 / 3,
        CubicYZZ = -4e-7 / 3,
        CubicZZZ = -5e-7 / 3,
        TiltY = -1e-5 / 3,
        TiltZ = -1e-5 / 7,
        CyclesPerSymbol = -1e-5 / 9,
    };

    /// <summary>Stored records must read the same in every release, so this text may gain fields and never lose or change one.</summary>
    [Fact]
    public void A_record_has_these_fields()
    {
        ChannelEstimate estimate = new() { Status = EstimateStatus.Ok, SnrDb = 10.123456, NoiseVariance = 1.2e-7, NmseDb = -41.2 };
        estimate.DiffuseShare = 0.0125;
        estimate.ResizePaths(1)[0] = new PropagationPath { Gain = new Complex(0.001, -0.002), DelaySeconds = 1.14e-7, DirectionY = -0.25 };
        long At(int microseconds) => microseconds * Microsecond;
        FrameTimes times = new(At(10), At(11), At(13), At(113), At(116), At(116), 0, new StageTicks(At(10), At(20), At(30), At(40)), 0);

        Assert.Equal(
            """
            {"stream":2,"frame":18446744073709551615,"timestamp_ns":5,"status":"ok","snr_db":10.1235,"noise_variance":1.2E-07,"nmse_db":-41.2,
            "diffuse_share":0.0125,
            "paths":[{"gain":[0.001,-0.002],"delay_s":1.14E-07,"direction":[-0.25,0],"curvature":[0,0,0],"azimuth_deg":30,"elevation_deg":0,"radii_m":[null,null]}],
            "latency_us":{"total":106.0,"ingest":1.0,"estimate_wait":2.0,"estimate":100.0,"prepare":10.0,"delays":20.0,"wavefronts":30.0,"refine":40.0,"publish_wait":3.0}}
            """.Replace("\n", "", StringComparison.Ordinal) + "\n",
            Line(Rig.System, new FrameEstimate(new FrameId(2, ulong.MaxValue, 5), estimate, times, 0)).Replace(":-0,", ":0,", StringComparison.Ordinal));
    }

    [Fact]
    public void A_shared_response_and_both_gains_are_lists_of_pairs()
    {
        RadioSystem system = new(Rig.System.Description with { Polarisations = 2 });
        ChannelEstimate estimate = new();
        estimate.ResizePaths(1)[0] = new PropagationPath { Gain = new(1, 2), SecondGain = new(3, 4) };
        estimate.ResizeResponse(2)[1] = new(0.25, -0.5);

        string line = Line(system, new FrameEstimate(default, estimate, default, 0));

        Assert.Contains("\"gain\":[1,2],\"gains\":[[1,2],[3,4]],", line, StringComparison.Ordinal);
        Assert.Contains("\"response\":[[0,0],[0.25,-0.5]]", line, StringComparison.Ordinal);
    }

    [Fact]
    public void Further_terms_keep_every_digit_and_the_longest_record_allocates_nothing()
    {
        RadioSystem system = new(Rig.System.Description with { SymbolPeriodSeconds = 1e-5 });
        ChannelEstimate estimate = new() { Status = EstimateStatus.Degraded, Reasons = (StatusReasons)(-1) };
        estimate.ResizePaths(64).Fill(Full);
        for (int finding = 0; finding < ChannelEstimate.FindingLimit; finding++)
        {
            estimate.Add(new HardwareFinding { Part = HardwarePart.Observation, GainDb = -11.11, PhaseDegrees = -111.11, DelaySeconds = -1 / 3e6, NoiseDb = 11.1, IsLeftOut = true });
        }

        JsonElement path = JsonElement.Parse(Line(system, new FrameEstimate(default, estimate, default, 1))).GetProperty("paths")[63];
        IEnumerable<double> Numbers(string name) => path.GetProperty(name).EnumerateArray().Select(value => value.GetDouble());

        Assert.Equal([Full.Gain.Real, Full.Gain.Imaginary], Numbers("gain"));
        Assert.Equal([Full.CubicYYY, Full.CubicYYZ, Full.CubicYZZ, Full.CubicZZZ], Numbers("cubic"));
        Assert.Equal([Full.TiltY, Full.TiltZ], Numbers("tilt"));
        Assert.Equal((Full.CyclesPerSymbol, Full.CyclesPerSymbol / 1e-5), (path.GetProperty("cycles_per_symbol").GetDouble(), path.GetProperty("frequency_offset_hz").GetDouble()));

        JsonLinesWriter writer = new(system, _ => { });
        long before = GC.GetAllocatedBytesForCurrentThread();
        writer.OnEstimate(new FrameEstimate(default, estimate, default, 1));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void A_finding_names_its_part_and_only_what_was_wrong_with_it()
    {
        ChannelEstimate estimate = new();
        estimate.Add(new HardwareFinding { Index = 1, GainDb = -0.049, PhaseDegrees = 12.3, DelaySeconds = 1.00004e-9 });
        estimate.Add(new HardwareFinding { Part = HardwarePart.Subcarrier, Index = 9, NoiseDb = 30.04, IsLeftOut = true });
        estimate.Add(new HardwareFinding { Part = HardwarePart.Observation, Index = 19, NoiseDb = 7 });

        Assert.Equal(
            """[{"chain":1,"gain_db":-0.05,"phase_deg":12.3,"delay_ns":1},{"subcarrier":9,"left_out":true,"noise_db":30},{"chain":3,"symbol":2,"noise_db":7}]""",
            JsonElement.Parse(Line(Rig.System, new FrameEstimate(default, estimate, default, 0))).GetProperty("hardware").GetRawText());
    }

    [Fact]
    public void A_rounded_value_is_the_nearest_with_four_places() => Seeded.Sample(Gen.Select(Gen.Double[-1, 1], Gen.Int[-6, 20]), input =>
    {
        double value = input.Item1 * Math.Pow(10, input.Item2);
        string line = Line(Rig.System, new FrameEstimate(default, new ChannelEstimate { SnrDb = value }, default, 0));

        Assert.Equal(Math.Round(value, 4), JsonElement.Parse(line).GetProperty("snr_db").GetDouble(), Math.Abs(value) * 1e-14);
    });

    [Fact]
    public void What_is_not_known_or_not_finite_is_null()
    {
        ChannelEstimate estimate = new() { SnrDb = double.PositiveInfinity, NoiseVariance = double.NaN };
        estimate.ResizePaths(1)[0] = Full with { DirectionY = 0.5, DirectionZ = 0.5 };
        string line = Line(Rig.System, new FrameEstimate(default, estimate, default, 0));

        Assert.All(["snr_db", "noise_variance", "nmse_db", "azimuth_deg", "frequency_offset_hz"], name => Assert.Contains($"\"{name}\":null", line, StringComparison.Ordinal));
    }

    [Fact]
    public void Every_reason_has_its_own_text() =>
        Assert.Distinct(Enum.GetValues<StatusReasons>().Select(StatusText.Of));

    [Theory]
    [InlineData(StatusReasons.BandBreaks, 16, "jumps at subcarrier 16, which is the middle, so check subcarrier_order")]
    [InlineData(StatusReasons.BandBreaks, 5, "jumps at subcarrier 5, so check the signs")]
    [InlineData(StatusReasons.SamplesSlipped, 2, "lost 2,")]
    [InlineData(StatusReasons.SamplesSlipped | StatusReasons.SymbolsMissing, -3, "for loss; samples slipped: each chain seems to have gained 3,")]
    public void A_reason_says_where_the_band_breaks_and_how_far_the_samples_slipped(StatusReasons reasons, int place, string text)
    {
        ChannelEstimate estimate = new() { Reasons = reasons, BreakSubcarrier = place, SlipSubcarriers = place };

        Assert.Contains(text, Line(Rig.System, new FrameEstimate(default, estimate, default, 0)));
    }

    private static string Line(RadioSystem system, FrameEstimate record)
    {
        string line = "";
        new JsonLinesWriter(system, bytes => line = Encoding.UTF8.GetString(bytes)).OnEstimate(record);
        return line;
    }
}
