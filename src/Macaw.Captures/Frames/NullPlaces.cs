using Macaw.Dsp;

namespace Macaw.Captures;

internal static class NullPlaces
{
    /// <summary>For each place in a symbol's samples, whether a null subcarrier lies there. The description counts them in ascending order.</summary>
    public static bool[] Of(RadioSystem system)
    {
        bool[] nulls = new bool[system.Subcarriers];
        foreach (int subcarrier in system.Description.NullSubcarriers)
        {
            nulls[system.WireIndex(subcarrier)] = true;
        }

        return nulls;
    }
}
