using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// Looks at one place for a frame: places the window, measures the carrier offset, transforms, and times the pilots.
/// </summary>
internal sealed class Synchroniser
{
    /// <summary>
    /// The largest carrier offset that is looked for, in subcarriers. Further on lie the pilots of the next comb.
    /// </summary>
    public const double LargestOffset = 0.6;

    /// <summary>How often a frame is looked at again, each time at the place where its pilots seemed to be.</summary>
    public const int MostMoves = 2;

    /// <summary>In subcarriers. An error of this size leaks 24 dB down, and comes only with far more noise than that.</summary>
    private const double UsableDeviation = 0.035;

    /// <summary>The steps, in subcarriers, between the offsets that are tried at first, and around the best of them.</summary>
    private const double CoarseStep = 0.4, FineStep = 0.25;

    /// <summary>
    /// An offset within this many standard errors of zero is taken as none, so that a shared clock adds no error.
    /// </summary>
    private const double Significant = 3;

    /// <summary>What the pilots' peak gains when an error of a quarter of a subcarrier is put right.</summary>
    private const double FarBetter = 1.23;

    private readonly RadioSystem system;
    private readonly OfdmLayout layout;
    private readonly Tape<ComplexSingle> tape;
    private readonly PrefixMatch prefixes;
    private readonly SymbolEdges edges;

    /// <summary>How far before the strongest path the first may lie, in cycles per pilot, and not be another user's.</summary>
    private readonly double precedence;

    private long anchor;

    public Synchroniser(RadioSystem system, Tape<ComplexSingle> tape, PilotWaveforms waveforms, Kernel kernel)
    {
        (this.system, layout, this.tape) = (system, system.Ofdm!, tape);
        (prefixes, edges, Grid) = (new(system, waveforms.Chains), new(system, waveforms), new(system, kernel));
        Peak = new PilotPeak(system, Grid, kernel);
        double[] shifts = [.. Enumerable.Range(0, system.Users).Select(system.UserShift).Order()];
        double narrowest = shifts.Zip([.. shifts.Skip(1), shifts[0] + 1], (shift, next) => next - shift).Min();
        precedence = Math.Min(layout.Guard / layout.Period, narrowest / 2);
    }

    public PilotGrid Grid { get; }

    public PilotPeak Peak { get; }

    /// <summary>The carrier offset that <see cref="Grid"/> is free of, in subcarriers.</summary>
    public double Offset { get; private set; }

    /// <summary>
    /// Fills <see cref="Grid"/> and <see cref="Peak"/> from a frame whose first prefix starts at <paramref name="place"/>.
    /// </summary>
    /// <param name="place">In the tape.</param>
    /// <param name="known">An offset that this one is near, such as that of the frame before.</param>
    /// <param name="doubtful">Whether the place comes from a search, and may be off by more than a prefix.</param>
    public void Examine(long place, double? known, bool doubtful)
    {
        (anchor, Offset) = (place, double.NaN);
        prefixes.Measure(tape, anchor);
        bool usable = prefixes.Deviation < UsableDeviation;
        double offset = usable ? FromPrefixes(known) : FromPilots(known);

        // Pilots on every bin can match at a wrong place too, and there the prefixes agree with their symbols only by chance.
        if (usable && doubtful && layout.PilotStep == 1 && FromPilots(known) is var other && Try(other) > FarBetter * Try(offset))
        {
            offset = other;
        }

        Try(offset);
        Peak.CountLooks();
    }

    /// <summary>By how many samples the first clear path comes after the place that was examined.</summary>
    public double Arrival()
    {
        (double strongest, int user) = edges.Choose(tape, anchor, Peak.Delay, Offset);
        return strongest - Peak.Precedence(user, precedence) * layout.Period;
    }

    /// <inheritdoc cref="SymbolEdges.Fit"/>
    public double Fit() => edges.Fit(tape, anchor, Peak.Delay, Offset);

    /// <summary>Whether the window is still well placed for a frame that starts so many samples later.</summary>
    public bool IsSlight(int move) => Math.Abs(move) <= layout.Guard / 4;

    private static double NoneWithin(double deviation, double offset) => Math.Abs(offset) < Significant * deviation ? 0 : offset;

    private double FromPrefixes(double? known)
    {
        double nearest = prefixes.Offset + Math.Round((known ?? 0) - prefixes.Offset), other = nearest - Math.Sign(nearest);
        bool ambiguous = known is null && nearest != 0 && Math.Abs(other) <= LargestOffset;
        return ambiguous && Try(other) > Try(nearest) ? other : NoneWithin(prefixes.Deviation, nearest);
    }

    /// <summary>The offset that raises the pilots' peak most. It is coarser, but has the pilots' gain over the noise.</summary>
    private double FromPilots(double? known)
    {
        double offset = known ?? 0;
        if (known is null)
        {
            (double below, double middle, double above) = (Try(-CoarseStep), Try(0), Try(CoarseStep));
            offset = middle >= Math.Max(below, above) ? 0 : below > above ? -CoarseStep : CoarseStep;
        }

        offset += FineStep * Parabola.Vertex(Try(offset - FineStep), Try(offset), Try(offset + FineStep)).Offset;
        Try(offset);

        // Cramer and Rao's bound for the frequency of a tone, at the peak's gain over the rest.
        return NoneWithin(Math.Sqrt(1.5 / (system.Observations * Math.Max(Peak.Height - 1, 0))) / Math.PI, offset);
    }

    /// <returns>The power of the pilots' peak with this offset removed.</returns>
    private double Try(double offset)
    {
        if (offset != Offset)
        {
            Grid.Load(tape, anchor, prefixes.Backoff, offset);
            if (double.IsNaN(Offset))
            {
                Peak.Weigh();
            }

            Offset = offset;
            Peak.Find();
        }

        return Peak.Power;
    }
}
