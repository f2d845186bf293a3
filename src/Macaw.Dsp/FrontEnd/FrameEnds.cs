namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// Watches a followed frame's first and last symbol. Equal symbols still match when the frame has moved by whole symbols, as it
/// may when samples are lost, but then one of its ends is empty.
/// </summary>
internal sealed class FrameEnds(RadioSystem system, PilotGrid grid, PilotPeak peak)
{
    /// <summary>The log odds, summed over frames, at which a symbol counts as empty: a thousand to one.</summary>
    private const double SureOdds = 7;

    private readonly double[] odds = new double[2];

    /// <summary>
    /// Whether a search has put the frame here although that end looks empty, as a beam that points away makes it.
    /// </summary>
    private readonly bool[] knownEmpty = new bool[2];

    /// <summary>Starts from a frame that a search has just found.</summary>
    public void Restart()
    {
        for (int end = 0; end < 2; end++)
        {
            (odds[end], knownEmpty[end]) = (0, OddsOfEmpty(end) > 0);
        }
    }

    /// <summary>Adds the frame that was examined last.</summary>
    public bool LookShifted()
    {
        for (int end = 0; end < 2; end++)
        {
            double more = OddsOfEmpty(end);
            knownEmpty[end] &= more > -SureOdds;
            odds[end] = knownEmpty[end] ? 0 : Math.Max(odds[end] + more, 0);
        }

        return Math.Max(odds[0], odds[1]) > SureOdds;
    }

    /// <summary>The log odds that an end holds no pilots, if each chain's share of them fades on its own.</summary>
    private double OddsOfEmpty(int end)
    {
        (int symbol, double usual) = (end * (system.Symbols - 1), peak.Height);
        return grid.Present[symbol] ? system.RfChains * (Math.Log(usual) - peak.HeightIn(symbol) * (1 - 1 / usual)) : 0;
    }
}
