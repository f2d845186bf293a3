using System.Numerics;
using System.Runtime.CompilerServices;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Delays;

/// <summary>The energy that a new component must have: anywhere, and near a known path.</summary>
internal readonly record struct Gates(double Anywhere, double NearPath);

/// <summary>
/// Separates the delay spectrum into components by RELAX (Li and Stoica): take the strongest peak that the components so far do not
/// explain, then refit each component's delay and snapshot with the others taken out.
/// </summary>
internal sealed class Relax(EstimatorPlan plan, DelaySpectrum spectrum, int capacity)
{
    /// <summary>A path between two strong ones pulls both toward it, so a new component may start this near, and push them back.</summary>
    private const double NewCellsApart = 0.4;

    /// <summary>The spacing of the three delays through which a component's peak is fitted.</summary>
    private const double ProbeCells = 0.15;

    /// <summary>Leakage under this share of a snapshot's noise is not worth taking out.</summary>
    private const double NegligibleShare = 0.003;

    private readonly ComplexMatrix snapshots = new(capacity + 1, plan.System.Observations);
    private readonly int[] delays = new int[capacity];
    private readonly double[] energies = new double[capacity];

    // Each bin's energy with the components taken out, and how many there were then. Taking more out can hardly raise it.
    private readonly double[] remaining = new double[plan.DelayBins];
    private readonly int[] measuredWith = new int[plan.DelayBins];
    private readonly int[] hopeful = new int[plan.DelayBins];
    private double negligible;

    public int Count { get; private set; }

    private ComplexRow Spare => snapshots[capacity];

    /// <summary>In cycles per subcarrier.</summary>
    public double Delay(int component) => (double)delays[component] / spectrum.Ticks;

    public double Energy(int component) => energies[component];

    public ComplexRow Snapshot(int component) => snapshots[component];

    /// <summary>Starts with no components, on the spectrum whose energies are in <paramref name="profile"/>.</summary>
    public void Begin(DelayProfile profile, double noiseEnergy)
    {
        (Count, negligible) = (0, NegligibleShare * noiseEnergy);
        profile.Energies.CopyTo(remaining, 0);
        Array.Clear(measuredWith);
    }

    /// <summary>Adds a component at the strongest remaining peak that passes its gate, in the window of a user who is <paramref name="open"/>.</summary>
    public bool TryAdd(Gates gates, DelayProfile profile, ReadOnlySpan<bool> open)
    {
        if (Count == capacity || StrongestRemainder(gates, profile, open) is not { } ticks)
        {
            return false;
        }

        int added = Count++;
        delays[added] = ticks;
        Refit(added);
        bool crowded = false;
        for (int other = 0; other < added; other++)
        {
            if (spectrum.CellsApart(delays[other], ticks) < DelayProfile.NearCells)
            {
                Refit(other);
                Forget(delays[other], profile);
                crowded = true;
            }
        }

        if (crowded)
        {
            Refit(added);
        }

        return true;
    }

    /// <summary>Refits every component once more.</summary>
    public void Settle()
    {
        for (int component = 0; component < Count; component++)
        {
            Refit(component);
        }
    }

    /// <summary>A component that has moved may uncover the bins beside it.</summary>
    private void Forget(int ticks, DelayProfile profile)
    {
        for (int step = -2; step <= 3; step++)
        {
            int bin = Cyclic.Wrap(ticks / DelaySpectrum.TicksPerBin + step, remaining.Length);
            remaining[bin] = profile.Energies[bin];
        }
    }

    private int? StrongestRemainder(Gates gates, DelayProfile profile, ReadOnlySpan<bool> open)
    {
        int count = 0;
        for (int bin = 0; bin < remaining.Length; bin++)
        {
            hopeful[count] = bin;
            count += Passes(bin, gates, profile) && open[plan.UserAtBin[bin]] ? 1 : 0;
        }

        while (true)
        {
            (int best, double bestEnergy) = (-1, double.NegativeInfinity);
            foreach (int bin in hopeful.AsSpan(0, count))
            {
                (best, bestEnergy) = remaining[bin] > bestEnergy ? (bin, remaining[bin]) : (best, bestEnergy);
            }

            int ticks = best * DelaySpectrum.TicksPerBin;
            if (best < 0 || measuredWith[best] == Count)
            {
                return best < 0 ? null : ticks;
            }

            measuredWith[best] = Count;
            remaining[best] = Clearance(ticks, except: -1) >= NewCellsApart ? Remainder(ticks, except: -1, Spare) : double.NegativeInfinity;
            if (!Passes(best, gates, profile))
            {
                hopeful[hopeful.AsSpan().IndexOf(best)] = hopeful[--count];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Passes(int bin, Gates gates, DelayProfile profile) => remaining[bin] > gates.NearPath && (remaining[bin] > gates.Anywhere || profile.IsNearPath(bin));

    /// <summary>Writes the snapshot at a delay less the leakage of every component but one, and returns its energy.</summary>
    private double Remainder(int ticks, int except, ComplexRow destination)
    {
        Span<ScaledRow> terms = stackalloc ScaledRow[DelaySpectrum.Taps + Count];
        int count = spectrum.SnapshotTerms(ticks, terms);
        for (int other = 0; other < Count; other++)
        {
            Complex leakage = spectrum.Leakage(ticks - delays[other]);
            if (other != except && leakage.Power() * energies[other] > negligible)
            {
                terms[count++] = new ScaledRow(snapshots[other], -leakage);
            }
        }

        return plan.Kernel.Blend(terms[..count], destination);
    }

    private void Refit(int component)
    {
        int ticks = delays[component], probe = (int)(ProbeCells * spectrum.TicksPerCell);
        double before = Remainder(ticks - probe, component, Spare), after = Remainder(ticks + probe, component, Spare);
        double here = energies[component] = Remainder(ticks, component, snapshots[component]), bend = 2 * here - before - after;
        double probes = bend > 0 ? Math.Clamp((after - before) / (2 * bend), -2, 2) : Math.Sign(after - before);
        int moved = ticks + (int)Math.Round(probes * probe);
        if (moved != ticks && plan.SeesDelay
            && Clearance(moved, component) >= Math.Min(DelayProfile.MainLobeCells, Clearance(ticks, component)))
        {
            delays[component] = moved;
            energies[component] = Remainder(moved, component, snapshots[component]);
        }
    }

    /// <summary>Cells from a delay to the nearest component but one.</summary>
    private double Clearance(int ticks, int except)
    {
        double least = double.PositiveInfinity;
        for (int other = 0; other < Count; other++)
        {
            least = other == except ? least : Math.Min(least, spectrum.CellsApart(delays[other], ticks));
        }

        return least;
    }
}
