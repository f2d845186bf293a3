namespace Macaw.Dsp;

/// <summary>
/// Which user a delay belongs to. A cyclic shift looks like an advance, so a user's zero delay appears at minus its shift, and its window runs
/// from a little before there to the next user's window. Delays are in cycles per subcarrier, and wrap at 1.
/// </summary>
internal sealed class UserWindows
{
    /// <summary>A window opens this share of its own or its neighbour's width early, for a user whose timing is slightly ahead.</summary>
    private const double EarlyShare = 0.1;

    private readonly double[] shifts;
    private readonly double[] early;

    public UserWindows(RadioSystem system)
    {
        shifts = [.. Enumerable.Range(0, system.Users).Select(system.UserShift)];
        double Gap(double shift) => shifts.Where(other => other != shift).Select(other => Math.Abs(Math.IEEERemainder(other - shift, 1))).DefaultIfEmpty(1).Min();
        early = Array.ConvertAll(shifts, shift => system.HasUsers ? EarlyShare * Gap(shift) : 0);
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

    /// <summary>Whether a delay is in a user's window or a neighbour's, and so near the edge between them that it could be either's.</summary>
    public bool IsAtEdge(double delay, int user)
    {
        for (int opening = 0; opening < shifts.Length && shifts.Length > 1; opening++)
        {
            double margin = early[opening] / 2;
            if (Depth(delay + margin, opening) < 2 * margin && (opening == user || UserOf(delay - 2 * margin) == user))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>How far a delay lies past the opening of a user's window, from 0 up to 1.</summary>
    private double Depth(double delay, int user)
    {
        double past = delay + shifts[user] + early[user];
        return Math.Min(past - Math.Floor(past), Math.BitDecrement(1.0));
    }
}
