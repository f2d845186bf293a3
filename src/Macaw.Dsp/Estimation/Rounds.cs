using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Refinement;

namespace Macaw.Dsp.Estimation;

/// <summary>
/// Chains the stages on a loaded frame. The paper's algorithm is one forced round: delays, wavefronts, joint fit. The extended one
/// repeats rounds on the residual until one finds nothing. Between its steps, the residual and its delay spectrum are always current.
/// </summary>
internal sealed class Rounds
{
    /// <summary>Tracked paths that explain less than this share of the signal belong to another scene.</summary>
    private const double SameScene = 0.5;

    private readonly EstimationContext context;
    private readonly DelaySpectrum spectrum;
    private readonly Acquisition acquisition;
    private readonly JointRefinement refinement;
    private readonly FurtherTerms furtherTerms;
    private readonly DirectionAliases aliases;
    private readonly AnchorCache anchors;

    public Rounds(EstimationContext context)
    {
        this.context = context;
        spectrum = new DelaySpectrum(context);
        acquisition = new Acquisition(context, spectrum);
        refinement = new JointRefinement(context);
        furtherTerms = new FurtherTerms(context, spectrum);
        aliases = new DirectionAliases(context, refinement);
        anchors = new AnchorCache(context);
        Assessment = new Assessment(context, spectrum, refinement.Residual);
    }

    public Assessment Assessment { get; }

    /// <summary>Starts from nothing.</summary>
    public void Acquire()
    {
        Restart();
        Measure();
        Complete();
    }

    /// <summary>Starts from the paths of an earlier frame. False if the scene has changed, and a cold start would do better.</summary>
    public bool Track(ReadOnlySpan<PropagationPath> previous)
    {
        Restart();
        spectrum.UpdateNoise(context.Frame.Samples);
        context.Clock.Charge(Stage.Delays);
        double signal = context.Frame.Energy - spectrum.NoiseEnergy * context.Frequencies.ActiveSubcarriers;
        PathConversion.Adopt(previous[..Math.Min(previous.Length, context.MaxPaths)], signal, context);
        anchors.Anchor();
        Fit();
        if (context.Paths.Count == 0 || context.Frame.Energy - refinement.Residual.Energy < SameScene * signal)
        {
            return false;
        }

        Complete();
        return context.Clock.CutShort || (Assessment.HasSignal && !Assessment.LeavesMuch);
    }

    private void Restart()
    {
        context.Paths.Clear();
        acquisition.Reset();
        refinement.Residual.Update();
    }

    private void Complete()
    {
        // A round adds a path or a term, so this bound is generous; it is there for frames that never settle.
        for (int round = 0; context.Extended && round < 2 * context.Paths.Capacity + 8 && (context.Paths.Count == 0 || !context.Clock.MustStop()); round++)
        {
            // Terms come first: what they would explain is otherwise taken for new paths.
            if (!ImprovePaths() && !acquisition.FindSignificant())
            {
                break;
            }

            Fit();
        }

        if (context.Paths.Count > context.MaxPaths)
        {
            refinement.Trim(context.MaxPaths);
            Measure();
        }

        while (context.Paths.Count < context.FixedPaths && (Assessment.HasSignal || !context.Extended)
            && acquisition.FindExactly(context.FixedPaths.Value - context.Paths.Count))
        {
            refinement.Fit();
            Measure();
        }

        // The first noise variance is too high when the paths' own sidelobes exceed the noise.
        if (refinement.IsCoarse && !context.Clock.MustStop())
        {
            refinement.Fit();
            Measure();
        }
    }

    private bool ImprovePaths()
    {
        bool changed = aliases.Resolve() || furtherTerms.Review() || refinement.IsCoarse;
        context.Clock.Charge(Stage.Refine);
        return changed;
    }

    private void Fit()
    {
        refinement.Fit(context.Extended ? context.Thresholds.Keep * context.Noise : 0);
        Measure();
    }

    private void Measure()
    {
        context.Clock.Charge(Stage.Refine);
        spectrum.Update(refinement.Residual.Values);
        context.Clock.Charge(Stage.Delays);
    }
}
