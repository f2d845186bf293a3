using System.CommandLine;
using Macaw.Dsp;
using Macaw.Pipeline;

namespace Macaw.Host.Settings;

/// <summary>The estimator's and the pipeline's settings, which every command that runs the pipeline shares.</summary>
internal sealed class PipelineFlags
{
    /// <summary>Beyond this many, threads find too few paths to share, and workers cost more memory than they save time.</summary>
    private const int MostCoresByDefault = 8;

    private readonly Setting paths = new("paths", "K", "Fix the path count, 1 to 64. Without it the count is found.");
    private readonly Setting maxPaths = new("max_paths", "K", "Cap the path count that is found, 1 to 64. [default: 32]");
    private readonly Setting algorithm = new("algorithm", "extended|paper", "The paper's algorithm with our additions, or alone. [default: extended]");
    private readonly Setting budget = new("budget_ms", "MS", "Time for one frame, after which the best estimate so far is published as degraded.");
    private readonly Setting track = new("track", null, "Follow and filter each stream's paths from frame to frame.");
    private readonly Setting predict =
        new("predict_ms", "T", "Give the channel for this much later, 0 to 1000. It implies --track.");
    private readonly Setting remainder = new("remainder", null, "Add to H what stands out of the noise but no path describes.");
    private readonly Setting beamBits = new("beam_bits", "B", "Round beams to phase shifters of this many bits, 1 to 8.");
    private readonly Setting channelStep =
        new("channel_step", "N", "Put the channel at the ports into each record, for groups of N subcarriers.");
    private readonly Setting threads = new("threads", "N", "Threads that share one frame's paths, to cut latency.");
    private readonly Setting workers = new("workers", "N", "Frames estimated at the same time, to raise throughput.");
    private readonly Setting busyWait = new("busy_wait", null, "Keep the estimating threads spinning between frames.");
    private readonly Setting pin = new("pin", "CORES", "Pin the estimating threads to these cores in turn, as in 2,3 or 4-7 (Linux).");
    private readonly Setting deadline = new("deadline_ms", "MS", "Count frames published later than this after their last byte.");
    private readonly Setting queue = new("queue_frames", "N", "Frames that may wait for a worker.");

    /// <summary>For low latency: one frame at a time, its paths spread over the cores, the oldest frames shed under overload.</summary>
    public static MacawOptions Live { get; } = new() { Estimator = new EstimatorOptions { Threads = DefaultCores } };

    /// <summary>For throughput: frames spread over the cores, none shed, none timed out, and few enough queued to stay in the cache.</summary>
    public static MacawOptions Batch { get; } = new() { Workers = DefaultCores, Overload = OverloadPolicy.Wait, QueueFrames = DefaultCores, FrameTimeout = null };

    public IReadOnlyList<Setting> All =>
        [paths, maxPaths, algorithm, budget, track, predict, remainder, beamBits, channelStep, threads, workers, busyWait,
            pin, deadline, queue];

    private static int DefaultCores => Math.Min(Environment.ProcessorCount, MostCoresByDefault);

    /// <summary>Adds the flags to <paramref name="command"/>.</summary>
    public static PipelineFlags AddTo(Command command)
    {
        PipelineFlags flags = new();
        foreach (Setting setting in flags.All)
        {
            command.Options.Add(setting.Option);
        }

        return flags;
    }

    /// <summary><paramref name="defaults"/> with the flags that were given.</summary>
    public MacawOptions Read(ParseResult parsed, MacawOptions defaults) => Read(new SettingValues().AddFlags(parsed, All), defaults);

    /// <summary>As <see cref="Read(SettingValues, MacawOptions)"/> for <c>run</c> and <c>profile</c>, whose streams overtake each other and whose beams go into the record.</summary>
    public MacawOptions ReadLive(SettingValues values, Setting beams) => Read(values, Live with { Overtaking = true, Beams = values.Switch(beams) ?? false });

    public MacawOptions Read(SettingValues values, MacawOptions defaults)
    {
        int? givenThreads = values.Count(threads, 1, EstimatorOptions.ThreadLimit), givenWorkers = values.Count(workers, 1, MacawOptions.WorkerLimit);
        int[]? cores = values.Text(pin) is { } list ? CorePinning.Parse(list) ?? throw values.Refuse(pin, CorePinning.Expected) : null;

        // A count that is not given keeps to the cores that the other one leaves.
        int Share(int usual, int? other) => Math.Clamp((cores?.Length ?? Environment.ProcessorCount) / (other ?? 1), 1, usual);

        MacawOptions options = defaults with
        {
            Estimator = defaults.Estimator with
            {
                Paths = values.Count(paths, 1, EstimatorOptions.PathLimit) ?? defaults.Estimator.Paths,
                MaxPaths = values.Count(maxPaths, 1, EstimatorOptions.PathLimit) ?? defaults.Estimator.MaxPaths,
                Algorithm = values.Choice(algorithm, ("extended", EstimatorAlgorithm.Extended), ("paper", EstimatorAlgorithm.Paper)) ?? defaults.Estimator.Algorithm,
                Budget = values.Milliseconds(budget) ?? defaults.Estimator.Budget,
                Threads = givenThreads ?? Share(defaults.Estimator.Threads, givenWorkers),
                BusyWait = values.Switch(busyWait) ?? defaults.Estimator.BusyWait,
                ThreadStarted = cores is null ? null : thread => CorePinning.PinThisThread(cores[thread % cores.Length]),
            },
            Workers = givenWorkers ?? Share(defaults.Workers, givenThreads),
            Track = values.Switch(track) ?? defaults.Track,
            Predict = values.Number(predict, 0, ChannelTracker.LongestHorizon.TotalMilliseconds) is { } ahead
                ? TimeSpan.FromMilliseconds(ahead)
                : defaults.Predict,
            Remainder = values.Switch(remainder) ?? defaults.Remainder,
            BeamBits = values.Count(beamBits, 1, ShifterCodes.BitLimit) ?? defaults.BeamBits,
            ChannelStep = values.Count(channelStep, 1, PortChannel.StepLimit) ?? defaults.ChannelStep,
            Deadline = values.Milliseconds(deadline) ?? defaults.Deadline,
            QueueFrames = values.Count(queue, 1, MacawOptions.QueueLimit) ?? defaults.QueueFrames,
        };
        return options is { Beams: false, BeamBits: not null } ? throw new InputException("--beam-bits needs --beams") : options;
    }
}
