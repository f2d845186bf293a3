using Macaw.Captures.Wire;
using Macaw.Dsp.Estimation.Frames;

namespace Macaw.Host.Replay;

/// <summary>Collects the estimator's decisions on one frame of a replay.</summary>
/// <param name="number">
/// The frame's number; the first that is replayed when null. Of several streams' frames, the first is taken.
/// </param>
internal sealed class Explanation(ulong? number)
{
    private (FrameId Id, EstimatorTrace Trace)? chosen;

    /// <summary>A trace for the frame, if it is the one.</summary>
    public EstimatorTrace? TraceFor(FrameId id)
    {
        bool isWanted = chosen is null && id.Number == (number ?? id.Number);
        chosen = isWanted ? (id, new EstimatorTrace()) : chosen;
        return isWanted ? chosen?.Trace : null;
    }

    /// <summary>What to print once the replay is over.</summary>
    public IEnumerable<string> Lines() => chosen switch
    {
        null => [$"--explain: the replay held no frame{(number is null ? "" : $" numbered {number}")}"],
        (var id, { Lines: [] }) => [$"frame {id.Number} of stream {id.Stream} was not estimated; its record says why"],
        var (id, trace) => [$"frame {id.Number} of stream {id.Stream}, with energies in noise variances:", .. trace.Lines],
    };
}
