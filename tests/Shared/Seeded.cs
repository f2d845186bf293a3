using CsCheck;

namespace Macaw;

internal static class Seeded
{
    /// <summary>Checks a property on the same 300 cases in every run. CsCheck's own seed fixes only the first.</summary>
    public static void Sample<T>(Gen<T> cases, Action<T> property)
    {
        PCG random = new(stream: 1, seed: 2);
        for (int at = 0; at < 300; at++)
        {
            property(cases.Generate(random, null, out _));
        }
    }
}
