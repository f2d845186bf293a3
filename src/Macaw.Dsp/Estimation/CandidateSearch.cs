using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

internal enum Outcome
{
    Found,
    Failed,

    /// <summary>Not searched in full; a later round will meet it again.</summary>
    Deferred,
}

/// <summary>A delay that may hold a path, and what the search found there.</summary>
internal struct Candidate
{
    public int Component;

    // As RELAX first found it, before later components moved it: that is how a later round would meet it again.
    public int FirstDelay;
    public double FirstEnergy;
    public int Delay;
    public double Energy;
    public double Offset;
    public Wavefront Wavefront;
    public Outcome Outcome;

    /// <summary>Whether the wavefront explains too much to be noise, as a path that was forced may not.</summary>
    public bool IsProven;
}

/// <summary>Looks for a wavefront at each of a round's delays, in parallel, spending on each what its strength is worth.</summary>
internal sealed class CandidateSearch(EstimationContext context, DelaySpectrum spectrum, Relax relax, Candidate[] candidates) : IParallelJob
{
    /// <summary>Only delays within 10 dB of the strongest get the costly searches; the others wait for a cleaner residual.</summary>
    private const double PersistDepth = 0.1;

    /// <summary>Frequency offsets are searched up to this many cycles a frame, in steps of half a cycle.</summary>
    private const int WidestOffset = 4;

    /// <summary>A faint delay is tried again at this many steps to each side, each of so many cells.</summary>
    private const int DelaySteps = 3;

    private const double DelayStepCells = 0.22;

    /// <summary>A path's main lobe is looked for this many bins to each side of its delay, and must be this many times stronger.</summary>
    private const int SidelobeBins = 8, MainLobeRatio = 4;

    private bool forced;
    private double doubtfulEnergy;
    private double strongestExcess;

    /// <summary>
    /// Searches the first <paramref name="count"/> candidates. Those with less than <paramref name="doubtful"/> energy get a short search.
    /// With <paramref name="force"/>, each gets the paper's search alone, and is found whatever it holds.
    /// </summary>
    public void Run(int count, double doubtful, bool force)
    {
        // A carrier offset is common to all paths; one too small to hide a path is left for the fit to find.
        double offset = context.Paths.Strongest?.Now.CyclesPerSymbol ?? 0;
        (forced, doubtfulEnergy, strongestExcess) = (force, doubtful, 0);
        foreach (ref Candidate candidate in candidates.AsSpan(0, count))
        {
            candidate.Delay = relax.Delay(candidate.Component);
            candidate.Energy = context.Kernel.Energy(relax.Snapshot(candidate.Component));
            candidate.Offset = Math.Abs(offset) * context.System.Symbols > 0.1 ? offset : 0;
            strongestExcess = Math.Max(strongestExcess, candidate.Energy - spectrum.NoiseEnergy);
        }

        context.Team.Run(this, count);
    }

    void IParallelJob.Run(int part, Workspace workspace)
    {
        ref Candidate candidate = ref candidates[part];
        candidate.Outcome = Outcome.Deferred;
        bool optional = !forced && (part > 0 || context.Paths.Count > 0);
        double needed = LeastExplained(candidate.Energy);
        if ((optional && context.Clock.MustStop()) || Guess(ref candidate, needed, first: part == 0, workspace) is not { } focus)
        {
            return;
        }

        // A fit can add only so much to a guess.
        candidate.Wavefront = default;
        if (forced || focus.Power > 0.6 * needed * context.Frame.Observations)
        {
            ComplexMatrix moments = context.Paths[context.Paths.Count + part].MomentRows;
            candidate.Wavefront = workspace.Search.Refine(workspace.Rows[1], focus, moments);
            context.Frame.Ramp(candidate.Offset, workspace.Rows[0]);
            context.Kernel.Multiply(moments[0], workspace.Rows[0], workspace.Rows[0]);
            if (!forced && candidate.Wavefront.Energy <= needed)
            {
                Retune(ref candidate, workspace.Rows[0], workspace.Rows[1]);
            }
            else if (!forced)
            {
                LeaveSidelobe(ref candidate, workspace.Rows[0], workspace.Rows[1]);
            }
        }

        candidate.IsProven = candidate.Wavefront.Energy > needed;
        candidate.Outcome = forced || candidate.IsProven ? Outcome.Found : Outcome.Failed;
    }

    /// <summary>
    /// The energy that a path must explain of its snapshot. Whatever else the snapshot holds acts as noise, so this is a likelihood
    /// ratio test against that, with the fit's own unknowns taken off the observations.
    /// </summary>
    private double LeastExplained(double energy) =>
        Math.Max(energy * (1 - Math.Exp(-context.Thresholds.Accept / Math.Max(context.Frame.Observations - 4, 1))), context.Thresholds.Keep * context.Noise);

    /// <summary>The best first guess at a wavefront, or null if the candidate should wait for a later round.</summary>
    private Focus? Guess(ref Candidate candidate, double needed, bool first, Workspace workspace)
    {
        double excess = candidate.Energy - spectrum.NoiseEnergy;
        Conviction conviction = new(needed * context.Frame.Observations, excess * context.Frame.Observations);
        Focus focus = Glance(candidate, workspace);
        if (forced || conviction.IsMet(focus))
        {
            return focus;
        }

        if (excess < PersistDepth * strongestExcess || context.Clock.MustStop())
        {
            return null;
        }

        focus = workspace.Search.Persist(workspace.Rows[1], focus, conviction, farOnly: candidate.Energy < doubtfulEnergy);
        if (focus.Power >= conviction.Needed || excess <= 2 * spectrum.NoiseEnergy)
        {
            return focus;
        }

        // An offset is mostly common to all paths, so the others wait for what the first delay finds.
        return first ? SearchOffsets(ref candidate, focus, conviction.Needed, workspace) : null;
    }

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

    /// <summary>Noise can put a faint path's peak of energy half a cell from its delay. Seen through the path's own wave, the delay is clear.</summary>
    private void Retune(ref Candidate candidate, ComplexRow wave, ComplexRow snapshot)
    {
        for (int step = -DelaySteps, middle = candidate.Delay; step <= DelaySteps; step++)
        {
            int delay = middle + (int)(step * DelayStepCells * spectrum.TicksPerCell);
            relax.Remainder(delay, candidate.Component, snapshot);
            TryDelay(ref candidate, delay, wave, snapshot, candidate.Wavefront.Energy);
        }
    }

    /// <summary>RELAX can lose a path between two strong neighbours and offer its sidelobe instead, from which no fit can reach it.</summary>
    private void LeaveSidelobe(ref Candidate candidate, ComplexRow wave, ComplexRow snapshot)
    {
        spectrum.Snapshot(candidate.Delay, snapshot);
        double least = MainLobeRatio * Explained(wave, snapshot);
        for (int step = -SidelobeBins, middle = candidate.Delay / DelaySpectrum.TicksPerBin; step <= SidelobeBins; step++)
        {
            if (spectrum.Energies[Cyclic.Wrap(middle + step, spectrum.Bins)] > least)
            {
                int delay = (middle + step) * DelaySpectrum.TicksPerBin;
                spectrum.Snapshot(delay, snapshot);
                least = TryDelay(ref candidate, delay, wave, snapshot, least) ? candidate.Wavefront.Energy : least;
            }
        }
    }

    /// <summary>Moves a candidate to a delay if its wave passes as a path there, and explains more than <paramref name="least"/>.</summary>
    private bool TryDelay(ref Candidate candidate, int delay, ComplexRow wave, ComplexRow snapshot, double least)
    {
        double explained = Explained(wave, snapshot);
        bool better = explained > least && explained > LeastExplained(context.Kernel.Energy(snapshot));
        if (better)
        {
            (candidate.Delay, candidate.Wavefront) = (delay, candidate.Wavefront with { Energy = explained });
        }

        return better;
    }

    private double Explained(ComplexRow wave, ComplexRow snapshot)
    {
        double match = context.Kernel.Dot(wave, snapshot).Magnitude;
        return match * match / context.Kernel.Energy(wave);
    }
}
