namespace Macaw.Dsp;

/// <summary>The ends of a user's window of delays.</summary>
[Flags]
internal enum WindowEdges
{
    None = 0,
    Early = 1,
    Late = 2,
}

/// <summary>
/// Which user a delay belongs to. A cyclic shift looks like an advance, so a user's zero delay appears at minus its shift, and its window runs
/// from its earliest delay to the next user's window. Delays are in cycles per subcarrier, and wrap at 1.
/// </summary>
internal sealed class UserWindows
{
    /// <summary>
    /// Unless told otherwise, a window opens this share of its own or its neighbour's width early, as NR's timing allows.
    /// </summary>
    private const double EarlyShare = 0.25;

    /// <summary>A path is at an edge within a delay cell of it, or within this share of a window that has few cells.</summary>
    private const double EdgeShare = 0.05;

    private readonly double[] shifts;
    private readonly double[] early;
    private readonly double[] margins;

    public UserWindows(RadioSystem system)
    {
        shifts = [.. Enumerable.Range(0, system.Users).Select(system.UserShift)];
        double Gap(double shift) => shifts.Where(other => other != shift).Select(other => Math.Abs(Math.IEEERemainder(other - shift, 1))).DefaultIfEmpty(1).Min();
        double? given = -system.Description.EarliestDelaySeconds * system.PilotSpacingHz;
        early = Array.ConvertAll(shifts, shift => given ?? (system.HasUsers ? EarlyShare * Gap(shift) : 0));
        margins = Array.ConvertAll(shifts, shift => Math.Min(EdgeShare * Gap(shift), 1.0 / system.Subcarriers));
    }

    public int Count => shifts.Length;

    /// <summary>The user in whose window an apparent delay lies.</summary>
    public int UserOf(double delay)
    {
        int nearest = 0;
        for (int user = 1; user < shifts.Length; user++)
        {
            nearest = Depth(delay, user) < Depth(delay, nearest) ? user : nearest;
        }

        return nearest;
    }

    /// <summary>The delay that a user's path has, from the one that it appears to have.</summary>
    public double OwnDelay(double delay, int user) => Depth(delay, user) - early[user];

    public double Shift(int user) => shifts[user];

    /// <summary>
    /// The edges of a user's window that a delay is so near, on either side, that it could be this user's or the neighbour's.
    /// </summary>
    public WindowEdges EdgesAt(double delay, int user)
    {
        WindowEdges edges = WindowEdges.None;
        for (int opening = 0; opening < shifts.Length && shifts.Length > 1; opening++)
        {
            if (Depth(delay + margins[opening], opening) < 2 * margins[opening])
            {
                edges |= opening == user ? WindowEdges.Early : UserOf(delay - 2 * margins[opening]) == user
                    ? WindowEdges.Late
                    : 0;
            }
        }

        return edges;
    }

    /// <summary>How far a delay lies past the opening of a user's window, from 0 up to 1.</summary>
    private double Depth(double delay, int user)
    {
        double past = delay + shifts[user] + early[user];
        return Math.Min(past - Math.Floor(past), Math.BitDecrement(1.0));
    }
}
