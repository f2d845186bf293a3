using Macaw.Dsp.Tests.Estimation;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Tracks;

/// <summary>
/// What became of one frame of a <see cref="Journey"/>. The errors are true ones, up to one phase and one delay.
/// </summary>
internal sealed record Leg(
    SimulatedFrame Frame, ChannelEstimate Now, ChannelEstimate Later, double NowDb, double LaterDb, double HeldDb)
{
    public bool IsOverconfident => ChannelError.IsOverconfident(Later.Status, LaterDb, Later.NmseDb);

    public long[] Ids => [.. Now.Paths.ToArray().Select(path => path.Id).Order()];
}

/// <summary>A moving user's frames through a tracker, with a prediction after each.</summary>
internal sealed record Journey(Scenario Scenario)
{
    /// <summary>
    /// 16 x 16 antennas at 28 GHz behind eight subarrays. One frame's bound for four paths is -34.1 dB at an SNR of 10 dB.
    /// </summary>
    public static SystemDescription Panel { get; } = new()
    {
        AntennasY = 16,
        AntennasZ = 16,
        CarrierHz = 28e9,
        Subcarriers = 32,
        PilotSpacingHz = 100e6 / 32,
        RfChains = 8,
        Symbols = 16,
        SymbolPeriodSeconds = 8.92e-6,
        Combiner = CombinerDescription.SeededSubarrays(4, 2, 3),
    };

    public double AheadMs { get; init; } = 5;

    /// <summary>The numbers of the frames that arrive.</summary>
    public IEnumerable<int> Numbers { get; init; } = Enumerable.Range(0, 28);

    public bool Stamped { get; init; } = true;

    public int User { get; init; }

    public EstimatorOptions? Options { get; init; }

    public static Scenario Walk(SystemDescription? system = null, double speed = 1.4, ulong seed = 1) =>
        new(new RadioSystem(system ?? Panel), Seed: seed)
        {
            Walks = true,
            SpeedMetresPerSecond = speed,
            PeriodSeconds = 5e-3,
            Paths = 4,
        };

    /// <summary>The median over the second half.</summary>
    public static double Settled(Leg[] legs, Func<Leg, double> value) =>
        legs[(legs.Length / 2)..].Select(value).Order().ElementAt(legs.Length / 4);

    public Leg[] Run()
    {
        using ChannelEstimator estimator = new(Scenario.System, Options);
        (ChannelTracker tracker, SimulatedFrame[] frames) = (new(estimator), [.. Scenario.Draw(Numbers.Max() + 1)]);
        return [.. Numbers.Select(number =>
        {
            (ChannelEstimate[] now, ChannelEstimate later) = (ChannelEstimate.ForUsers(Scenario.System.Users), new());
            tracker.UpdateAll(frames[number].Samples, [], (ulong)number, Stamped ? Scenario.TimestampNs(number) : 0, now);
            tracker.Predict(TimeSpan.FromMilliseconds(AheadMs), later, User);
            TrueChannel truth = Scenario.TruthAt(number, User, AheadMs / 1e3);
            return new Leg(
                frames[number], now[User], later, frames[number].NmseDb(now[User]), truth.NmseDb(later), truth.NmseDb(now[User]));
        })];
    }
}
