namespace Macaw.Dsp.Estimation;

/// <summary>The blocks of a pipeline, each of which runs some of the <see cref="Step"/>s.</summary>
internal enum Stage
{
    Prepare,
    Delays,
    Wavefronts,
    Refine,
    Remainder,
    Done,
}

/// <summary>
/// The states of a frame. Each step does one thing and gives a yes or a no, and <see cref="Steps.After"/> says what follows.
/// </summary>
internal enum Step
{
    /// <summary>Fits the paths of an earlier frame. Yes if it took that frame's model as it was.</summary>
    Follow,

    /// <summary>
    /// Measures the residual. Yes if that model leaves no more than it did, so that nothing need be chosen or searched for.
    /// </summary>
    Confirm,

    /// <summary>
    /// Begins a round: measures the residual by delay, and the noise. Yes if the last fit assumed quite another noise.
    /// </summary>
    Measure,

    /// <summary>Yes if the samples are out of order, or leak into each other.</summary>
    CheckSamples,

    /// <summary>Evens out the noise. Yes if that changed the samples under some paths.</summary>
    Weigh,

    /// <summary>Yes if tracked paths belong to another scene.</summary>
    CheckScene,

    /// <summary>Yes if some delays stand out, and there is time to search them.</summary>
    Separate,

    /// <summary>Yes if a path was found at any of those delays.</summary>
    Search,

    /// <summary>Fits the model, and chooses it.</summary>
    Fit,

    /// <summary>
    /// Yes if W sees the whole array, and no path stands out of what is left. The chains' errors may then take it, or a weaker
    /// wave.
    /// </summary>
    Relent,

    /// <summary>Yes if a further path might explain what the radio's flaws do.</summary>
    Challenge,

    /// <summary>Ends the search. Yes if some user has more paths than an estimate may hold.</summary>
    Count,

    /// <summary>Removes the least needed paths.</summary>
    Trim,

    /// <summary>Yes if some user lacks paths of a given count, and delays were listed for them.</summary>
    Fill,

    /// <summary>Yes if a cold start might do better than the tracked paths have.</summary>
    CheckTrack,

    /// <summary>Forgets every path and flaw.</summary>
    Restart,

    /// <summary>The paths are final. Yes if the remainder is wanted.</summary>
    Conclude,

    /// <summary>Leaves faint peaks of clusters to the filter. Yes if there were any, or a path's model is too rough.</summary>
    Sharpen,

    /// <summary>Filters what the paths leave.</summary>
    Filter,

    Done,
}

/// <summary>The rounds as a state machine. The manual's page on the algorithm draws it.</summary>
internal static class Steps
{
    public static Step After(Step step, bool yes) => step switch
    {
        Step.Follow => yes ? Step.Confirm : Step.Measure,
        Step.Confirm => yes ? Step.Count : Step.Fit,
        Step.Fit or Step.Trim or Step.Restart => Step.Measure,
        Step.Measure => yes ? Step.Fit : Step.CheckSamples,
        Step.CheckSamples => yes ? Step.Count : Step.Weigh,
        Step.Weigh => yes ? Step.Fit : Step.CheckScene,
        Step.CheckScene => yes ? Step.Restart : Step.Separate,
        Step.Separate => yes ? Step.Search : Step.Relent,
        Step.Relent => yes ? Step.Fit : Step.Challenge,
        Step.Challenge => yes ? Step.Search : Step.Count,
        Step.Search => yes ? Step.Fit : Step.Measure,
        Step.Count => yes ? Step.Trim : Step.Fill,
        Step.Fill => yes ? Step.Search : Step.CheckTrack,
        Step.CheckTrack => yes ? Step.Restart : Step.Conclude,
        Step.Conclude => yes ? Step.Sharpen : Step.Done,
        Step.Sharpen => yes ? Step.Fit : Step.Filter,
        Step.Filter => Step.Done,
        _ => throw new ArgumentOutOfRangeException(nameof(step)),
    };

    /// <summary>
    /// The paper's algorithm: delays, wavefronts and one joint fit. What that leaves is measured only for the record.
    /// </summary>
    public static Step AfterInPaper(Step step, bool yes) => step switch
    {
        Step.Follow or Step.Fit or Step.Trim => Step.Measure,
        Step.Measure => yes ? Step.Fit : Step.Count,
        Step.Count => yes ? Step.Trim : Step.Fill,
        Step.Fill => yes ? Step.Search : Step.Conclude,
        Step.Conclude or Step.Sharpen or Step.Filter => After(step, yes),
        Step.Search => Step.Fit,
        _ => throw new ArgumentOutOfRangeException(nameof(step)),
    };

    public static Stage StageOf(Step step) => step switch
    {
        Step.Search => Stage.Wavefronts,
        Step.Follow or Step.Fit or Step.Trim => Stage.Refine,
        Step.Filter => Stage.Remainder,
        Step.Done => Stage.Done,
        _ => Stage.Delays,
    };
}
