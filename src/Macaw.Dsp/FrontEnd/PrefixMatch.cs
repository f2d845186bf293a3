using System.Numerics;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// Compares each sample before a symbol's body with the one a transform's length later. Where the two are equal, no other symbol
/// reaches in, whatever the channel, so the window may open there. The turn from one to the other is the carrier offset.
/// A backoff counts samples back from the start of the body.
/// </summary>
internal sealed class PrefixMatch
{
    /// <summary>Deviations by which a mismatch must differ from another to count as different.</summary>
    private const double Significant = 3;

    /// <summary>Fewer pairs in a row say nothing once their mean is taken out.</summary>
    private const int LeastPairs = 3;

    private readonly RadioSystem system;
    private readonly OfdmLayout layout;
    private readonly int[] chains;
    private readonly Pairs[] byBackoff;
    private readonly bool[] clean;
    private readonly int stretch;

    public PrefixMatch(RadioSystem system, int[] chains)
    {
        (this.system, layout, this.chains) = (system, system.Ofdm!, chains);
        (byBackoff, clean) = (new Pairs[Reach(layout) + 1], new bool[Reach(layout) + 1]);
        stretch = Math.Max(layout.Guard / 4, 1);
    }

    /// <summary>
    /// Where the window should open: in the middle of the guard, unless the samples repeat clearly better elsewhere.
    /// </summary>
    public int Backoff { get; private set; }

    /// <summary>The carrier offset in subcarriers, known only up to whole ones: -0.5 to 0.5.</summary>
    public double Offset { get; private set; }

    /// <summary>The standard error of <see cref="Offset"/>; infinite without a prefix.</summary>
    public double Deviation { get; private set; }

    /// <summary>
    /// The largest backoff. It goes beyond the guard, since a signal may be earlier than the place that is looked at.
    /// </summary>
    public static int Reach(OfdmLayout layout) => 2 * layout.Guard;

    public void Measure(Tape<ComplexSingle> tape, long anchor)
    {
        (Backoff, Offset, Deviation) = (0, 0, double.PositiveInfinity);
        if (layout.Guard == 0)
        {
            return;
        }

        Array.Clear(byBackoff);
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            for (int backoff = 1; backoff < byBackoff.Length && layout.Guards[symbol] > 0; backoff++)
            {
                AddPairs(tape, anchor + layout.Bodies[symbol] - backoff, chains, ref byBackoff[backoff]);
            }
        }

        MarkClean(PlaceWindow());
        MeasureOffset(tape, anchor);
    }

    private void AddPairs(Tape<ComplexSingle> tape, long place, ReadOnlySpan<int> some, ref Pairs sum)
    {
        if (tape.Holds(place, layout.Size + 1))
        {
            ReadOnlySpan<ComplexSingle> early = tape.Slice(place, 1), late = tape.Slice(place + layout.Size, 1);
            foreach (int chain in some)
            {
                sum.Add(early[chain].ToComplex(), late[chain].ToComplex());
            }
        }
    }

    /// <summary>The pairs of the stretch whose middle is at a backoff.</summary>
    private Pairs Around(int backoff)
    {
        Pairs sum = default;
        foreach (ref readonly Pairs pairs in byBackoff.AsSpan(backoff - (stretch - 1) / 2, stretch))
        {
            sum.Add(pairs);
        }

        return sum;
    }

    private Pairs PlaceWindow()
    {
        Backoff = (layout.Guard + 1) / 2;
        Pairs best = Around(Backoff);
        double toBeat = best.Mismatch * Math.Exp(-Significant * Math.Sqrt(2.0 / Math.Max(best.Count, 1)));
        for (int backoff = (stretch + 1) / 2; backoff + stretch / 2 < byBackoff.Length; backoff += (stretch + 3) / 4)
        {
            if (Around(backoff) is var pairs && pairs.Count >= best.Count && pairs.Mismatch < toBeat)
            {
                (Backoff, best, toBeat) = (backoff, pairs, pairs.Mismatch);
            }
        }

        return best;
    }

    /// <summary>Marks the backoffs around the window's that repeat about as well.</summary>
    private void MarkClean(in Pairs window)
    {
        for (int backoff = 1; backoff < clean.Length; backoff++)
        {
            ref readonly Pairs pairs = ref byBackoff[backoff];
            int distance = Math.Abs(backoff - Backoff);
            bool asGood = pairs.Mismatch <= window.Mismatch * (1 + Significant / Math.Sqrt(pairs.Count));
            clean[backoff] = distance <= stretch / 2 || (distance <= layout.Guard / 2 && asGood);
        }
    }

    /// <summary>
    /// A receiver's constant offset does not turn with the carrier, so each prefix is taken about its own mean.
    /// </summary>
    private void MeasureOffset(Tape<ComplexSingle> tape, long anchor)
    {
        Pairs all = default;
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            for (int at = 0; at < chains.Length && layout.Guards[symbol] > 0; at++)
            {
                Pairs one = default;
                for (int backoff = 1; backoff < clean.Length; backoff++)
                {
                    if (clean[backoff])
                    {
                        AddPairs(tape, anchor + layout.Bodies[symbol] - backoff, chains.AsSpan(at, 1), ref one);
                    }
                }

                all.Add(one.Count >= LeastPairs ? one.AboutMean() : default);
            }
        }

        if (all.Product != 0 && all.Count > LeastPairs)
        {
            double coherence = Math.Min(Math.Pow(2 * all.Product.Magnitude / all.Energy, 2), 1);
            Offset = (system.Conjugate ? -1 : 1) * all.Product.Phase / Math.Tau;
            Deviation = Math.Sqrt((1 - coherence) / (2 * (all.Count - LeastPairs) * coherence)) / Math.Tau;
        }
    }

    /// <summary>Sums over pairs of finite samples.</summary>
    private struct Pairs
    {
        public int Count;
        public double Energy;
        public Complex Product, Early, Late;

        /// <summary>The mean of the squared difference, once the late samples are turned back. Infinite without pairs.</summary>
        public readonly double Mismatch =>
            Count == 0 ? double.PositiveInfinity : Math.Max(Energy - 2 * Product.Magnitude, 1e-12 * Energy) / Count;

        public void Add(Complex early, Complex late)
        {
            double energy = Power(early) + Power(late);
            if (double.IsFinite(energy))
            {
                (Count, Energy, Product) = (Count + 1, Energy + energy, Product + Complex.Conjugate(early) * late);
                (Early, Late) = (Early + early, Late + late);
            }
        }

        public void Add(in Pairs more) =>
            (Count, Energy, Product) = (Count + more.Count, Energy + more.Energy, Product + more.Product);

        public readonly Pairs AboutMean() => new()
        {
            Count = Count - 1,
            Energy = Energy - (Power(Early) + Power(Late)) / Count,
            Product = Product - Complex.Conjugate(Early) * Late / Count,
        };

        private static double Power(Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;
    }
}
