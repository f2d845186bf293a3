namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// The estimator's decisions on one frame, a line for each. Callers write <c>trace?.Note(...)</c>, so without a trace no text is
/// made.
/// </summary>
internal sealed class EstimatorTrace
{
    private readonly List<string> lines = [];

    public IReadOnlyList<string> Lines => lines;

    public void BeginRound(int round) => lines.Add($"round {round}");

    public void Note(FormattableString decision) => lines.Add($"  {FormattableString.Invariant(decision)}");
}
