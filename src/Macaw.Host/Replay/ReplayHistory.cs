using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Simulation;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;

namespace Macaw.Host.Replay;

/// <summary>What the report plots of one record.</summary>
internal sealed record FrameNote(long Index, FrameId Id, EstimateStatus Status, double? SnrDb, double? NmseDb, double? TrueNmseDb, PropagationPath[] Paths, PropagationPath[] TruePaths);

/// <summary>Keeps what the report needs in bounded memory: as a replay goes on, every second note is let go.</summary>
internal sealed class ReplayHistory(RadioSystem system, TruthScore? score) : IEstimateSubscriber
{
    private const int MaxNotes = 600;

    private long records;

    public DelayProfile Delays { get; } = new(system);

    /// <summary>One record from each <see cref="Stride"/> in a row: the first that is not ok if there is one, so that thinning hides no trouble.</summary>
    public List<FrameNote> Notes { get; } = [];

    public long Stride { get; private set; } = 1;

    /// <summary>How many records had each status and reason.</summary>
    public SortedDictionary<(EstimateStatus Status, StatusReasons Reasons), long> Outcomes { get; } = [];

    public void OnFrame(Frame frame) => Delays.Add(frame.Samples, frame.Present);

    public void OnEstimate(FrameEstimate estimate)
    {
        Outcomes[(estimate.Status, estimate.Reasons)] = Outcomes.GetValueOrDefault((estimate.Status, estimate.Reasons)) + 1;
        long index = records++;
        if (index == MaxNotes * Stride)
        {
            FrameNote[] halved = [.. Notes.Chunk(2).Select(pair => pair[0].Status == EstimateStatus.Ok && pair[1].Status != EstimateStatus.Ok ? pair[1] : pair[0])];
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

        Notes.Add(new FrameNote(index, estimate.Id, estimate.Status, estimate.SnrDb, estimate.NmseDb, score?.LatestNmseDb, estimate.Paths.ToArray(), score?.LatestPaths ?? []));
    }
}
