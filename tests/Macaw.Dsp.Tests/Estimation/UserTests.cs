using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public class UserTests
{
    private const double Cell = 1e-8;

    private static readonly SystemDescription Sounding =
        Radios.Named("srft") with { Subcarriers = 144, PilotSpacingHz = 100e6 / 144, NrSrsSequenceId = 7, UserShifts = [0, 0.25, 0.5, 0.75] };

    [Fact]
    public void Each_user_gets_its_own_channel_beside_a_strong_one_and_a_silent_one()
    {
        using Bench bench = new(Sounding);
        ChannelEstimate[] estimates = Estimates(4);
        bench.Estimator.WarmUp();
        int number = 0;
        foreach (SimulatedFrame frame in new Scenario(bench.System, Seed: 3) { Walks = true, UserLevelsDb = [0, double.NegativeInfinity, 20, 0] }.Draw(3))
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            bench.Estimator.EstimateAll(frame.Samples, [], estimates, estimates);
            Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
            Assert.Equal((1, EstimateStatus.NoSignal, 0, null), (estimates[1].User, estimates[1].Status, estimates[1].Paths.Length, estimates[1].TimingAdvanceSeconds));
            foreach ((int user, double snrDb) in new[] { (0, 10.0), (2, 30.0), (3, 10.0) })
            {
                ChannelEstimate estimate = estimates[user];
                Assert.Equal((user, EstimateStatus.Ok, 6, number > 0), (estimate.User, estimate.Status, estimate.Paths.Length, estimate.Tracked));
                Assert.Equal(snrDb, estimate.SnrDb!.Value, 0.7);
                Assert.InRange(frame.NmseDb(estimate), -80, bench.BoundDb(6, snrDb) + 3);
                Assert.InRange(estimate.NmseDb!.Value - frame.NmseDb(estimate), -3, 7);
                Assert.Equal(frame.Paths(user).Min(path => path.DelaySeconds), estimate.TimingAdvanceSeconds!.Value, 0.05 * Cell);
            }

            number++;
        }
    }

    [Fact]
    public void Twelve_users_on_uneven_shifts_in_any_order_are_told_apart_even_when_early()
    {
        double[] shifts = [0.5, 0, 0.09, 0.17, 0.25, 0.33, 0.41, 0.92, 0.58, 0.66, 0.75, 0.83];
        using Bench bench = new(Sounding with { UserShifts = shifts });
        Scene[] scenes = [.. Enumerable.Range(0, 12).Select(user => Scene.Of(Bench.OnePath with { DelaySeconds = (0.6 * user - 0.3) * Cell, DirectionY = 0.07 * user - 0.4 }))];
        ChannelEstimate[] estimates = Run(bench, scenes);
        Assert.All(estimates, (estimate, user) =>
        {
            Assert.Equal(EstimateStatus.Ok, estimate.Status);
            Assert.InRange(bench.ErrorDb(scenes[user], estimate), -80, -40);
            Assert.Equal((0.6 * user - 0.3) * Cell, estimate.TimingAdvanceSeconds!.Value, 0.02 * Cell);
        });
    }

    [Theory]
    [InlineData(26.3, null)]
    [InlineData(27.7, null)]
    [InlineData(34.5, -1.0)]
    public void A_path_at_the_edge_between_two_windows_is_said_to_both_users(double cells, double? earliestCells)
    {
        // A window is 36 cells long and opens 9 early. The one after user 1's is user 0's.
        using Bench bench = new(Sounding with { EarliestDelaySeconds = earliestCells * Cell });
        PropagationPath first = Bench.OnePath with { DelaySeconds = 5 * Cell };
        ChannelEstimate[] estimates = Run(bench, [Scene.Of(first), Scene.Of(first, first with { DelaySeconds = cells * Cell }), Scene.Of(first), Scene.Of(first)]);
        const StatusReasons Near = StatusReasons.NearWindowEdge;
        Assert.Equal([Near | StatusReasons.NearEarlyEdge, Near | StatusReasons.NearLateEdge, 0, 0], estimates.Select(estimate =>
            estimate.Reasons));
    }

    [Theory]
    [InlineData(2, null, 2)]
    [InlineData(32, 7, 7)]
    public void The_cap_and_a_given_count_apply_to_each_user(int maxPaths, int? paths, int expected)
    {
        using Bench bench = new(Sounding, new EstimatorOptions { MaxPaths = maxPaths, Paths = paths });
        ChannelEstimate[] estimates = Estimates(4);
        bench.Estimator.EstimateAll(new Scenario(bench.System) { UserLevelsDb = [0, 20, double.NegativeInfinity, 0] }.Draw(1).Single().Samples, [], [], estimates);
        Assert.Equal([expected, expected, 0, expected], estimates.Select(estimate => estimate.Paths.Length));
        Assert.Equal(EstimateStatus.NoSignal, estimates[2].Status);
    }

    [Fact]
    public void The_wrong_number_of_estimates_is_refused()
    {
        using Bench bench = new(Sounding);
        ComplexSingle[] frame = new ComplexSingle[bench.System.SamplesPerFrame];
        Assert.Throws<InvalidOperationException>(() => bench.Estimate(frame));
        Assert.Throws<ArgumentOutOfRangeException>(() => bench.Estimator.EstimateAll(frame, [], [], Estimates(3)));
        Assert.Throws<ArgumentOutOfRangeException>(() => bench.Estimator.EstimateAll(frame, [], Estimates(1), Estimates(4)));
    }

    private static ChannelEstimate[] Estimates(int count) => [.. Enumerable.Range(0, count).Select(_ => new ChannelEstimate())];

    private static ChannelEstimate[] Run(Bench bench, Scene[] scenes)
    {
        ChannelEstimate[] estimates = Estimates(scenes.Length);
        CleanFrame all = scenes.Select(bench.Simulator.Observe).Aggregate((sum, frame) => sum.Plus(frame));
        bench.Estimator.EstimateAll(all.Samples(0.1, 1), [], [], estimates);
        return estimates;
    }
}
