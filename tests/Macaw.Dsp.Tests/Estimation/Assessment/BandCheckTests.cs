using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation.Assessment;

public sealed class BandCheckTests : IDisposable
{
    private const int Subcarriers = 64, Chains = 8;

    private static readonly SystemDescription Small = Bench.Medium with { AntennasY = 32, AntennasZ = 32, RfChains = Chains };

    private readonly Bench bench = new(Small);

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public void Subcarriers_in_the_order_of_an_fft_break_at_the_middle_and_the_key_mends_them(double snrDb)
    {
        using Bench mended = new(Small with { SubcarrierOrder = SubcarrierOrder.Fft });
        for (ulong seed = 0; seed < 8; seed++)
        {
            ComplexSingle[] frame = bench.Frame(seed, snrDb: snrDb), shifted = Map(frame, (at, subcarrier) => frame[at + ((subcarrier + 32) % Subcarriers - subcarrier) * Chains]);
            ChannelEstimate estimate = AssertNoticed(shifted, StatusReasons.BandBreaks);
            Assert.Equal(32, estimate.BreakSubcarrier);
            Assert.Equal(EstimateStatus.Ok, mended.Estimate(shifted).Status);
        }
    }

    [Theory]
    [InlineData(0, 16)]
    [InlineData(56, 64)]
    [InlineData(20, 45)]
    public void A_sign_flip_on_part_of_the_band_is_found_at_its_edge(int first, int end)
    {
        for (ulong seed = 0; seed < 5; seed++)
        {
            ComplexSingle[] frame = bench.Frame(seed);
            ComplexSingle[] flipped = Map(frame, (at, subcarrier) => subcarrier >= first && subcarrier < end ? new(-frame[at].Real, -frame[at].Imaginary) : frame[at]);
            Assert.Contains(AssertNoticed(flipped, StatusReasons.BandBreaks).BreakSubcarrier, new[] { first, end });
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    [InlineData(5)]
    [InlineData(-20)]
    public void A_stream_that_has_slipped_says_by_how_much_whether_or_not_it_is_tracked(int lost)
    {
        for (ulong seed = 0; seed < 5; seed++)
        {
            ComplexSingle[] frame = bench.Frame(seed), slipped = Map(frame, (at, _) => frame[(at + lost * Chains + frame.Length) % frame.Length]);
            Assert.Equal(lost, AssertNoticed(slipped, StatusReasons.SamplesSlipped).SlipSubcarriers);
            Assert.Equal(lost, AssertNoticed(slipped, StatusReasons.SamplesSlipped, bench.Estimate(frame).Paths.ToArray()).SlipSubcarriers);
        }
    }

    [Fact]
    public void A_subcarrier_without_its_pilot_is_left_out_and_is_no_break()
    {
        Scene scene = Scenes.Random(bench.System, 3);
        ComplexSingle[] frame = bench.Simulator.Frame(scene, 20, 3);
        ChannelEstimate estimate = bench.Estimate(Map(frame, (at, subcarrier) => subcarrier == 32 ? default : frame[at]));
        HardwareFinding finding = Assert.Single(estimate.Hardware.ToArray());
        Assert.Equal((StatusReasons.SamplesLeftOut, HardwarePart.Subcarrier, 32), (estimate.Reasons, finding.Part, finding.Index));
        Assert.InRange(bench.ErrorDb(scene, estimate), -60, bench.BoundDb(6, 20) + 2.5);
    }

    [Theory]
    [InlineData(nameof(SceneKind.SameDelay), 30)]
    [InlineData(nameof(SceneKind.Room), 20)]
    [InlineData(nameof(SceneKind.Clusters), 20)]
    [InlineData(nameof(SceneKind.Paper), -5)]
    public void A_true_channel_is_never_called_broken(string kind, double snrDb)
    {
        using Bench wide = new(Small with { PilotSpacingHz = 400e6 / Subcarriers }, new EstimatorOptions { MaxPaths = 8 });
        for (ulong seed = 0; seed < 20; seed++)
        {
            StatusReasons reasons = wide.Estimate(wide.Frame(seed, Enum.Parse<SceneKind>(kind), snrDb)).Reasons;
            Assert.Equal((seed, StatusReasons.None), (seed, reasons & (StatusReasons.BandBreaks | StatusReasons.SamplesSlipped | StatusReasons.SamplesLeftOut)));
        }
    }

    private static ComplexSingle[] Map(ComplexSingle[] frame, Func<int, int, ComplexSingle> sample) => [.. frame.Select((_, at) => sample(at, at / Chains % Subcarriers))];

    private ChannelEstimate AssertNoticed(ComplexSingle[] frame, StatusReasons reason, PropagationPath[]? previous = null)
    {
        ChannelEstimate estimate = bench.Estimate(frame, previous: previous);
        Assert.Equal((EstimateStatus.Degraded, reason), (estimate.Status, estimate.Reasons & (StatusReasons.BandBreaks | StatusReasons.SamplesSlipped)));
        Assert.InRange(estimate.NmseDb!.Value, 0, 3);
        return estimate;
    }
}
