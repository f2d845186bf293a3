using Macaw.Dsp;
using Macaw.Dsp.Diagnosing;
using Macaw.Pipeline;

namespace Macaw.Host.Replay;

/// <summary>
/// Watches the records, and when most fit badly, hands one frame to <see cref="MistakeFinder"/> on a thread of its own. It warns
/// once. Until then it allocates nothing, and copies a frame only at the start and when the fit turns bad.
/// </summary>
internal sealed class MistakeWatch(RadioSystem system, Action<string> warn) : IEstimateSubscriber, IDisposable
{
    /// <summary>How far bad frames must outnumber good ones before a search, and how much further after one that found nothing to say.</summary>
    private const int FirstPatience = 4, PatienceGrowth = 8;

    private readonly ComplexSingle[] samples = new ComplexSingle[system.SamplesPerFrame];
    private readonly bool[] present = new bool[system.Symbols];
    private readonly CancellationTokenSource ended = new();
    private volatile State state;
    private Task? search;
    private long fits, doubts, misfits, lead, patience = FirstPatience;
    private bool holdsFrame;

    /// <summary>Who may touch the copy. It goes round from first to last, and stays at the last once the warning is out.</summary>
    private enum State
    {
        WantsFrame,
        Copying,
        Holding,
        Searching,
    }

    /// <summary>
    /// Whether the warning has named a mistake, which makes whatever else the estimates say of the radio doubtful.
    /// </summary>
    public bool NamedMistake { get; private set; }

    /// <summary>Call it for each usable frame, before it is estimated.</summary>
    public void OnFrame(ReadOnlySpan<ComplexSingle> frame, ReadOnlySpan<bool> symbolsPresent)
    {
        if (Move(State.WantsFrame, State.Copying))
        {
            frame.CopyTo(samples);
            symbolsPresent.CopyTo(present);
            holdsFrame = true;
            Move(State.Copying, State.Holding);
        }
    }

    public void OnEstimate(FrameEstimate estimate)
    {
        // A dead chain stays dead, so chains that are left out are looked into only once.
        bool lacksChains = search is null && MistakeFinder.ChainsLeftOut(estimate.Estimate) > 0;
        if (!MistakeFinder.IsMisfit(estimate.Estimate) && !lacksChains)
        {
            doubts += MistakeFinder.IsDoubtful(estimate.Estimate, system) ? 1 : 0;
            (fits, lead) = estimate.Paths.IsEmpty ? (fits, lead) : (fits + 1, Math.Max(lead - 1, 0));
            return;
        }

        // The frame in hand may date from before the trouble.
        if (lead == 0)
        {
            Move(State.Holding, State.WantsFrame);
        }

        // One user's misfit speaks for the whole frame.
        (misfits, lead) = (misfits + system.Users, lead + system.Users);
        if (lead >= patience * system.Users && Move(State.Holding, State.Searching))
        {
            (lead, patience) = (0, patience * PatienceGrowth);
            StartSearch();
        }
    }

    /// <summary>
    /// After the last record, waits for a search that is under way, or makes one if the input was too short to start it, or gave
    /// no paths. Frames that fit but are doubtful are searched only now, when that delays nothing.
    /// </summary>
    public void Finish(CancellationToken stop)
    {
        if (search is null && holdsFrame && misfits + doubts >= fits - doubts)
        {
            StartSearch();
        }

        try
        {
            search?.Wait(stop);
        }
        catch (OperationCanceledException)
        {
            // After a signal the advice is not worth waiting for.
        }
    }

    public void Dispose() => ended.Cancel();

    private bool Move(State from, State to) => state == from && Interlocked.CompareExchange(ref state, to, from) == from;

    private void StartSearch() => search = Task.Factory.StartNew(Search, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private void Search()
    {
        if (MistakeFinder.Explain(system, samples, present, ended.Token) is { } advice)
        {
            NamedMistake = advice != MistakeFinder.NoMistake;
            warn(advice);
        }
        else
        {
            Move(State.Searching, State.WantsFrame);
        }
    }
}
