using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>Scores each published estimate against a truth file, which it reads alongside. Nothing flows back to the estimator.</summary>
internal sealed class TruthScore : IEstimateSubscriber, IDisposable
{
    /// <summary>How far the order of records may differ from the truth file's.</summary>
    private const int MaxWaiting = 256;

    private readonly RadioSystem system;
    private readonly TruthReader reader;
    private readonly List<TruthFrame> waiting = [];
    private double errorSum, worst;

    /// <summary>Reads the whole file once, so that a fault in it is refused before any estimate is made.</summary>
    public TruthScore(RadioSystem system, string path)
    {
        using (TruthReader check = new(path))
        {
            _ = check.Read() ?? throw UserFiles.Refuse(path, "holds no frames");
            while (check.Read() is not null)
            {
            }
        }

        (this.system, reader) = (system, new TruthReader(path));
    }

    /// <summary>The latest record's true paths; null if the file has none for it.</summary>
    public PropagationPath[]? LatestPaths { get; private set; }

    /// <summary>The latest record's error over all of H: 0 dB without an estimate, null without a true channel.</summary>
    public double? LatestNmseDb { get; private set; }

    public long Scored { get; private set; }

    /// <summary>Records with no true paths to compare with.</summary>
    public long Unscored { get; private set; }

    public long Overconfident { get; private set; }

    /// <summary>The mean of the errors as ratios, in dB.</summary>
    public double MeanNmseDb => 10 * Math.Log10(errorSum / Scored);

    public double WorstNmseDb => 10 * Math.Log10(worst);

    public void OnEstimate(FrameEstimate estimate)
    {
        (LatestPaths, LatestNmseDb) = (Find(estimate.Stream, estimate.Frame), null);
        double error = LatestPaths is [_, ..] ? ChannelError.Nmse(system, Scene.Of(LatestPaths), estimate.Paths) : double.NaN;
        if (!double.IsFinite(error))
        {
            Unscored++;
            return;
        }

        (Scored, errorSum, worst, LatestNmseDb) = (Scored + 1, errorSum + error, Math.Max(worst, error), 10 * Math.Log10(error));
        Overconfident += ChannelError.IsOverconfident(estimate.Status, LatestNmseDb, estimate.NmseDb) ? 1 : 0;
    }

    public void Dispose() => reader.Dispose();

    private PropagationPath[]? Find(uint stream, ulong frame)
    {
        // A stream's frames are in order, so a later one shows that this one is absent.
        Predicate<TruthFrame> reached = truth => truth.Stream == stream && truth.Frame >= frame;
        int at = waiting.FindIndex(reached);
        while (at < 0 && reader.Read() is { } next)
        {
            if (waiting.Count == MaxWaiting)
            {
                waiting.RemoveAt(0);
            }

            waiting.Add(next);
            at = reached(next) ? waiting.Count - 1 : -1;
        }

        if (at < 0 || waiting[at].Frame != frame)
        {
            return null;
        }

        PropagationPath[] paths = waiting[at].Paths;
        waiting.RemoveAt(at);
        return paths;
    }
}
