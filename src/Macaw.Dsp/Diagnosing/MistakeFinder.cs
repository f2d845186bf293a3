namespace Macaw.Dsp.Diagnosing;

/// <summary>
/// Finds out why a frame fits badly, by estimating it again as if each usual mistake had been mended. It is slow, and allocates.
/// </summary>
internal static class MistakeFinder
{
    /// <summary>Said of a strong signal that fits no better any other way, which is usual for measured channels.</summary>
    public const string NoMistake = "the frames fit badly, and reading their samples another way does not help. If the combiner "
        + "and the pilots are the radio's, "
        + "either the array needs `macaw calibrate`, or the channel is no short list of paths and needs --remainder";

    /// <summary>
    /// Faults that many paths fit well, so that mending them gains little; that the fault is gone says the rest.
    /// </summary>
    private const StatusReasons Symptoms = StatusReasons.BandBreaks | StatusReasons.ChainsOutOfOrder;

    /// <summary>The reasons that a wrong description of the samples can bring about.</summary>
    private const StatusReasons Misfit =
        Symptoms | StatusReasons.UnexplainedEnergy | StatusReasons.NoWavefront | StatusReasons.FlawsLikePaths;

    /// <summary>How much less error a mended frame must predict, if it cannot be told from a lucky fit in any other way.</summary>
    private const double ClearGainDb = 10;

    /// <summary>Two predicted errors that differ by less than this are the same.</summary>
    private const double AlikeDb = 1;

    /// <summary>A chain whose factor is this far from 1, by 29 degrees or 3.5 dB, has more than an ordinary flaw.</summary>
    private const double FarOff = 0.5;

    /// <summary>A wrong guess can send the estimator on a long search.</summary>
    private static readonly EstimatorOptions Options = new() { Budget = TimeSpan.FromSeconds(2) };

    /// <summary>
    /// Whether an estimate shows what a mistake in the wiring or the description can bring about. It allocates nothing.
    /// </summary>
    public static bool IsMisfit(ChannelEstimate estimate) => (estimate.Reasons & Misfit) != 0;

    /// <summary>
    /// The same for what a mistake can bring about in a frame that fits, and sound radios and channels often do.
    /// </summary>
    public static bool IsDoubtful(ChannelEstimate estimate, RadioSystem system)
    {
        bool hasChainErrors = false;
        foreach (HardwareFinding finding in estimate.Hardware)
        {
            bool isFarOff = finding.IsLeftOut || (finding.Factor(system.BandwidthHz / 2) - 1).Magnitude > FarOff;
            hasChainErrors |= finding.Part == HardwarePart.Chain && isFarOff;
        }

        bool isCapped = estimate.Reasons.HasFlag(StatusReasons.PathCapReached);
        return !estimate.Paths.IsEmpty && !isCapped
            && (hasChainErrors || MistakesOfPolarisation.HasPairs(estimate.Paths, system));
    }

    /// <summary>A line for the user; null if the frame fits as it is, or holds no signal whichever way it is read.</summary>
    public static string? Explain(RadioSystem system, ComplexSingle[] samples, bool[] symbolsPresent, CancellationToken stop)
    {
        Fit given = FitOf(system, samples, symbolsPresent);
        bool isDoubtful = given.Estimates.Any(estimate => IsDoubtful(estimate, system));
        if (given.Estimates[0].Status == EstimateStatus.Invalid || (given.IsGood && !isDoubtful))
        {
            return null;
        }

        // If the paths fit all but a few chains, the rest of the description is right.
        IEnumerable<Mistake> usual = given.IsGood ? []
            : Mistake.Usual(system.Description).Concat(MistakeOfSequence.Of(system, samples, symbolsPresent));
        IEnumerable<Mistake> mistakes = usual.Concat(MistakesOfPolarisation.Of(system.Description, given.IsGood))
            .Concat(MistakesOfChains.Of(system, samples, symbolsPresent, given.Estimates));
        (List<Mistake> found, double leastDb) = ([], given.NmseDb);
        foreach (Mistake mistake in mistakes.TakeWhile(_ => !stop.IsCancellationRequested))
        {
            if (Try(mistake, samples, symbolsPresent) is not { } mended)
            {
                continue;
            }

            // Half an array resolves less, which in a room can by itself be worth a clear gain.
            bool isFolded = mistake.Mended.Polarisations > system.Polarisations;
            bool isBetter = isFolded ? mended.NmseDb < leastDb - 2 * ClearGainDb || mended.IsSimplerThan(given, leastDb)
                : mended.NmseDb < leastDb - ClearGainDb || (found.Count == 0 && mended.Heals(given));
            if (isBetter)
            {
                (found, leastDb) = ([mistake], mended.NmseDb);
            }
            else if (found.Count > 0 && !mistake.IsFitted && mended.NmseDb < leastDb + AlikeDb)
            {
                found.Add(mistake);
            }
        }

        // The other reasons say what they are in their own words.
        bool unexplained = (given.Reasons & (StatusReasons.UnexplainedEnergy | StatusReasons.NoWavefront)) != 0;
        return stop.IsCancellationRequested ? null : found.Count > 0 ? Words(found) : unexplained ? NoMistake : null;
    }

    /// <summary>How many chains were dead or jammed, or seemed so since their signal did not fit.</summary>
    public static int ChainsLeftOut(ChannelEstimate estimate)
    {
        int count = 0;
        foreach (HardwareFinding finding in estimate.Hardware)
        {
            count += finding is { Part: HardwarePart.Chain, IsLeftOut: true } ? 1 : 0;
        }

        return count;
    }

    private static Fit? Try(Mistake mistake, ComplexSingle[] samples, bool[] symbolsPresent)
    {
        try
        {
            return FitOf(new RadioSystem(mistake.Mended), samples, symbolsPresent);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static string Words(List<Mistake> found) => $"the frames fit far better if {found[0].Advice}"
        + string.Concat(found.Skip(1).Select(mistake => $". They fit as well if {mistake.Advice}"))
        + (found.Count > 1 ? ". The wrong choice gives wrong angles, so check them against a sender at a known place" : "");

    private static Fit FitOf(RadioSystem system, ComplexSingle[] samples, bool[] symbolsPresent)
    {
        using ChannelEstimator estimator = new(system, Options);
        ChannelEstimate[] estimates = ChannelEstimate.ForUsers(system.Users);
        estimator.EstimateAll(samples, symbolsPresent, [], estimates);
        return new Fit(estimates);
    }

    private sealed record Fit(ChannelEstimate[] Estimates)
    {
        /// <summary>The least predicted error of any user; 0 without paths.</summary>
        public double NmseDb => Estimates.Min(estimate => estimate.Paths.IsEmpty ? 0 : Math.Min(estimate.NmseDb ?? 0, 0));

        /// <summary>The reasons of all users.</summary>
        public StatusReasons Reasons => Estimates.Aggregate(StatusReasons.None, (all, estimate) => all | estimate.Reasons);

        public bool IsGood => Estimates.Any(estimate => !estimate.Paths.IsEmpty)
            && (Reasons & (Misfit | StatusReasons.PathCapReached | StatusReasons.BudgetSpent)) == 0;

        public int LeftOut => ChainsLeftOut(Estimates[0]);

        private int Paths => Estimates.Sum(estimate => estimate.Paths.Length);

        /// <summary>
        /// Whether a third fewer paths predict less error. One pair may be chance, as a path and its ground echo are.
        /// </summary>
        public bool IsSimplerThan(Fit given, double leastDb) =>
            IsGood && 3 * Paths <= 2 * given.Paths && Paths < given.Paths - 1 && NmseDb < leastDb - AlikeDb;

        /// <summary>
        /// Whether a fault is gone. Chains that were left out cost next to nothing, so it is enough that they are back.
        /// </summary>
        public bool Heals(Fit given) => IsGood && (LeftOut < given.LeftOut ? NmseDb < given.NmseDb + AlikeDb
            : (given.Reasons & Symptoms) != 0 && NmseDb < given.NmseDb - AlikeDb);
    }
}
