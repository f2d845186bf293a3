using System.Globalization;
using CsCheck;

namespace Macaw;

/// <summary>Property tests that meet the same cases in every run. CsCheck's own seed fixes only the first, so nothing here calls its <c>Sample</c>.</summary>
internal static class Seeded
{
    /// <summary>Set <c>PROPERTY_DEPTH</c> to try that many times as many cases.</summary>
    private static readonly int Depth = int.Parse(Environment.GetEnvironmentVariable("PROPERTY_DEPTH") ?? "1", CultureInfo.InvariantCulture);

    public static void Sample<T>(Gen<T> cases, Action<T> property) => Sample(300, cases, property);

    public static void Sample<T>(int count, Gen<T> cases, Action<T> property)
    {
        PCG random = new(stream: 1, seed: 2);
        for (int at = 0; at < count * Depth; at++)
        {
            T input = cases.Generate(random, null, out _);
            if (Record.Exception(() => property(input)) is { } failure)
            {
                Assert.Fail($"case {at}, {Check.Print(input)}: {failure}");
            }
        }
    }
}
