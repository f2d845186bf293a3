using Macaw.Dsp;

namespace Macaw.Simulation;

// How a scenario's frames and their truths are made.
public sealed partial record Scenario
{
    /// <summary>When a symbol of a frame was received. It counts from one period, since 0 means unknown.</summary>
    internal ulong TimestampNs(long frame, int symbol = 0) =>
        (ulong)(frame + 1) * (ulong)Math.Round(PeriodSeconds * 1e9)
            + (ulong)Math.Round(SymbolClock.SentSeconds(System, symbol) * 1e9);

    /// <summary>Seeds a frame's noise, and its scene unless the user walks.</summary>
    internal ulong SeedOf(long frame) => SeededRandom.Derive(Seed, (ulong)frame);

    internal SimulatedRadio Radio() => new(System, Flaws, Seed) { LeavesNoiseFloor = LeavesNoiseFloor };

    /// <summary>A user's scene at a frame's instant or after it, before power control. Off a walk, its paths only turn.</summary>
    internal Scene SceneOf(long frame, int user = 0, double secondsLater = 0) => Walks
        ? WalkOf(user).At(frame, secondsLater)
        : Scenes.Random(System, ForUser(SeedOf(frame), user), ShapedOptions)
            .Changed(path => path.Times(Cycles.Lag(-path.CyclesPerSymbol * secondsLater / SymbolClock.PeriodSeconds(System))));

    /// <summary>A user's true channel some time after a frame's instant, which scores up to one phase and one delay.</summary>
    internal TrueChannel TruthAt(long frame, int user, double secondsLater)
    {
        SimulatedRadio radio = Radio();
        double gain = GainOf(user, one => new ChannelSimulator(radio).Observe(SceneOf(frame, one), one).Power);
        return radio.Truth(SceneOf(frame, user, secondsLater).Times(gain)) with { UpToPhaseAndDelay = true };
    }

    /// <summary>
    /// A like scenario, and how many of its frames can be sent over and over: a walk turns back in time to end where it began.
    /// </summary>
    internal (Scenario Scenario, int Frames) Looped(int mostFrames)
    {
        if (!Moves)
        {
            return (this, mostFrames);
        }

        int leg = (int)Math.Min(WalkOf(0).FramesPerLeg ?? long.MaxValue, mostFrames / 2);
        return (this with { FramesPerLeg = leg }, mostFrames - mostFrames % (2 * leg));
    }

    /// <summary>
    /// Frames of given channels in place of scenes; they carry no truth. The users keep their own levels, and the SNR is that of their mean power.
    /// </summary>
    /// <param name="count">How many frames.</param>
    /// <param name="channelOf">
    /// Gives H for a frame and a user, as <c>[subcarrier, polarisation, z, y]</c>. It may reuse its array.
    /// </param>
    /// <param name="stop">Ends the series early.</param>
    internal IEnumerable<SimulatedFrame> FramesOf(long count, Func<long, int, ComplexSingle[]> channelOf, CancellationToken stop)
    {
        ChannelSimulator simulator = new(Radio());
        for (long frame = 0; frame < count && !stop.IsCancellationRequested; frame++)
        {
            CleanFrame[] users =
                [.. Enumerable.Range(0, System.Users)
                    .Select(user => simulator.Observe(channelOf(frame, user), user, SeedOf(frame)))];
            double noiseVariance = users.Average(user => user.NoiseVariance(SnrDb));
            ComplexSingle[] samples = users.Aggregate((sum, user) => sum.Plus(user)).Samples(noiseVariance, SeedOf(frame));
            yield return new SimulatedFrame(simulator.Radio, SeedOf(frame), [], samples, noiseVariance);
        }
    }

    private IEnumerable<SimulatedFrame> Frames(SimulatedRadio radio, long count, CancellationToken stop)
    {
        using ThreadLocal<ChannelSimulator> simulators = new(() => new ChannelSimulator(radio));
        for (long first = 0; first < count && !stop.IsCancellationRequested;)
        {
            SimulatedFrame[] batch = new SimulatedFrame[Math.Min(count - first, Environment.ProcessorCount)];
            Parallel.For(0, batch.Length, at => batch[at] = Frame(simulators.Value!, first + at));
            first += batch.Length;
            foreach (SimulatedFrame frame in batch)
            {
                yield return frame;
            }
        }
    }

    private static ulong ForUser(ulong seed, int user) => user == 0 ? seed : SeededRandom.Derive(~seed, ~(ulong)user);

    private Walk WalkOf(int user) => new(System, ForUser(Seed, user), ShapedOptions)
    {
        FramePeriodSeconds = PeriodSeconds,
        SpeedMetresPerSecond = SpeedMetresPerSecond,
        FramesPerLeg = FramesPerLeg,
        Blockage = Blockage,
    };

    private SimulatedFrame Frame(ChannelSimulator simulator, long frame)
    {
        Scene[] scenes = [.. Enumerable.Range(0, System.Users).Select(user => SceneOf(frame, user))];
        CleanFrame[] users = [.. scenes.Select((scene, user) => Moves
            ? simulator.Observe(seconds => seconds == 0 ? scene : SceneOf(frame, user, seconds), user, SeedOf(frame))
            : simulator.Observe(scene, user, SeedOf(frame)))];
        double[] gains = [.. Enumerable.Range(0, System.Users).Select(user => GainOf(user, one => users[one].Power))];
        CleanFrame total = users.Zip(gains)
            .Aggregate(simulator.Observe(Scene.Of()), (sum, user) => sum.Plus(user.First, user.Second));
        TrueChannel[] truths = [.. scenes.Zip(gains, (scene, gain) => simulator.Truth(scene.Times(gain)))];
        double noiseVariance = users[0].NoiseVariance(SnrDb);
        return new SimulatedFrame(simulator.Radio, SeedOf(frame), truths, total.Samples(noiseVariance, SeedOf(frame)), noiseVariance);
    }

    /// <summary>
    /// Power control brings a user to the first one's received power, and then its own level is applied. A moving user keeps the
    /// gain that its paths had at the start, since a new one in every frame could not be predicted.
    /// </summary>
    private double GainOf(int user, Func<int, double> receivedPower)
    {
        double Power(int one) => Moves ? SceneOf(0, one).Paths.Sum(path => path.Power) : receivedPower(one);
        return Math.Pow(
            10, (UserLevelsDb?[user] ?? 0) / 20) * (user > 0 && Power(user) is > 0 and var own ? Math.Sqrt(Power(0) / own) : 1);
    }
}
