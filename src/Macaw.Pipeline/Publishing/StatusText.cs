using Macaw.Dsp;

namespace Macaw.Pipeline.Publishing;

/// <summary>Statuses and reasons as they appear in records, logs and reports.</summary>
internal static class StatusText
{
    private static readonly (StatusReasons Reason, string Text)[] Sentences =
    [
        (StatusReasons.NotFinite, "not finite: a sample is NaN or infinite, so check the sender and the sample format"),
        (StatusReasons.TooFewSymbols, "too few symbols: fewer than half arrived, so check the link for loss"),
        (StatusReasons.SymbolsMissing, "symbols missing: estimated from those that arrived, so check the link for loss"),
        (StatusReasons.SuspectFormat, "samples look mislabelled: check the datatype, its width and its byte order"),
        (StatusReasons.BudgetSpent, "time budget spent: this is the best estimate so far, and a larger budget would improve it"),
        (StatusReasons.UnexplainedEnergy,
            "much energy unexplained: check that the combiner, pilots, sample format and byte order match the samples, and the cap on paths"),
        (StatusReasons.Overload, "overload: frames came faster than they could be estimated and published"),
    ];

    private static readonly int KnownReasons = Sentences.Sum(sentence => (int)sentence.Reason);

    // Every combination is joined in advance, so that a record allocates nothing.
    private static readonly string[] Joined =
    [
        .. Enumerable.Range(0, KnownReasons + 1).Select(bits =>
            string.Join("; ", Sentences.Where(sentence => (bits & (int)sentence.Reason) != 0).Select(sentence => sentence.Text))),
    ];

    public static string Of(EstimateStatus status) => status switch
    {
        EstimateStatus.Ok => "ok",
        EstimateStatus.Degraded => "degraded",
        EstimateStatus.NoSignal => "no_signal",
        EstimateStatus.Invalid => "invalid",
        EstimateStatus.Dropped => "dropped",
        _ => throw new ArgumentOutOfRangeException(nameof(status)),
    };

    /// <summary>Each reason, with what to check; empty for none.</summary>
    public static string Of(StatusReasons reasons) => Joined[(int)reasons & KnownReasons];
}
