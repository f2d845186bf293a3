using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Refinement;

namespace Macaw.Dsp.Estimation;

/// <summary>One round of the search for new paths: separate the residual's delays, then find a wavefront at each.</summary>
internal sealed class Acquisition
{
    /// <summary>A round goes 15 dB below its strongest delay. Beam split leaves each path a residue just under that, which looks like a path.</summary>
    private const double RoundDepth = 0.03;

    /// <summary>
    /// How far a delay must stand out, in deviations: as a rule, where noise passes in one frame of a hundred; in a frame that has faint paths; and in
    /// such a frame near a known path, since paths come in clusters.
    /// </summary>
    private const double UsualGate = 4, FaintGate = 3.2, FaintNearGate = 1;

    /// <summary>The same near a known path, in a frame whose weakest path is weak but not faint.</summary>
    private const double WeakNearGate = 2.5;

    /// <summary>A delay under this many deviations may well be noise, and is not worth the whole search unless the frame has faint paths.</summary>
    private const double DoubtfulGate = 5;

    private readonly EstimationContext context;
    private readonly DelaySpectrum spectrum;
    private readonly Relax relax;
    private readonly Candidate[] candidates;
    private readonly DelayAttempts attempts;
    private readonly CandidateSearch search;
    private int count;

    public Acquisition(EstimationContext context, DelaySpectrum spectrum)
    {
        (this.context, this.spectrum) = (context, spectrum);
        relax = new Relax(context, spectrum, context.Paths.Capacity + 2 * DelayAttempts.MaxFailures);
        candidates = new Candidate[context.Paths.Capacity];
        search = new CandidateSearch(context, spectrum, relax, candidates);
        attempts = new DelayAttempts(spectrum, context.Paths.Capacity);
    }

    private bool HasFaintPaths => context.Paths.CountBelow(context.Thresholds.Faint * context.Noise) > 0;

    /// <summary>Forgets what was tried on the last frame.</summary>
    public void Reset() => attempts.Clear();

    /// <summary>Adds the paths that stand out of the residual, and returns whether there were any. The delay spectrum must be current.</summary>
    public bool FindSignificant()
    {
        int before = context.Paths.Count;
        attempts.BeginRound(before);
        while (context.Paths.Count == before && !attempts.Exhausted && Separate(context.Paths.Capacity - before))
        {
            Search(force: false);
            if (context.Clock.CutShort)
            {
                break;
            }
        }

        return context.Paths.Count > before;
    }

    /// <summary>The paper's way: adds the strongest <paramref name="wanted"/> delays as paths, whatever they hold. False if there are none.</summary>
    public bool FindExactly(int wanted)
    {
        relax.Clear();
        for (count = 0; count < wanted && relax.TryAdd(gate: -1, nearGate: -1); count++)
        {
            candidates[count].Component = count;
        }

        Search(force: true);
        return count > 0;
    }

    /// <summary>Lists up to <paramref name="room"/> delays that stand out and have not been tried as they now are.</summary>
    private bool Separate(int room)
    {
        double usual = spectrum.Gate(UsualGate);
        (double gate, double nearGate) = HasFaintPaths ? (spectrum.Gate(FaintGate), spectrum.Gate(FaintNearGate))
            : (usual, context.Paths.CountBelow(context.Thresholds.Weak * context.Noise) > 0 ? spectrum.Gate(WeakNearGate) : usual);
        relax.Clear();
        for (count = 0; count < room && relax.TryAdd(gate, nearGate);)
        {
            int component = relax.Count - 1;
            double energy = context.Kernel.Energy(relax.Snapshot(component));
            if (attempts.HasFailed(relax.Delay(component), energy))
            {
                continue;
            }

            // Doubtful delays wait until the clear ones have been fitted.
            if (count == 0 && energy > usual)
            {
                gate = nearGate = Math.Max(usual, spectrum.NoiseEnergy + RoundDepth * (energy - spectrum.NoiseEnergy));
            }

            candidates[count++] = new Candidate { Component = component, FirstDelay = relax.Delay(component), FirstEnergy = energy };
        }

        context.Clock.Charge(Stage.Delays);
        return count > 0;
    }

    private void Search(bool force)
    {
        relax.Settle();
        context.Clock.Charge(Stage.Delays);
        search.Run(count, spectrum.Gate(HasFaintPaths ? FaintGate : DoubtfulGate), force);
        int firstNew = context.Paths.Count;
        for (int at = 0; at < count; at++)
        {
            Admit(candidates[at], firstNew + at, firstNew, force);
        }

        context.Clock.Charge(Stage.Wavefronts);
    }

    private void Admit(in Candidate candidate, int spare, int firstNew, bool forced)
    {
        PathParameters path = new()
        {
            Delay = (double)candidate.Delay / spectrum.Ticks,
            Phase = candidate.Wavefront.Phase,
            CyclesPerSymbol = candidate.Offset,
            HasOffset = candidate.Offset != 0,
        };
        if (!forced && (candidate.Outcome == Outcome.Deferred || (candidate.Outcome == Outcome.Found && EchoesNewPath(path, firstNew))))
        {
            return;
        }

        if (!forced)
        {
            attempts.Add(candidate.FirstDelay, candidate.FirstEnergy, candidate.Outcome == Outcome.Found);
        }

        if (candidate.Outcome == Outcome.Found)
        {
            PathModel model = context.Paths.Add(spare, path, candidate.Wavefront.Energy);
            (model.Anchor, model.Moments) = (new PathParameters { Phase = candidate.Wavefront.Anchor }, MomentKind.AtCarrier);
            model.IsProven = candidate.IsProven;
        }
    }

    /// <summary>Beam split spreads a path over neighbouring delays, where it shows a beam up to a bin or so from its own.</summary>
    private bool EchoesNewPath(in PathParameters path, int firstNew)
    {
        const double SameBeam = 8;
        for (int at = firstNew; at < context.Paths.Count; at++)
        {
            ref PathParameters other = ref context.Paths[at].Now;
            double splitCells = Math.Sqrt(other.PhaseDistance(default)) * context.Frequencies.RelativeSpread * 2;
            if (path.PhaseDistance(other.Phase) < SameBeam && Math.Abs(Math.IEEERemainder(path.Delay - other.Delay, 1)) * context.System.Subcarriers < 2 + splitCells)
            {
                return true;
            }
        }

        return false;
    }
}
