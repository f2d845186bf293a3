using static Macaw.Dsp.SystemLimits;

namespace Macaw.Dsp;

/// <summary>What the key <c>ofdm</c> may hold. Messages name the JSON key at fault.</summary>
internal static class OfdmLimits
{
    public const int MaxFftSize = 1 << 15;

    /// <summary>
    /// From the first symbol's start to the last one's end. The search for frames keeps some figures for each sample.
    /// </summary>
    public const int MaxSpan = 1 << 22;

    /// <summary>The same times the chains. The search holds about two and a half times as many: 320 MiB.</summary>
    public const int MaxSpanValues = 1 << 24;

    /// <summary>Any place in the samples, which leaves room to add them.</summary>
    public const long MaxPlace = 1L << 48;

    /// <summary>Fewer pilots make no peak that could be told from data.</summary>
    public const int LeastPilotsToFind = 8;

    private const double Tolerance = 1e-3;

    /// <summary>Whether two statements of a time or a rate agree to a thousandth.</summary>
    public static bool Agree(double one, double other) => Math.Abs(one - other) <= Tolerance * Math.Max(one, other);

    /// <summary>Checks a description whose sizes and pilots are in range.</summary>
    public static void Check(SystemDescription system)
    {
        if (system.Ofdm is not { } ofdm)
        {
            return;
        }

        CheckBins(ofdm, system.Subcarriers);
        CheckSymbols(ofdm, system);
        OfdmLayout layout = new(system);
        long end = layout.Anchor + layout.Span;
        CheckPlace("ofdm.start", ofdm.Start);
        CheckPlace("ofdm.frame_samples", ofdm.FrameSamples);
        Require(
            !(ofdm.FrameSamples < end), $"ofdm.frame_samples: {ofdm.FrameSamples} is less than the {end} that the symbols take");
        CheckTimes(layout, system);
        SamplingLimits.Check(layout.WithTimes(system));
        int pilots = system.Subcarriers - system.NullSubcarriers.Distinct().Count();
        Require(ofdm.Start is not null || pilots >= LeastPilotsToFind,
            $"ofdm: frames cannot be found by {pilots} pilots; that takes {LeastPilotsToFind} or more, so give \"start\"");
    }

    /// <summary>Behind a combiner it matters which symbol is the first, and something must mark it.</summary>
    public static void CheckFindable(SystemDescription system)
    {
        if (system.Ofdm is not { Start: null } || system.Symbols == 1 || system.Combiner.Kind == "digital")
        {
            return;
        }

        OfdmLayout layout = new(system);
        bool endless = layout.Steps.All(step => step * (long)system.Symbols == layout.FrameSamples)
            && Enumerable.Range(1, system.Symbols - 1).All(symbol => OfdmLayout.SamePilots(system, 0, symbol));
        Require(!endless, $"ofdm: equal symbols follow evenly from frame to frame, so nothing shows which is the first; {Marks}");
    }

    private static string Marks => "give \"start\", leave a gap between frames, or send other pilots in one symbol";

    private static void CheckBins(OfdmDescription ofdm, int subcarriers)
    {
        CheckCount("ofdm.fft_size", ofdm.FftSize, 4, MaxFftSize);
        CheckCount("ofdm.pilot_step", ofdm.PilotStep, 1, ofdm.FftSize);
        (int lowest, int highest) = (-ofdm.FftSize / 2, (ofdm.FftSize - 1) / 2);
        long last = ofdm.FirstPilot + (subcarriers - 1L) * ofdm.PilotStep;
        string bins = $"a transform of {ofdm.FftSize} has the bins {lowest} to {highest}, with 0 at the tuned frequency";
        Require(ofdm.FirstPilot >= lowest && last <= highest,
            $"ofdm.first_pilot: puts the {subcarriers} pilots on the bins {ofdm.FirstPilot} to {last}, but {bins}");
    }

    private static void CheckSymbols(OfdmDescription ofdm, SystemDescription system)
    {
        int prefixes = ofdm.CyclicPrefix.Count, starts = ofdm.SymbolStarts?.Count ?? system.Symbols;
        Require(prefixes == 1 || prefixes == system.Symbols,
            $"ofdm.cyclic_prefix: has {prefixes} entries, but symbols is {system.Symbols}; give one number, or one for each");
        Require(starts == system.Symbols, $"ofdm.symbol_starts: has {starts} entries, but symbols is {system.Symbols}");
        long end = 0;
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            string key = prefixes == 1 ? "ofdm.cyclic_prefix" : $"ofdm.cyclic_prefix[{symbol}]";
            CheckCount(key, ofdm.PrefixOf(symbol), 0, ofdm.FftSize);
            long start = ofdm.SymbolStarts?[symbol] ?? end;
            CheckPlace($"ofdm.symbol_starts[{symbol}]", start);
            Require(start >= end, $"ofdm.symbol_starts[{symbol}]: {start} is before the end of the symbol before it, {end}");
            end = start + ofdm.PrefixOf(symbol) + ofdm.FftSize;
        }

        long span = end - (ofdm.SymbolStarts?[0] ?? 0), most = Math.Min(MaxSpan, MaxSpanValues / system.RfChains);
        Require(span <= most, $"ofdm: the symbols span {span} samples, past the limit of {most} for {system.RfChains} chains");
    }

    private static void CheckPlace(string key, long? place) =>
        Require(place is null or (>= 0 and <= MaxPlace), $"{key}: {place} is out of range; it must be 0 to {MaxPlace}");

    private static void CheckTimes(OfdmLayout layout, SystemDescription system)
    {
        double rate = layout.SampleRateHz, shortest = layout.Steps.Min();
        string advice = FormattableString.Invariant($"at {rate:G7} samples a second; check both, or leave this key out");
        if (system.SymbolPeriodSeconds is { } period)
        {
            // Where the prefixes differ, or symbols are left out, a period has several fair meanings.
            double[] lengths = [.. layout.Prefixes.Select(prefix => (double)prefix + layout.Size)];
            double[] meanings =
                [shortest, layout.Steps.Where(step => step < 2 * shortest).Average(), lengths.Average(), .. lengths];
            Require(meanings.Any(samples => Agree(samples / rate, period)),
                $"symbol_period_s: is {period:G5}, but by ofdm it is {shortest / rate:G5}: {shortest} samples {advice}");
        }

        for (int symbol = 1; system.SymbolTimesSeconds is { } times && symbol < system.Symbols; symbol++)
        {
            (double given, int samples) = (times[symbol] - times[0], layout.Bodies[symbol] - layout.Bodies[0]);
            int betweenStarts = samples - layout.Prefixes[symbol] + layout.Prefixes[0];
            Require(Agree(given, samples / rate) || Agree(given, betweenStarts / rate),
                $"symbol_times_s[{symbol}]: is {given:G5} after the first, but by ofdm it is {samples} samples {advice}");
        }

        if (system.FramePeriodSeconds is { } frame && layout.FrameSamples is { } length)
        {
            Require(Agree(frame, length / rate), $"frame_period_s: is {frame:G5}, but by ofdm it is {length} samples {advice}");
        }
    }
}
