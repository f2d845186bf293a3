using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>A place where a frame may start.</summary>
/// <param name="Anchor">Where its first prefix would start.</param>
/// <param name="Presence">
/// How surely its symbols hold pilots. Each adds only up to a cap, so a strong one hides no empty one.
/// </param>
/// <param name="Strength">The pilots' power, in the samples' units.</param>
internal readonly record struct FrameCandidate(long Anchor, float Presence, double Strength)
{
    /// <summary>A whole frame beats part of one, however strong, and of two whole frames the stronger wins.</summary>
    public bool Beats(FrameCandidate other) =>
        Presence > other.Presence || (Presence == other.Presence && Strength > other.Strength);
}

/// <summary>
/// Scores every sample as a frame's start, and nominates each that nothing near it beats. A symbol's match is the matched
/// filter's power over the samples' own, so that loud data counts for no more than noise does.
/// </summary>
internal sealed class FrameFinder
{
    /// <summary>A symbol counts as wholly there at this many times the match that data in the pilots' band would give.</summary>
    private const float SureMatch = 6;

    /// <summary>
    /// Until a place has been examined, its symbols must match this well together to count as wholly there. Data does that by
    /// chance in one sample of a million, and would then win by being louder.
    /// </summary>
    private const float UnexaminedMatch = 14;

    /// <summary>
    /// Minus the logarithm of the chance that noise gets a sample nominated. Nominees are examined before they count.
    /// </summary>
    private const double NominationEvidence = 12;

    private readonly OfdmLayout layout;
    private readonly PilotWaveforms waveforms;
    private readonly MatchedFilter filter;
    private readonly Tape<float>[] matches;
    private readonly Tape<double> energies;
    private readonly float[][] presences;
    private readonly float[] capped;
    private readonly float dataMatch, cap;

    /// <summary>The lags from a frame's anchor to its last template.</summary>
    private readonly int depth;

    private FrameCandidate? leader;

    /// <summary>The leader as it ranks among examined places; null if it does not stand out of the noise.</summary>
    private FrameCandidate? nomination;

    private long scored, next;
    private int scoredCount;
    private double usualMatch;

    public FrameFinder(RadioSystem system, PilotWaveforms waveforms, Kernel kernel)
    {
        (layout, this.waveforms, filter) = (system.Ofdm!, waveforms, new MatchedFilter(system, waveforms, kernel));
        (depth, dataMatch) = (layout.Bodies[^1] - filter.Prefix, Math.Max(1, (float)layout.Period / system.Subcarriers));
        cap = dataMatch * Math.Max(SureMatch, UnexaminedMatch / waveforms.Symbols.Length);
        Reach = (int)Math.Min(layout.Span, layout.FrameSamples / 2 ?? long.MaxValue);
        matches = [.. Enumerable.Range(0, system.Users * waveforms.Kinds).Select(_ => new Tape<float>(depth + filter.Lags))];
        (energies, capped) = (new Tape<double>(depth + filter.Lags), new float[filter.Lags]);
        presences = [.. Enumerable.Range(0, system.Users).Select(_ => new float[filter.Lags])];
    }

    /// <summary>
    /// How near a better place must be to rule one out: as far as a frame overlaps itself, but short of the next.
    /// </summary>
    public int Reach { get; }

    /// <summary>No place before this will be nominated any more.</summary>
    public long Settled => leader?.Anchor ?? next;

    /// <summary>The place that the samples must reach before <see cref="Scan"/>.</summary>
    public long Needed => energies.End + filter.Samples;

    /// <summary>The most by which <see cref="Needed"/> is ahead of <see cref="Settled"/>.</summary>
    public int Lookahead => Reach + depth + filter.Samples + 1;

    public void Restart(long place)
    {
        (leader, next, scored, scoredCount) = (null, place, place, 0);
        energies.Restart(place);
        foreach (Tape<float> match in matches)
        {
            match.Restart(place);
        }
    }

    /// <summary>Takes in the next samples. Call it only once <see cref="TryNominate"/> has nothing more.</summary>
    public void Scan(Tape<ComplexSingle> tape)
    {
        filter.Load(tape.Slice(energies.End, filter.Samples));
        Span<double> energy = energies.Room(filter.Lags, next);
        TensorPrimitives.ConvertTruncating<float, double>(filter.Energies, energy);
        TensorPrimitives.Multiply(energy, filter.Unit, energy);
        energies.Advance(filter.Lags);
        usualMatch = 0;
        for (int template = 0; template < matches.Length; template++)
        {
            Span<float> match = matches[template].Room(filter.Lags, next);
            filter.Correlate(template, match);
            TensorPrimitives.Divide(match, filter.Energies, match);
            usualMatch += TensorPrimitives.Sum<float>(match) / filter.Lags / matches.Length;
            matches[template].Advance(filter.Lags);
        }

        (scored, scoredCount) = (next, (int)Math.Max(energies.End - depth - next, 0));
        for (int user = 0; user < presences.Length && scoredCount > 0; user++)
        {
            Span<float> presence = presences[user].AsSpan(0, scoredCount);
            presence.Clear();
            foreach ((int symbol, int kind) in waveforms.Symbols)
            {
                TensorPrimitives.Min(Matches(user, kind).Slice(Lag(scored, symbol), scoredCount), cap, capped);
                TensorPrimitives.Add(presence, capped.AsSpan(0, scoredCount), presence);
            }
        }
    }

    /// <summary>The next nominee among the places that have been scanned, in order.</summary>
    public bool TryNominate(out FrameCandidate nominee)
    {
        for (; (next = NextOfNote()) < scored + scoredCount; next++)
        {
            if (leader is { } old && next > old.Anchor + Reach)
            {
                leader = null;
                if (nomination is { } standing)
                {
                    nominee = standing;
                    return true;
                }
            }

            for (int user = 0; user < presences.Length; user++)
            {
                if (presences[user][next - scored] is var presence && !(presence < leader?.Presence))
                {
                    Challenge(user, presence);
                }
            }
        }

        nominee = default;
        return false;
    }

    /// <summary>The first place from the next on that could beat the leader, or that is past its reach.</summary>
    private long NextOfNote()
    {
        if (leader is not { } best)
        {
            return next;
        }

        int from = (int)(next - scored), until = (int)Math.Min(scoredCount, best.Anchor + Reach + 1 - scored);
        foreach (float[] presence in presences)
        {
            int at = from;
            while (at < until && presence[at] < best.Presence)
            {
                at++;
            }

            until = at;
        }

        return scored + until;
    }

    private Tape<float> Matches(int user, int kind) => matches[user * waveforms.Kinds + kind];

    private long Lag(long anchor, int symbol) => anchor + layout.Bodies[symbol] - filter.Prefix;

    private void Challenge(int user, float presence)
    {
        (double matchSum, double strength, float sure) = (0, 0, 0);
        foreach ((int symbol, int kind) in waveforms.Symbols)
        {
            float match = Matches(user, kind).Slice(Lag(next, symbol), 1)[0];
            (matchSum, strength) = (matchSum + match, strength + match * energies.Slice(Lag(next, symbol), 1)[0]);
            sure += Math.Min(match, SureMatch * dataMatch);
        }

        FrameCandidate challenger = new(next, presence, strength);
        if (leader is not { } old || challenger.Beats(old))
        {
            // Pilots raise the usual match themselves, so it counts for no more than data could give.
            double height = matchSum / waveforms.Symbols.Length / Math.Clamp(usualMatch, 1e-6, dataMatch);
            double evidence = waveforms.Symbols.Length * waveforms.Chains.Length * (height - 1 - Math.Log(height));
            (leader, nomination) =
                (challenger, height > 1 && evidence > NominationEvidence ? challenger with { Presence = sure } : null);
        }
    }
}
