using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Delays;

/// <summary>
/// Separates the delay spectrum into components by RELAX (Li and Stoica): take the strongest peak that the components so far do not
/// explain, then refit each component's delay and snapshot with the others taken out.
/// </summary>
internal sealed class Relax(EstimationContext context, DelaySpectrum spectrum, int capacity)
{
    /// <summary>Two components closer than this many cells would share their noise more than they separate their paths.</summary>
    private const double MinCellsApart = 0.6;

    /// <summary>A path between two strong ones pulls both toward it, so a new component may start this near, and push them back.</summary>
    private const double NewCellsApart = 0.4;

    /// <summary>A new component moves its neighbours up to this many cells away by enough to refit them at once.</summary>
    private const double NeighbourCells = 2.5;

    /// <summary>The spacing of the three delays through which a component's peak is fitted.</summary>
    private const double ProbeCells = 0.15;

    private readonly ComplexMatrix snapshots = new(capacity + 1, context.System.Observations);
    private readonly int[] delays = new int[capacity];

    public int Count { get; private set; }

    private ComplexRow Spare => snapshots[capacity];

    /// <summary>A component's delay in ticks.</summary>
    public int Delay(int component) => delays[component];

    public ComplexRow Snapshot(int component) => snapshots[component];

    public void Clear() => Count = 0;

    /// <summary>Adds a component at the strongest remaining peak, if its energy passes <paramref name="gate"/>, or <paramref name="nearGate"/> near a known path.</summary>
    public bool TryAdd(double gate, double nearGate)
    {
        if (Count == capacity || StrongestRemainder(gate, nearGate) is not { } ticks)
        {
            return false;
        }

        int added = Count++;
        delays[added] = ticks;
        Refit(added);
        for (int other = 0; other < added; other++)
        {
            if (spectrum.CellsApart(delays[other], ticks) < NeighbourCells)
            {
                Refit(other);
            }
        }

        Refit(added);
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

    /// <summary>Writes the snapshot at a delay less the leakage of every component but one, and returns its energy.</summary>
    public double Remainder(int ticks, int except, ComplexRow destination)
    {
        Span<ScaledRow> terms = stackalloc ScaledRow[DelaySpectrum.Taps + Count];
        int count = spectrum.SnapshotTerms(ticks, terms);
        for (int other = 0; other < Count; other++)
        {
            if (other != except)
            {
                terms[count++] = new ScaledRow(snapshots[other], -spectrum.Leakage(ticks - delays[other]));
            }
        }

        return context.Kernel.Blend(terms[..count], destination);
    }

    private int? StrongestRemainder(double gate, double nearGate)
    {
        int? best = null;
        double bestEnergy = nearGate;
        ReadOnlySpan<double> energies = spectrum.Energies;
        for (int bin = 0; bin < energies.Length; bin++)
        {
            // Taking components out can hardly raise a bin, so most bins need no second look.
            int ticks = bin * DelaySpectrum.TicksPerBin;
            if (energies[bin] > 0.9 * bestEnergy && Clearance(ticks, except: -1) >= NewCellsApart && Remainder(ticks, except: -1, Spare) is var energy
                && energy > bestEnergy && (energy > gate || spectrum.IsNearPath(bin)))
            {
                (best, bestEnergy) = (ticks, energy);
            }
        }

        return best;
    }

    private void Refit(int component)
    {
        int ticks = delays[component], probe = (int)(ProbeCells * spectrum.TicksPerCell);
        double before = Remainder(ticks - probe, component, Spare), after = Remainder(ticks + probe, component, Spare);
        double here = Remainder(ticks, component, snapshots[component]), bend = 2 * here - before - after;
        double probes = bend > 0 ? Math.Clamp((after - before) / (2 * bend), -2, 2) : Math.Sign(after - before);
        int moved = ticks + (int)Math.Round(probes * probe);
        if (moved != ticks && Clearance(moved, component) >= Math.Min(MinCellsApart, Clearance(ticks, component)))
        {
            delays[component] = moved;
            Remainder(moved, component, snapshots[component]);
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
