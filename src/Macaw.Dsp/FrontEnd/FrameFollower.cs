using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// Decides where the frames are. It is searching, or it expects a frame at a known place: where it was told, or a frame's length
/// after the last. Its owner fills the tape up to <see cref="Needed"/> and calls <see cref="Step"/>, in turns.
/// </summary>
internal sealed class FrameFollower
{
    /// <summary>The evidence for a frame where it was expected. Chance gives it less than once in a thousand frames.</summary>
    private const double ExpectedEvidence = 10;

    private readonly RadioSystem system;
    private readonly OfdmLayout layout;
    private readonly Synchroniser synchroniser;
    private readonly FrameEnds ends;
    private readonly NomineeCheck check;
    private readonly FrameFinder? finder;

    /// <summary>How far a frame may be from where it was expected, and still be followed.</summary>
    private readonly int drift;

    /// <summary>The anchor that is expected next, and the samples that it has been moved by; null while searching.</summary>
    private (long Anchor, int Moved, int Moves)? expected;

    /// <summary>
    /// The best frame of the search so far, which is in <see cref="Frame"/>, and where the search for a better one ends.
    /// </summary>
    private (FrameCandidate Best, long Until)? held;

    private (long Anchor, long Number)? last;

    /// <summary>
    /// Of the frame in <see cref="Frame"/>: its anchor, its carrier offset in subcarriers, and whether its pilots were seen.
    /// </summary>
    private (long Anchor, double Offset, bool Seen) taken;

    public FrameFollower(RadioSystem system, Kernel kernel)
    {
        (this.system, layout, drift) = (system, system.Ofdm!, system.Ofdm!.Size / 4);
        PilotWaveforms waveforms = new(system, kernel);
        finder = layout.Start is null ? new FrameFinder(system, waveforms, kernel) : null;
        Lead = PrefixMatch.Reach(layout) + (finder is null ? 0 : drift);
        Tape = new Tape<ComplexSingle>(Lead + 2 * drift + Math.Max(layout.Span, finder?.Lookahead ?? 0), system.RfChains);
        synchroniser = new Synchroniser(system, Tape, waveforms, kernel);
        check = new NomineeCheck(synchroniser, reach: 2 * drift);
        ends = new FrameEnds(system, synchroniser.Grid, synchroniser.Peak);
        (Frame, Present) = (new ComplexSingle[system.SamplesPerFrame], new bool[system.Symbols]);
        Restart();
    }

    public Tape<ComplexSingle> Tape { get; }

    /// <summary>The frame that <see cref="Step"/> announced, until its next call.</summary>
    public ComplexSingle[] Frame { get; }

    public bool[] Present { get; }

    /// <summary>Whether the owner can go back in the samples. If so, the tape may restart at an earlier place.</summary>
    public bool MayRewind { get; set; }

    /// <summary>Whether there will be no more frames, since the samples hold only one.</summary>
    public bool IsDone { get; private set; }

    public bool IsSearching => expected is null;

    /// <summary>Frames whose pilots were seen.</summary>
    public long Seen { get; private set; }

    /// <summary>Times that frames were found again, but not where the last one led to expect them.</summary>
    public long Losses { get; private set; }

    /// <summary>Where the search began, or the latest pilots were.</summary>
    public long QuietSince { get; private set; }

    /// <summary>The place that the tape must reach before <see cref="Step"/>.</summary>
    public long Needed => expected?.Anchor + layout.Span ?? finder!.Needed;

    /// <summary>The first place that the tape must keep.</summary>
    public long Keep => expected is { } frame ? frame.Anchor - frame.Moved - Lead : finder!.Settled - Lead - drift;

    /// <summary>From here on the tape has no gaps.</summary>
    public long WholeFrom { get; set; }

    /// <summary>How many samples before a symbol's prefix are read.</summary>
    private int Lead { get; }

    /// <summary>Starts afresh, before sample 0.</summary>
    public void Restart()
    {
        (held, last, taken, IsDone, QuietSince, WholeFrom) = (null, null, default, false, 0, long.MinValue);
        expected = layout.Start is { } start ? (start + layout.Anchor, 0, 0) : null;
        finder?.Restart(-layout.Guard - 1);
        Tape.Restart(Math.Min(Keep, 0));
    }

    /// <summary>
    /// The samples at the tape's end that will not be read, and then those that will, as far as they are needed now.
    /// </summary>
    public (long Unwanted, int Wanted) Plan()
    {
        long end = Tape.End;
        if (expected is not { } frame)
        {
            return (0, (int)(Needed - end));
        }

        // A run of wanted samples ends at a gap that is wider than what is read on its two sides.
        (long anchor, int tail, long from, long to) = (frame.Anchor - frame.Moved, finder is null ? 0 : drift, long.MaxValue, 0);
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            long opening = anchor + layout.Bodies[symbol] - layout.Prefixes[symbol] - Lead;
            if (from != long.MaxValue && opening > to)
            {
                break;
            }

            to = anchor + layout.Bodies[symbol] + layout.Size + tail;
            from = to > end ? Math.Min(from, Math.Max(opening, end)) : from;
        }

        return (from - end, (int)(Math.Min(to, Needed) - from));
    }

    /// <summary>Does all that the tape allows, up to the next frame.</summary>
    public bool Step(out OfdmFrame frame)
    {
        frame = default;
        while (!IsDone)
        {
            if (IsSearching && Search())
            {
                return Announce(out frame);
            }

            if (Tape.End < Needed)
            {
                break;
            }

            if (IsSearching)
            {
                finder!.Scan(Tape);
            }
            else if (Follow())
            {
                return Announce(out frame);
            }
        }

        return false;
    }

    /// <summary>Goes on at <paramref name="place"/>, since every sample from <see cref="Keep"/> up to there is lost.</summary>
    /// <returns>Whether that ends a search with a frame.</returns>
    public bool Jump(long place, out OfdmFrame frame)
    {
        frame = default;
        if (held is { } search && (place >= search.Until || place > OfdmLimits.MaxPlace))
        {
            return Announce(out frame);
        }

        if (place > OfdmLimits.MaxPlace || (!IsSearching && layout.FrameSamples is null))
        {
            IsDone = true;
            return false;
        }

        if (expected is { } next)
        {
            long length = layout.FrameSamples!.Value, passed = (place - Needed) / length + 1;
            expected = (next.Anchor + passed * length, 0, 0);
        }
        else
        {
            finder!.Restart(place - layout.Guard - 1);
        }

        Tape.Restart(Math.Min(Keep, place));
        return false;
    }

    /// <returns>Whether the search is over.</returns>
    private bool Search()
    {
        while (finder!.TryNominate(out FrameCandidate nominee))
        {
            if (nominee.Anchor >= held?.Until)
            {
                return true;
            }

            if ((held is { } search && !nominee.Beats(search.Best)) || check.Confirm(nominee.Anchor) is not var (anchor, move))
            {
                continue;
            }

            if (anchor + move >= held?.Until)
            {
                return true;
            }

            // The next frame of the same sender may be a little early, and must not be taken for a rival.
            Take(anchor, move, seen: true);
            (held, QuietSince) = ((nominee, held?.Until ?? anchor + move + layout.FrameSamples - drift ?? long.MaxValue), anchor);
            ends.Restart();
        }

        return finder.Settled >= held?.Until;
    }

    /// <returns>Whether the expected frame is now in <see cref="Frame"/>.</returns>
    private bool Follow()
    {
        (long anchor, int moved, int moves) = expected!.Value;
        synchroniser.Examine(anchor, taken.Seen ? taken.Offset : null, doubtful: false);
        bool seen = synchroniser.Peak.Evidence >= ExpectedEvidence;
        if (!synchroniser.Grid.Present.AsSpan().Contains(true))
        {
            Expect(anchor - moved);
            return false;
        }

        if (finder is null)
        {
            Take(anchor, 0, seen);
            return true;
        }

        // The start stays while the first path is within a sample of it, so that noise does not shake the delays.
        double arrival = seen ? synchroniser.Arrival() : double.PositiveInfinity;
        if (Math.Abs(moved + arrival) < drift)
        {
            int move = Math.Abs(arrival) < Math.Min(0.5 + layout.Guard / 16.0, 1) ? 0 : (int)Math.Round(arrival);
            if (!synchroniser.IsSlight(move) && moves < Synchroniser.MostMoves)
            {
                expected = (anchor + move, moved + move, moves + 1);
                return false;
            }

            if (!ends.LookShifted())
            {
                Take(anchor, move, seen);
                return true;
            }
        }

        StartSearch();
        return false;
    }

    private void StartSearch()
    {
        long origin = last!.Value.Anchor + layout.Span - drift, whole = Math.Max(WholeFrom, Tape.First);
        if (MayRewind && origin < whole)
        {
            Tape.Restart(whole = WholeFrom = origin);
        }

        expected = null;
        finder!.Restart(Math.Max(origin, whole));
    }

    private void Take(long anchor, int move, bool seen)
    {
        synchroniser.Grid.Write(move, Frame);
        synchroniser.Grid.Present.CopyTo(Present, 0);
        taken = (anchor + move, synchroniser.Offset, seen);
    }

    private bool Announce(out OfdmFrame frame)
    {
        (long anchor, double offset, bool seen) = taken;
        (long before, long number) = last ?? (layout.Start + layout.Anchor ?? anchor, 0);
        long steps = Math.Max((long)Math.Round((double)(anchor - before) / layout.FrameSamples ?? 0), last is null ? 0 : 1);
        Losses += IsSearching && Math.Abs(anchor - before - steps * layout.FrameSamples ?? 0) >= drift ? 1 : 0;
        number += steps;
        frame = new OfdmFrame(number, anchor - layout.Anchor, offset * layout.SubcarrierSpacingHz);
        (last, held, Seen, QuietSince) = ((anchor, number), null, Seen + (seen ? 1 : 0), seen ? anchor : QuietSince);
        Expect(anchor);
        return true;
    }

    /// <summary>Expects the frame after the one at <paramref name="anchor"/>.</summary>
    private void Expect(long anchor) =>
        (expected, IsDone) = ((anchor + (layout.FrameSamples ?? 0), 0, 0), layout.FrameSamples is null);
}
