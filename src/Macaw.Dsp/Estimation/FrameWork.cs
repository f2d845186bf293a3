using Macaw.Dsp.Estimation.Assessment;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Wavefronts;

namespace Macaw.Dsp.Estimation;

/// <summary>
/// All that belongs to one frame while it is estimated. It has one owner at a time, and any worker's <see cref="Stages"/> can take it on.
/// It runs to tens of megabytes, so it is made once and used again.
/// </summary>
internal sealed class FrameWork
{
    private readonly long[] ticks = new long[(int)Stage.Done];

    public FrameWork(EstimatorPlan plan)
    {
        (Frame, Paths, Profile, Clock) = (new ObservedFrame(plan), new PathSet(plan), new DelayProfile(plan), new FrameClock(plan.Budget));
        (Residual, Candidates, History) = (new Residual(plan, Frame), new Candidates(plan), new SearchHistory(plan));
        Remainders = [.. Enumerable.Range(0, plan.HasRemainder ? plan.System.Users : 0)
            .Select(user => new RemainderTones(plan.System, user, plan.Kernel))];
    }

    public ObservedFrame Frame { get; }

    public PathSet Paths { get; }

    public Residual Residual { get; }

    public DelayProfile Profile { get; }

    /// <summary>What the delays stage hands to the wavefronts stage.</summary>
    public Candidates Candidates { get; }

    public SearchHistory History { get; }

    public FrameClock Clock { get; }

    /// <summary>
    /// One for each user, if the remainder is wanted. They are exchanged for the estimates' own when those are written.
    /// </summary>
    public RemainderTones[] Remainders { get; }

    /// <summary>The scattering that the stream's earlier frames showed, if a track lends it.</summary>
    public PowerMemory? Powers { get; set; }

    /// <summary>The step that the frame is due for.</summary>
    public Step Step { get; set; } = Step.Done;

    /// <summary>The stage that runs it.</summary>
    public Stage Next => Steps.StageOf(Step);

    /// <summary>Receives the decisions on the frame, if anybody wants them.</summary>
    public EstimatorTrace? Trace { get; set; }

    /// <summary>The noise variance that the last fit began with.</summary>
    public double FitNoise { get; set; }

    /// <summary>Passes through the delays stage since the search began.</summary>
    public int Rounds { get; set; }

    /// <summary>Whether further paths are looked for.</summary>
    public bool IsSearching { get; set; }

    /// <summary>Whether the paths were followed from an earlier frame, with no cold start.</summary>
    public bool IsTracked { get; set; }

    /// <summary>What a track expects of the frame.</summary>
    public Expectation Expectation { get; set; }

    /// <summary>Whether the frame keeps the last one's model, with no review and no search.</summary>
    public bool IsRoutine { get; set; }

    /// <summary>Why the samples are unusable, if they are.</summary>
    public StatusReasons Fault { get; set; }

    public BandFault Band { get; set; }

    public int SampleChecks { get; set; }

    /// <summary>The stamp of the last residual whose noise was evened out.</summary>
    public long Evened { get; set; }

    public FittedFrame Fitted => new(Frame, Paths, Residual, Profile) { Remainders = Remainders };

    public SearchInput SearchInput => new(Frame, Residual, Profile, Clock, Trace);

    public bool IsFirstRound => Paths.Count == 0 && Rounds == 1;

    public StageTicks Ticks => new(ticks[0], ticks[1], ticks[2], ticks[3], ticks[4]);

    /// <summary>Forgets every path, and what was tried.</summary>
    public void BeginSearch()
    {
        Paths.Clear();
        History.Clear();
        (Frame.HasRelented, Frame.WeaklyExplained) = (false, 0);
        Residual.Reset();
        Frame.IsFiltered = false;
        Array.ForEach(Remainders, static tones => tones.Clear());
        (Rounds, IsSearching, IsTracked, Band, SampleChecks) = (0, true, false, default, 0);
        (Expectation, IsRoutine) = (default, false);
    }

    public void ClearTicks() => Array.Clear(ticks);

    public void Charge(Stage stage, long elapsed) => ticks[(int)stage] += elapsed;
}
