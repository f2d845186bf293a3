using Macaw.Dsp;

namespace Macaw.Captures.Wire;

/// <summary>Words what to check when time-domain samples show no pilots.</summary>
internal static class MissingPilots
{
    /// <param name="system">It has the key <c>ofdm</c>.</param>
    /// <param name="samples">How many of each chain there were.</param>
    public static string Explain(RadioSystem system, long samples)
    {
        OfdmLayout layout = system.Ofdm!;
        string seen = $"{samples} samples ({samples / layout.SampleRateHz * 1e3:G4} ms at {layout.SampleRateHz:G7} a second)";
        long end = (layout.Start + layout.Anchor ?? 0) + layout.Span;
        if (samples < end)
        {
            return $"no frame was found: there are {seen}, but the first frame's symbols reach to sample {end}; "
                + $"check {(layout.Start is null ? "" : "ofdm.start, ")}rf_chains and the datatype";
        }

        string what = layout.Start is { } start
            ? $"the pilots were not found where ofdm.start, {start}, puts the frames in {seen}; "
                + "without that key they are searched for"
            : $"no frame was found: the pilots are nowhere in {seen}";
        return $"{what}. Check that the sender is on and tuned to within {layout.SubcarrierSpacingHz / 2:0.###} Hz, "
            + "the sample rate, and the keys pilots, ofdm.first_pilot, ofdm.pilot_step and conjugate; "
            + "macaw inspect shows which bins are occupied";
    }
}
