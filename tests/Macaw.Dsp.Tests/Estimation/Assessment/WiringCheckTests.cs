using System.Numerics;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation.Assessment;

public sealed class WiringCheckTests
{
    private const double Silent = double.NegativeInfinity;
    private const StatusReasons Wiring = StatusReasons.ChainsOutOfOrder | StatusReasons.SubcarriersLeak;

    private static readonly SystemDescription Panel = new()
    {
        AntennasY = 6,
        AntennasZ = 8,
        CarrierHz = 3.5e9,
        Subcarriers = 60,
        PilotSpacingHz = 480e3,
        RfChains = 48,
        Symbols = 1,
        Combiner = CombinerDescription.Digital(),
    };

    private static readonly SystemDescription Sounding = Radios.Named("srft") with
    {
        Subcarriers = 144,
        PilotSpacingHz = 480e3,
        NrSrsSequenceId = 11,
        UserShifts = [0, 0.25, 0.5, 0.75],
    };

    [Fact]
    public void A_panel_that_counts_down_the_columns_is_not_ok_until_the_order_is_given()
    {
        SystemDescription wired =
            Panel with { ChainOrder = [.. Enumerable.Range(0, 48).Select(chain => chain % 6 * 8 + chain / 6)] };

        Assert.All(Run(Panel, Frames(wired)), estimate => Assert.True(estimate.Reasons.HasFlag(StatusReasons.ChainsOutOfOrder)));
        Assert.All(Run(wired, Frames(wired)), estimate => Assert.Equal(EstimateStatus.Ok, estimate.Status));
    }

    [Fact]
    public void Two_swapped_cables_are_noticed()
    {
        SystemDescription wired =
            Panel with { ChainOrder = [.. Enumerable.Range(0, 48).Select(chain => chain is 9 or 38 ? 47 - chain : chain)] };

        int noticed = Run(Panel, Frames(wired)).Count(estimate => estimate.Reasons.HasFlag(StatusReasons.ChainsOutOfOrder));
        Assert.InRange(noticed, 3, 4);
    }

    [Theory]
    [InlineData(10, true)]
    [InlineData(120, false)]
    public void A_digital_array_is_ok_only_while_its_chains_agree_in_phase(double degrees, bool isOk) => Assert.All(
        Run(Panel, Frames(Panel, scenario => scenario with { Flaws = new() { ChainPhaseDegrees = degrees } })),
        estimate => Assert.Equal(isOk, estimate.Status == EstimateStatus.Ok));

    [Fact]
    public void A_rich_channel_is_not_blamed_on_the_wiring()
    {
        SystemDescription radio = Panel with { NrSrsSequenceId = 11, UserShifts = [0, 0.5] };
        IEnumerable<ComplexSingle[]> frames =
            Frames(radio, scenario => scenario with { Kind = SceneKind.Clusters, Paths = null });

        Assert.All(Run(radio, frames), estimate => Assert.Equal(StatusReasons.None, estimate.Reasons & Wiring));
    }

    [Fact]
    public void Another_sequence_gives_no_estimate_that_is_ok() => Assert.All(
        Run(Sounding, Frames(Sounding with { NrSrsSequenceId = 12 })), estimate =>
            Assert.NotEqual(EstimateStatus.Ok, estimate.Status));

    [Theory]
    [InlineData(144, 11, 0.1)]
    [InlineData(144, 25, -0.03)]
    [InlineData(75, 3, 0.2)]
    public void The_copies_that_a_carrier_offset_makes_are_no_users(int subcarriers, int sequence, double offset)
    {
        const int Comb = 2;
        SystemDescription radio = Sounding with { Subcarriers = subcarriers, NrSrsSequenceId = sequence };
        ComplexSingle Leaked(ComplexSingle[] frame, int at)
        {
            int own = at / radio.RfChains % subcarriers;
            Complex Part(int other) =>
                frame[at + (other - own) * radio.RfChains].ToComplex() * offset / (offset + Comb * (other - own));
            return ComplexSingle.From(Enumerable.Range(0, subcarriers).Select(Part).Aggregate(Complex.Add));
        }

        ChannelEstimate[] estimates =
            Run(radio, Frames(radio, scenario => scenario with { UserLevelsDb = [Silent, 0, Silent, Silent] })
            .Select(frame => frame.Select((_, at) => Leaked(frame, at)).ToArray()));

        Assert.All(estimates.Where(estimate => estimate.User == 1), estimate => Assert.NotEqual(0, estimate.Paths.Length));
        Assert.All(estimates.Where(estimate => !estimate.Paths.IsEmpty),
            estimate => Assert.True(estimate.Reasons.HasFlag(StatusReasons.SubcarriersLeak)));
    }

    private static IEnumerable<ComplexSingle[]> Frames(SystemDescription radio, Func<Scenario, Scenario>? change = null)
    {
        Scenario scenario = new(new RadioSystem(radio), Seed: 40) { Paths = 3, SnrDb = 20 };
        return (change?.Invoke(scenario) ?? scenario).Draw(4).Select(frame => frame.Samples);
    }

    /// <summary>Every user's estimate of every frame. Making them must allocate nothing.</summary>
    private static ChannelEstimate[] Run(SystemDescription described, IEnumerable<ComplexSingle[]> frames)
    {
        using Bench bench = new(described);
        bench.Estimator.WarmUp();
        return [.. frames.SelectMany(frame =>
        {
            ChannelEstimate[] estimates = ChannelEstimate.ForUsers(bench.System.Users);
            long before = GC.GetAllocatedBytesForCurrentThread();
            bench.Estimator.EstimateAll(frame, [], [], estimates);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
            return estimates;
        })];
    }
}
