namespace Macaw.Dsp.Diagnosing;

/// <summary>Phase shifters that do not do what the combiner says.</summary>
internal static class MistakesOfShifters
{
    public static IEnumerable<Mistake> Of(SystemDescription system)
    {
        if (system.Combiner.ChainsAreAntennas)
        {
            yield break;
        }

        SystemDescription half = system.Half;
        CombinerDescription stated = system.Combiner.Expand(half);
        yield return new("the shifters turn the other way: have the radio apply the conjugates of its weights",
            system with { Combiner = stated.Played(half, lag: 0, conjugate: true) });
        if (system.Symbols > 1)
        {
            yield return new("the shifters lag the samples by a symbol: load each symbol's weights one symbol sooner",
                system with { Combiner = stated.Played(half, lag: 1, conjugate: false) });
        }

        if (system.Symbols > 2)
        {
            yield return new("the shifters lead the samples by a symbol: load each symbol's weights one symbol later",
                system with { Combiner = stated.Played(half, lag: system.Symbols - 1, conjugate: false) });
        }
    }
}
