using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Simulation;
using Macaw.Pipeline;

namespace Macaw.Host.Replay;

/// <summary>What the report plots of one record. <paramref name="Index"/> counts its user's records.</summary>
internal sealed record FrameNote(long Index, FrameId Id, EstimateStatus Status, PropagationPath[] Paths, PropagationPath[] TruePaths)
{
    public double? SnrDb { get; init; }

    public double? NmseDb { get; init; }

    public double? TrueNmseDb { get; init; }

    public double? TimingAdvanceSeconds { get; init; }

    /// <inheritdoc cref="TrackMoment.SenderDelaySeconds"/>
    public double SenderDelaySeconds { get; init; }

    public BeamGain Beam { get; init; }
}

/// <summary>Keeps what the report needs, in bounded memory.</summary>
internal sealed class ReplayHistory(RadioSystem system, TruthScore? score) : IEstimateSubscriber
{
    public PowerByDelay Delays { get; } = new(system);

    public HardwareTally Hardware { get; } = new(system);

    public UserHistory[] Users { get; } = [.. Enumerable.Range(0, system.Users).Select(_ => new UserHistory())];

    /// <summary>How many records had each status and reason.</summary>
    public SortedDictionary<(EstimateStatus Status, StatusReasons Reasons), long> Outcomes { get; } = [];

    public void OnEstimate(FrameEstimate estimate)
    {
        Outcomes[(estimate.Status, estimate.Reasons)] = Outcomes.GetValueOrDefault((estimate.Status, estimate.Reasons)) + 1;
        Hardware.Add(estimate.Estimate);
        Users[estimate.User].Add(estimate, score);
    }
}

/// <summary>One user's records. As a replay goes on, every second note is let go.</summary>
internal sealed class UserHistory
{
    private const int MaxNotes = 600;

    public long Records { get; private set; }

    public long Ok { get; private set; }

    /// <summary>One record from each <see cref="Stride"/> in a row: the first that is not ok if there is one, so that thinning hides no trouble.</summary>
    public List<FrameNote> Notes { get; } = [];

    public long Stride { get; private set; } = 1;

    public void Add(FrameEstimate estimate, TruthScore? score)
    {
        long index = Records++;
        Ok += estimate.Status == EstimateStatus.Ok ? 1 : 0;
        if (index == MaxNotes * Stride)
        {
            FrameNote[] halved = [.. Notes.Chunk(2).Select(pair => pair.FirstOrDefault(note => note.Status != EstimateStatus.Ok, pair[0]))];
            Notes.Clear();
            Notes.AddRange(halved);
            Stride *= 2;
        }

        if (index % Stride != 0)
        {
            if (Notes[^1].Status != EstimateStatus.Ok || estimate.Status == EstimateStatus.Ok)
            {
                return;
            }

            Notes.RemoveAt(Notes.Count - 1);
        }

        Notes.Add(new FrameNote(index, estimate.Id, estimate.Status, estimate.Paths.ToArray(), score?.LatestPaths ?? [])
        {
            SnrDb = estimate.SnrDb,
            NmseDb = estimate.NmseDb,
            TrueNmseDb = score?.LatestNmseDb,
            TimingAdvanceSeconds = estimate.TimingAdvanceSeconds,
            SenderDelaySeconds = estimate.Estimate.Moment.SenderDelaySeconds,
            Beam = estimate.BeamGain,
        });
    }
}
