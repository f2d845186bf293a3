using System.Globalization;
using Macaw.Dsp;

namespace Macaw.Pipeline.Publishing;

/// <summary>Statuses and reasons as they appear in records, logs and reports. No text has a character that JSON would escape.</summary>
internal static class StatusText
{
    /// <summary>Room for every reason at once.</summary>
    public const int LongestReasons = 4096;

    private const string Separator = "; ";

    private static readonly (StatusReasons Reason, string Text)[] Sentences =
    [
        (StatusReasons.NotFinite, "not finite: a sample is NaN or infinite, so check the sender and the sample format"),
        (StatusReasons.TooFewSymbols, "too few symbols: fewer than half arrived, so check the link for loss"),
        (StatusReasons.SymbolsMissing, "symbols missing: estimated from those that arrived, so check the link for loss"),
        (StatusReasons.SuspectFormat, "samples look mislabelled: check the datatype, its width and its byte order"),
        (StatusReasons.OtherCarrier, "other carrier: the recording was retuned here, so replay these frames with their own carrier_hz"),
        (StatusReasons.BudgetSpent, "time budget spent: this is the best estimate so far, and a larger budget would improve it"),
        (StatusReasons.BandBreaks, "band breaks: the channel jumps between two subcarriers, so check subcarrier_order and the signs of the pilots"),
        (StatusReasons.SamplesSlipped, "samples slipped: the frame fits better shifted along the band, so restart the sender at a frame, or send framed blocks"),
        (StatusReasons.UnexplainedEnergy,
            "much energy unexplained: the paths do not account for the samples, and if a usual mistake in the system "
                + "description is why, the log names it"),
        (StatusReasons.NoWavefront, "no wavefront found: there is a signal but no path fits it, so check the combiner, calibrate the array, or use --remainder"),
        (StatusReasons.PathCapReached, "path cap reached: the channel has more paths, so raise --max-paths or use --remainder"),
        (StatusReasons.FlawsLikePaths,
            "flaws look like the channel: chain errors, phase noise or motion leave the angles in doubt, so calibrate, or use a "
                + "seeded combiner"),
        (StatusReasons.ChainsOutOfOrder,
            "chains out of order: some do not fit their places, so check the cables, chain_order, antennas_y and antennas_z"),
        (StatusReasons.SubcarriersLeak,
            "subcarriers leak: each pilot shows in its neighbours, so remove the carrier offset before the transform, or "
                + "describe the ofdm"),
        (StatusReasons.BlindCombiner, "blind combiner: it misses some directions or cannot tell them apart, so use one that covers them all"),
        (StatusReasons.SamplesLeftOut, "samples left out: a chain, symbol or subcarrier is dead or jammed, and the hardware field says which"),
        (StatusReasons.NearWindowEdge, "path near the edge of its window: it may belong to a neighbouring user"),
        (StatusReasons.NearEarlyEdge,
            "early edge: this user may be early or the one before it late, so correct the timing or lower earliest_delay_s"),
        (StatusReasons.NearLateEdge,
            "late edge: this user may be late or the one after it early, so correct the timing or spread the cyclic shifts"),
        (StatusReasons.TimeUnknown,
            "time unknown: a prediction needs the time between frames, so send timestamps, or give frame_period_s"),
        (StatusReasons.Overload, "overload: frames came faster than they could be estimated and published"),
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
    public static string Of(StatusReasons reasons) =>
        string.Join(Separator, Sentences.Where(sentence => reasons.HasFlag(sentence.Reason)).Select(sentence => sentence.Text));

    /// <summary>As <see cref="Of(StatusReasons)"/>, with the place of a break and the size of a slip, and without allocating.</summary>
    /// <param name="estimate">Whose reasons to write.</param>
    /// <param name="subcarriers">The count in its system.</param>
    /// <param name="space">At least <see cref="LongestReasons"/> characters, the start of which is returned.</param>
    public static ReadOnlySpan<char> Of(ChannelEstimate estimate, int subcarriers, Span<char> space)
    {
        int length = 0;
        foreach ((StatusReasons reason, string text) in Sentences)
        {
            if ((estimate.Reasons & reason) != 0)
            {
                length += Copy(length > 0 ? Separator : "", space[length..]);
                length += reason switch
                {
                    StatusReasons.BandBreaks => WriteBreak(estimate.BreakSubcarrier, subcarriers, space[length..]),
                    StatusReasons.SamplesSlipped => WriteSlip(estimate.SlipSubcarriers, space[length..]),
                    _ => Copy(text, space[length..]),
                };
            }
        }

        return space[..length];
    }

    private static int WriteBreak(int subcarrier, int subcarriers, Span<char> space)
    {
        // FFT order swaps the halves of the band. Null subcarriers at the seam blur its place a little.
        bool atMiddle = Math.Abs(subcarrier - subcarriers / 2.0) <= Math.Max(1, subcarriers / 16.0);
        string advice = atMiddle ? "which is the middle, so check subcarrier_order and the signs of the pilots" : "so check the signs of the pilots, and their order";
        space.TryWrite(CultureInfo.InvariantCulture, $"band breaks: the channel jumps at subcarrier {subcarrier}, {advice}", out int written);
        return written;
    }

    private static int WriteSlip(int lost, Span<char> space)
    {
        string change = lost >= 0 ? "lost" : "gained";
        const string Advice = "so restart the sender at a frame, or send framed blocks";
        space.TryWrite(CultureInfo.InvariantCulture, $"samples slipped: each chain seems to have {change} {Math.Abs(lost)}, {Advice}", out int written);
        return written;
    }

    private static int Copy(string text, Span<char> space)
    {
        text.CopyTo(space);
        return text.Length;
    }
}
