using System.Numerics;
using System.Text.RegularExpressions;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Tests.Replay;
using Macaw.Simulation;
using static Macaw.Host.Tests.Replay.ReplayRig;

namespace Macaw.Host.Tests.Commands;

/// <summary><c>replay</c> and <c>inspect</c> on each kind of radio.</summary>
public sealed class ReplaySystemsTests : IDisposable
{
    private const int FrameCount = 3;

    private static readonly SystemDescription Small = ReplayRig.System.Description;
    private static readonly SystemDescription Digital = Small with { AntennasY = 4, AntennasZ = 4, RfChains = 16, Symbols = 1, Combiner = CombinerDescription.Digital() };

    private static readonly Dictionary<string, SystemDescription> Radios = new()
    {
        ["digital panel"] = Digital,
        ["horizontal line"] = Small with { AntennasY = 128, AntennasZ = 1, Combiner = CombinerDescription.SeededSubarrays(8, 1, 7) },
        ["vertical line"] = Digital with { AntennasY = 1, AntennasZ = 16 },
        ["one tone"] = Small with { Subcarriers = 1 },
    };

    private readonly ScratchFolder folder = new();

    public static TheoryData<string> RadioNames => [.. Radios.Keys];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(RadioNames))]
    public void Every_array_is_inspected_replayed_and_reported(string name)
    {
        SystemDescription radio = Radios[name];
        (string capture, ComplexSingle[] truth) = Record(new Scenario(new RadioSystem(radio), SceneKind.Paper, 1) { SnrDb = 25, Paths = 2 });
        ArrayFile.Write(folder["h.mat"], truth, FrameCount, radio.Subcarriers, radio.AntennasZ, radio.AntennasY);

        string text = MacawProcess.Run("inspect", capture).Succeeded().Output;
        MacawResult result = MacawProcess.Run("replay", capture, "--truth", folder["h.mat"], "--report", folder["r.html"]).Succeeded();

        Assert.Matches(@"Dead chains +none", text);
        Assert.Contains(radio.Combiner.Summary, text, StringComparison.Ordinal);
        Assert.Equal(FrameCount, result.Records.Length);
        Assert.All(result.Records, record => Assert.InRange(record.GetProperty("true_nmse_db").GetDouble(), -70, -22));
        string page = File.ReadAllText(folder["r.html"]);
        Assert.Equal(radio.Subcarriers > 1, page.Contains("Delay profile", StringComparison.Ordinal));
        Assert.Equal(radio.AntennasZ > 1, page.Contains("Elevation", StringComparison.Ordinal));
        Assert.DoesNotContain("NaN", page + text, StringComparison.Ordinal);
    }

    [Fact]
    public void Each_user_has_a_record_a_channel_a_beam_and_plots()
    {
        RadioSystem system = new(Small with { UserShifts = [0, 0.5], PilotSpacingHz = 500e3 });
        (string capture, ComplexSingle[] truth) = Record(new Scenario(system, SceneKind.Paper, 1) { SnrDb = 15, Paths = 2 });

        MacawResult result = MacawProcess.Run(
            "replay", capture, "--channel", folder["h.npy"], "--beams", folder["w.npy"], "--beam-bits", "2", "--report", folder["r.html"]).Succeeded();

        Assert.Equal(["0", "1", "0", "1", "0", "1"], Field(result.Records, "user"));
        Assert.Contains("3 frames of 2 users", result.Errors, StringComparison.Ordinal);
        Assert.InRange(ErrorDb(LoadNpy(folder["h.npy"], 6, 64, 32, 32), truth), -60, -28);
        foreach ((int record, ComplexSingle[] beam) in LoadNpy(folder["w.npy"], 6, 32, 32).Chunk(1024).Index())
        {
            // A beam that has nothing to do with the channel collects one antenna's power, and the best one 1024 antennas'.
            ComplexSingle[][] channel = [.. truth.Skip(record * 64 * 1024).Take(64 * 1024).Chunk(1024)];
            double collected = channel.Sum(row => Power(row.Zip(beam, (h, w) => h.ToComplex() * w.ToComplex()).Aggregate(Complex.Add)));
            Assert.InRange(collected / channel.Sum(row => row.Sum(h => Power(h.ToComplex()))), 300, 1024);
            Assert.All(beam, weight => Assert.Equal(1, Complex.Pow(weight.ToComplex(), 4).Real, 1e-5));
        }

        Assert.All((string[])["Timing advance", "Paths, user 1", "Beam gain over time"], words => Assert.Contains(words, File.ReadAllText(folder["r.html"]), StringComparison.Ordinal));
    }

    [Fact]
    public void The_chains_errors_are_shown()
    {
        RadioSystem system = new(Small);
        Complex[] errors = [1, 1, Complex.FromPolarCoordinates(Math.Pow(10, 3 / 20.0), double.DegreesToRadians(30)), 1, 1, 0, 1, 1];
        string capture = Record(system, Enumerable.Range(0, FrameCount).Select(at => new ChannelSimulator(system).Frame(ReplayRig.Scenes[at], 20, (ulong)at)
            .Select((sample, place) => sample.ToComplex() * errors[place % 8]).Select(ComplexSingle.From).ToArray()));

        string text = MacawProcess.Run("inspect", capture).Succeeded().Output;
        MacawProcess.Run("replay", capture, "--report", folder["r.html"]).Succeeded();

        // The errors are relative to the chains' mean, which this one moves.
        const string Row = @"2[ |]+\+[23]\.\d[ |]+\+(2[4-9]|30)\.\d";
        Assert.Matches(Row, text);
        Assert.Matches(@"\| 5 .*\| +3 \|", text);
        Assert.Matches(Row, Regex.Replace(File.ReadAllText(folder["r.html"]), "</?td>", "|"));
    }

    [Fact]
    public void A_blind_combiner_is_warned_of_once_and_inspect_says_the_same()
    {
        RadioSystem sector = new(Small with { Combiner = CombinerDescription.Srft([.. Enumerable.Range(0, 128)], new double[1024]) });
        string capture = Record(new Scenario(sector, SceneKind.Paper, 1) { Paths = 1 }).Capture;

        string warning = Assert.Single(MacawProcess.Run("replay", capture).Succeeded().Errors.Split('\n'), line => line.Contains("is blind to", StringComparison.Ordinal));

        Assert.Contains(warning["macaw: warning: ".Length..].TrimEnd(), MacawProcess.Run("inspect", capture).Succeeded().Output, StringComparison.Ordinal);
    }

    /// <summary>Each antenna has a level and a phase of its own, as on an array that was never calibrated.</summary>
    [Fact]
    public void A_strong_channel_without_wavefronts_is_no_fault_of_format_and_the_remainder_holds_it()
    {
        RadioSystem system = new(Digital with { AntennasY = 8, AntennasZ = 8, RfChains = 64 });
        Random random = new(1);
        Complex[] antennas = [.. Enumerable.Range(0, 3 * 64).Select(_ => Complex.FromPolarCoordinates(Math.Pow(10, -random.NextDouble()), Math.Tau * random.NextDouble()))];
        Complex[] clean = [.. Enumerable.Range(0, 64 * 64).Select(at =>
            Enumerable.Range(0, 3).Select(tap => antennas[tap * 64 + at % 64] * Complex.FromPolarCoordinates(1, -0.37 * (tap + 1) * (at / 64))).Aggregate(Complex.Add))];
        ComplexSingle[] Rounded(double noise) =>
            [.. clean.Select(value => new ComplexSingle((float)(value.Real + noise * (random.NextDouble() - 0.5)), (float)(value.Imaginary + noise * (random.NextDouble() - 0.5))))];

        MacawResult result = MacawProcess.Run("replay", Record(system, [Rounded(0.1)]), "--remainder", "--channel", folder["h.npy"]).Succeeded();

        Assert.Equal(["ok"], Field(result.Records, "status"));
        Assert.DoesNotMatch("far better|mislabelled|byte order|do not look like", result.Errors + result.Output);
        Assert.InRange(ErrorDb(LoadNpy(folder["h.npy"], 1, 64, 8, 8), Rounded(0)), -60, -28);
    }

    [Theory]
    [InlineData("--beam-bits", "3", "--beams")]
    [InlineData("--variable", "x", "no file of named arrays")]
    public void A_flag_that_would_do_nothing_is_refused(string flag, string value, string cause) =>
        MacawProcess.Run("replay", Record(new RadioSystem(Digital), []), flag, value).AssertRefused(cause);

    private static double Power(Complex value) => value.Magnitude * value.Magnitude;

    private static double ErrorDb(ComplexSingle[] found, ComplexSingle[] truth) =>
        10 * Math.Log10(found.Zip(truth, (one, other) => Power(one.ToComplex() - other.ToComplex())).Sum() / truth.Sum(value => Power(value.ToComplex())));

    /// <summary>The truth has a row of H for each record.</summary>
    private (string Capture, ComplexSingle[] Truth) Record(Scenario scenario)
    {
        SimulatedFrame[] frames = [.. scenario.Frames(FrameCount)];
        RadioSystem system = scenario.System;
        int length = system.Subcarriers * system.Antennas;
        ComplexSingle[] truth = new ComplexSingle[FrameCount * system.Users * length];
        for (int record = 0; record < FrameCount * system.Users; record++)
        {
            frames[record / system.Users].WriteChannel(record % system.Users, 0, truth.AsSpan(record * length, length));
        }

        return (Record(system, frames.Select(frame => frame.Samples.ToArray())), truth);
    }

    private string Record(RadioSystem system, IEnumerable<ComplexSingle[]> frames)
    {
        using SigmfWriter writer = new(folder["c"], system, overwrite: false);
        foreach ((int number, ComplexSingle[] frame) in frames.Index())
        {
            writer.Write(new FrameId(0, (ulong)number, 0), frame);
        }

        return folder["c"];
    }
}
