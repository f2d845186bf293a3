using System.Diagnostics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Assessment;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Preparation;

namespace Macaw.Dsp.Estimation;

/// <summary>
/// One worker's stages, with their scratch space and extra threads. They keep nothing of a frame between calls, so a frame may go to another
/// worker after any stage, and its result is the same. One thread at a time may call them.
/// </summary>
internal sealed class Stages : IDisposable
{
    private readonly EstimatorPlan plan;
    private readonly WorkerTeam team;
    private readonly SampleLoader loader;
    private readonly Tracking tracking;
    private readonly Rounds rounds;
    private readonly WiringCheck wiring;
    private readonly EstimateWriter writer;
    private bool warmingUp;

    /// <exception cref="InputException">An option is out of range.</exception>
    public Stages(RadioSystem system, EstimatorOptions options)
    {
        plan = new EstimatorPlan(system, options);
        team = new WorkerTeam(options);
        ArrayScratch[] scratch = team.ForEachThread(_ => new ArrayScratch(system, plan.Kernel));
        Assessor assessor = new(plan);
        (loader, tracking, rounds) = (new SampleLoader(plan), new Tracking(plan), new Rounds(plan, team, scratch, assessor));
        (wiring, writer) = (new WiringCheck(plan), new EstimateWriter(plan, assessor));
    }

    public EstimatorPlan Plan => plan;

    /// <summary>The width of the kernels in use.</summary>
    public int VectorBits => plan.Kernel.Bits;

    /// <summary>The state for one frame. It shares these stages' tables, and any stages of the same system and options can take it on.</summary>
    public FrameWork CreateWork() => new(plan);

    /// <summary>Runs every stage on made-up frames, so that the first real frame pays for no compilation.</summary>
    public void WarmUp(FrameWork work)
    {
        warmingUp = true;
        WarmUpFrames.Run(this, plan.System, work);
        warmingUp = false;
    }

    /// <summary>Starts a frame, from each user's earlier estimate or from nothing. It copies all that it needs.</summary>
    public void Prepare(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<ChannelEstimate> previous, FrameWork work)
    {
        long start = Stopwatch.GetTimestamp();
        if (Load(samples, symbolsPresent, start, work))
        {
            tracking.Adopt(previous, work.Frame, work.Paths);
        }

        Dispatch(start, work);
    }

    /// <summary>Starts a frame from one user's earlier paths.</summary>
    public void PrepareFromPaths(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<PropagationPath> previous, FrameWork work)
    {
        long start = Stopwatch.GetTimestamp();
        if (Load(samples, symbolsPresent, start, work))
        {
            tracking.Adopt(previous, work.Frame, work.Paths);
        }

        Dispatch(start, work);
    }

    /// <summary>Starts a frame from what a track gives it.</summary>
    public void PrepareFrom(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, IFrameStart track, FrameWork work)
    {
        long start = Stopwatch.GetTimestamp();
        if (Load(samples, symbolsPresent, start, work))
        {
            work.Expectation = track.Start(work.Frame, work.Paths);
            work.IsRoutine = work.Expectation.IsRoutine;
        }

        Dispatch(start, work);
    }

    /// <summary>Runs the stage that the frame is due for, and says which is next.</summary>
    public void Run(FrameWork work)
    {
        (Stage stage, long start) = (work.Next, Stopwatch.GetTimestamp());
        team.Wake();
        try
        {
            do
            {
                bool yes = rounds.Run(work.Step, work);
                work.Step = plan.Extended ? Steps.After(work.Step, yes) : Steps.AfterInPaper(work.Step, yes);
            }
            while (work.Next == stage);
        }
        finally
        {
            team.Rest();
        }

        work.Charge(stage, Stopwatch.GetTimestamp() - start);
    }

    /// <summary>Runs every stage that is left, then writes the estimates.</summary>
    public void Finish(FrameWork work, ReadOnlySpan<ChannelEstimate> destinations)
    {
        while (work.Next != Stage.Done)
        {
            Run(work);
        }

        Write(work, destinations);
    }

    /// <summary>Writes each user's estimate of a frame that is done.</summary>
    public void Write(FrameWork work, ReadOnlySpan<ChannelEstimate> destinations)
    {
        long start = Stopwatch.GetTimestamp();
        WiringFault miswired = wiring.Check(work.Fitted);
        for (int user = 0; user < destinations.Length; user++)
        {
            if (work.Fault != StatusReasons.None)
            {
                destinations[user].Clear(EstimateStatus.Invalid, work.Fault, user);
            }
            else if (work.Frame.Energy == 0)
            {
                destinations[user].Clear(EstimateStatus.NoSignal, work.Frame.LacksSymbols ? StatusReasons.SymbolsMissing : StatusReasons.None, user);
                destinations[user].NoiseVariance = 0;
            }
            else
            {
                writer.Write(user, work.Fitted, work.Band, miswired, work.Clock.CutShort, destinations[user]);
            }
        }

        HandOver(work.Remainders, destinations);
        work.Charge(Stage.Refine, Stopwatch.GetTimestamp() - start);
        foreach (ChannelEstimate destination in destinations)
        {
            (destination.Ticks, destination.Tracked) = (work.Ticks, work.IsTracked);
        }
    }

    public void Dispose() => team.Dispose();

    /// <summary>Gives each estimate that has a signal its remainder, and takes its empty one in exchange.</summary>
    private void HandOver(RemainderTones[] remainders, ReadOnlySpan<ChannelEstimate> destinations)
    {
        RemainderTones.Reserve(plan.System, destinations[..remainders.Length], plan.Kernel);
        for (int user = 0; user < remainders.Length; user++)
        {
            if (destinations[user].NmseDb is not null)
            {
                remainders[user].Include(destinations[user].Hardware);
                (destinations[user].Remainder, remainders[user]) =
                    (remainders[user], (RemainderTones)destinations[user].Remainder!);
            }
        }
    }

    private void Dispatch(long start, FrameWork work)
    {
        (work.IsTracked, work.IsSearching) = (work.Paths.Count > 0, plan.Extended);
        work.Step = work.Fault != StatusReasons.None || work.Frame.Energy == 0 ? Step.Done : work.IsTracked
            ? Step.Follow
            : Step.Measure;
        work.Charge(Stage.Prepare, Stopwatch.GetTimestamp() - start);
    }

    /// <summary>False if there is nothing to estimate.</summary>
    private bool Load(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, long start, FrameWork work)
    {
        work.ClearTicks();
        work.Powers = null;
        work.History.Expect(clusters: false);
        work.Clock.Start(start, ignoreBudget: warmingUp);
        work.Fault = loader.Load(samples, symbolsPresent, work.Frame);
        work.BeginSearch();
        return work.Fault == StatusReasons.None && work.Frame.Energy > 0;
    }
}
