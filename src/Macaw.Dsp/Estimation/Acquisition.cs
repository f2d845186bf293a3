using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>One round of the search for new paths: separate the residual's delays, then find a wavefront at each, in parallel.</summary>
internal sealed class Acquisition : IParallelJob
{
    /// <summary>A round goes 15 dB below its strongest delay. Beam split leaves each path a residue just under that, which looks like a path.</summary>
    private const double RoundDepth = 0.03;

    /// <summary>Only delays within 10 dB of the strongest get the costly searches; the others wait for a cleaner residual.</summary>
    private const double PersistDepth = 0.1;

    /// <summary>
    /// How far a delay must stand out, in deviations: as a rule, where noise passes in one frame of a hundred; in a frame that has faint paths; and in
    /// such a frame near a known path, since paths come in clusters.
    /// </summary>
    private const double UsualGate = 4, FaintGate = 3.2, FaintNearGate = 1;

    /// <summary>A delay under this many deviations may well be noise, and is not worth the whole search unless the frame has faint paths.</summary>
    private const double DoubtfulGate = 5;

    /// <summary>Frequency offsets are searched up to this many cycles a frame, in steps of half a cycle.</summary>
    private const int WidestOffset = 4;

    private readonly EstimationContext context;
    private readonly DelaySpectrum spectrum;
    private readonly Relax relax;
    private readonly Candidate[] candidates;
    private readonly DelayAttempts attempts;
    private int count;
    private bool forced;
    private double strongestExcess;
    private double sharedOffset;

    public Acquisition(EstimationContext context, DelaySpectrum spectrum)
    {
        (this.context, this.spectrum) = (context, spectrum);
        relax = new Relax(context, spectrum, context.Paths.Capacity + 2 * DelayAttempts.MaxFailures);
        candidates = new Candidate[context.Paths.Capacity];
        attempts = new DelayAttempts(spectrum, context.Paths.Capacity);
    }

    private enum Outcome
    {
        Found,
        Failed,
        Deferred,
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

    void IParallelJob.Run(int part, Workspace workspace)
    {
        ref Candidate candidate = ref candidates[part];
        candidate.Outcome = Outcome.Deferred;
        bool optional = !forced && (part > 0 || context.Paths.Count > 0);
        if (optional && context.Clock.MustStop())
        {
            return;
        }

        WavefrontSearch search = workspace.Search;
        double excess = candidate.Energy - spectrum.NoiseEnergy, needed = LeastExplained(candidate.Energy);
        Conviction conviction = new(needed * context.Frame.Observations, excess * context.Frame.Observations);
        candidate.Offset = sharedOffset;
        Focus focus = Glance(candidate, workspace);
        if (!forced && !conviction.IsMet(focus))
        {
            if (excess < PersistDepth * strongestExcess || context.Clock.MustStop())
            {
                return;
            }

            focus = search.Persist(workspace.Rows[1], focus, conviction, farOnly: candidate.Energy < spectrum.Gate(HasFaintPaths ? FaintGate : DoubtfulGate));
            if (focus.Power < conviction.Needed && excess > 2 * spectrum.NoiseEnergy)
            {
                // An offset is mostly common to all paths, so the others wait for what the first delay finds.
                if (part > 0)
                {
                    return;
                }

                focus = SearchOffsets(ref candidate, focus, conviction.Needed, workspace);
            }
        }

        // A fit can add only so much to a guess.
        bool hopeful = forced || focus.Power > 0.6 * conviction.Needed;
        candidate.Wavefront = hopeful ? search.Refine(workspace.Rows[1], focus, context.Paths[context.Paths.Count + part].MomentRows) : default;
        candidate.Outcome = forced || candidate.Wavefront.Energy > needed ? Outcome.Found : Outcome.Failed;
    }

    /// <summary>
    /// The energy that a path must explain of its snapshot. Whatever else the snapshot holds acts as noise, so this is a likelihood
    /// ratio test against that, with the fit's own unknowns taken off the observations.
    /// </summary>
    private double LeastExplained(double energy) =>
        Math.Max(energy * (1 - Math.Exp(-context.Thresholds.Accept / Math.Max(context.Frame.Observations - 4, 1))), context.Thresholds.Keep * context.Noise);

    /// <summary>Leaves the snapshot, with the candidate's frequency offset taken out, in the workspace's second row.</summary>
    private Focus Glance(in Candidate candidate, Workspace workspace)
    {
        context.Frame.Ramp(-candidate.Offset, workspace.Rows[0]);
        context.Kernel.Multiply(relax.Snapshot(candidate.Component), workspace.Rows[0], workspace.Rows[1]);
        return workspace.Search.Glance(workspace.Rows[1]);
    }

    /// <summary>An offset of a cycle a frame hides a path completely, so a strong delay without a wavefront is tried at other offsets.</summary>
    private Focus SearchOffsets(ref Candidate candidate, Focus focus, double needed, Workspace workspace)
    {
        int symbols = context.System.Symbols, steps = Math.Min(2 * WidestOffset, symbols - 1);
        for (int step = -steps; step <= steps && !context.Clock.MustStop(); step++)
        {
            Candidate trial = candidate with { Offset = step / (2.0 * symbols) };
            if (Glance(trial, workspace) is var other && other.Power > Math.Max(focus.Power, needed))
            {
                (candidate, focus) = (trial, other);
            }
        }

        Glance(candidate, workspace);
        return focus;
    }

    /// <summary>Lists up to <paramref name="room"/> delays that stand out and have not been tried as they now are.</summary>
    private bool Separate(int room)
    {
        double usual = spectrum.Gate(UsualGate);
        (double gate, double nearGate) = HasFaintPaths ? (spectrum.Gate(FaintGate), spectrum.Gate(FaintNearGate)) : (usual, usual);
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
        (forced, strongestExcess) = (force, double.NegativeInfinity);
        foreach (ref Candidate candidate in candidates.AsSpan(0, count))
        {
            candidate.Energy = context.Kernel.Energy(relax.Snapshot(candidate.Component));
            strongestExcess = Math.Max(strongestExcess, candidate.Energy - spectrum.NoiseEnergy);
        }

        // A carrier offset is common to all paths; one too small to hide a path is left for the fit to find.
        double offset = context.Paths.Strongest?.Now.CyclesPerSymbol ?? 0;
        (sharedOffset, strongestExcess) = (Math.Abs(offset) * context.System.Symbols > 0.1 ? offset : 0, Math.Max(strongestExcess, 0));
        context.Clock.Charge(Stage.Delays);
        context.Team.Run(this, count);
        int firstNew = context.Paths.Count;
        for (int at = 0; at < count; at++)
        {
            Admit(candidates[at], firstNew + at, firstNew);
        }

        context.Clock.Charge(Stage.Wavefronts);
    }

    private void Admit(in Candidate candidate, int spare, int firstNew)
    {
        PathParameters path = new()
        {
            Delay = (double)relax.Delay(candidate.Component) / spectrum.Ticks,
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
            model.IsProven = candidate.Wavefront.Energy > LeastExplained(candidate.Energy);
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

    private struct Candidate
    {
        public int Component;

        // As RELAX first found it, before later components moved it: that is how a later round would meet it again.
        public int FirstDelay;
        public double FirstEnergy;
        public double Energy;
        public double Offset;
        public Wavefront Wavefront;
        public Outcome Outcome;
    }
}
