namespace Macaw.Dsp.FrontEnd;

/// <summary>Decides whether a place that a search has nominated holds a frame, and with which start and carrier offset.</summary>
/// <param name="synchroniser">It holds that frame afterwards.</param>
/// <param name="reach">How many samples the frame may be from the nominee.</param>
internal sealed class NomineeCheck(Synchroniser synchroniser, int reach)
{
    /// <summary>The evidence for a frame that could have been anywhere. Chance gives it less than once in 1e10 samples.</summary>
    private const double FoundEvidence = 20;

    /// <summary>In subcarriers: nearer to the next whole offset than to this one, even if this one was measured badly.</summary>
    private const double TwinStep = 0.75;

    /// <returns>Where the frame near a nominee was examined last, and how much later it starts; null if there is none.</returns>
    public (long Anchor, int Move)? Confirm(long nominee)
    {
        if (Settle(nominee, offset: null) is null)
        {
            return null;
        }

        // A chirp that is a whole subcarrier off looks delayed instead. Only the right reading fills its symbols' places.
        (double first, double fit, double? best) = (synchroniser.Offset, 0, null);
        foreach (double guess in (ReadOnlySpan<double>)[first, first - TwinStep, first + TwinStep])
        {
            bool holds = Settle(nominee, guess) is { } reading && synchroniser.IsSlight(reading.Move)
                && Math.Abs(synchroniser.Offset) <= Synchroniser.LargestOffset;
            if (holds && synchroniser.Fit() is var own && own > fit)
            {
                (fit, best) = (own, guess);
            }
        }

        return Settle(nominee, best);
    }

    /// <summary>Examines a nominee, and moves to where its pilots seem to be.</summary>
    private (long Anchor, int Move)? Settle(long nominee, double? offset)
    {
        for (long anchor = nominee, moves = 0; ; moves++)
        {
            synchroniser.Examine(anchor, offset, doubtful: true);
            if (synchroniser.Peak.Evidence < FoundEvidence)
            {
                return null;
            }

            int move = (int)Math.Round(synchroniser.Arrival());
            if (synchroniser.IsSlight(move) || moves == Synchroniser.MostMoves || Math.Abs(anchor + move - nominee) > reach)
            {
                return (anchor, move);
            }

            anchor += move;
        }
    }
}
