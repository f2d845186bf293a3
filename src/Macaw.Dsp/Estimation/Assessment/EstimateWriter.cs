using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>Writes one user's estimate: its status with the reasons, its figures, its paths, and what was wrong with the hardware.</summary>
internal sealed class EstimateWriter(EstimatorPlan plan, Assessor assessor)
{
    /// <summary>Single precision leaves this share of a frame's energy as noise, however exact the input.</summary>
    private const double RoundingNoise = 1e-14;

    /// <summary>A part with this many times the noise counts for next to nothing, and is reported as left out.</summary>
    private const double JammedLevel = 10;

    /// <summary>Paths that explain under this share of what they leave may be no more than chance fits to it.</summary>
    private const double ChanceShare = 0.2;

    private readonly PathDeviations deviations = new(plan);

    /// <summary>Puts an estimate's paths in order, strongest first, and gives it the delay of the first to arrive.</summary>
    public static void Arrange(Span<PropagationPath> paths, EstimatorPlan plan, ChannelEstimate destination)
    {
        double first = double.PositiveInfinity;
        for (int at = 0; at < paths.Length; at++)
        {
            (PropagationPath path, int place) = (paths[at], at);
            for (; place > 0 && paths[place - 1].Power < path.Power; place--)
            {
                paths[place] = paths[place - 1];
            }

            (paths[place], first) = (path, Math.Min(first, path.DelaySeconds));
        }

        destination.TimingAdvanceSeconds = plan.System.HasUsers && plan.SeesDelay ? first : null;
    }

    /// <param name="user">Whose estimate to write.</param>
    /// <param name="fit">The frame.</param>
    /// <param name="band">What is wrong with the band, if anything.</param>
    /// <param name="wiring">What is wrong with the wiring, if anything.</param>
    /// <param name="cutShort">Whether the time budget ran out.</param>
    /// <param name="destination">Receives the estimate.</param>
    public void Write(int user, in FittedFrame fit, BandFault band, WiringFault wiring, bool cutShort,
        ChannelEstimate destination)
    {
        ObservedFrame frame = fit.Frame;
        Verdict verdict = assessor.Assess(user, fit);
        destination.Clear(EstimateStatus.NoSignal, StatusReasons.None, user);
        for (int flaw = 0; flaw < frame.Radio.Flaws.Length; flaw++)
        {
            destination.FlawSpreads[flaw] = frame.Radio.Flaws[flaw].Spread;
        }

        bool anyLeftOut = ListFindings(frame, destination),
            hasSignal = verdict.HasPaths || verdict.LeavesMuch || verdict.IsFiltered;
        double noise = Math.Max(frame.NoiseLevel.Measured, RoundingNoise * frame.Energy / frame.SampleCount);
        destination.NoiseVariance = noise / (frame.Scale * frame.Scale);
        destination.Reasons = (frame.LacksSymbols ? StatusReasons.SymbolsMissing : 0) | (cutShort ? StatusReasons.BudgetSpent : 0) | (anyLeftOut ? StatusReasons.SamplesLeftOut : 0);
        if (hasSignal)
        {
            destination.Reasons |= band.Reason | wiring.Reasons | Doubts(user, fit, verdict);
            (destination.BreakSubcarrier, destination.SlipSubcarriers) = (band.BreakSubcarrier, band.SlipSubcarriers);
            destination.SnrDb = Decibels((verdict.Fitted + verdict.Unexplained) / (frame.SampleCount * noise));
            destination.DiffuseShare = verdict.HasPaths ? verdict.Diffuse / (verdict.Fitted + verdict.Diffuse) : 1;

            // With the band out of order, the fit says nothing of the error.
            double least =
                band.Reason != StatusReasons.None ? 1 : wiring.Error > 0 ? Math.Min(wiring.Error / verdict.Fitted, 1) : 0;
            destination.NmseDb = Decibels(Math.Max(verdict.Error, least));
        }

        // A search that was cut short cannot say that there is no signal.
        destination.Status = !hasSignal && !cutShort ? EstimateStatus.NoSignal : destination.Reasons == StatusReasons.None ? EstimateStatus.Ok : EstimateStatus.Degraded;
        if (verdict.HasPaths || (verdict.IsFiltered && fit.Paths.CountOf(user) > 0))
        {
            destination.NoiseShare = Math.Min(verdict.FromNoise / verdict.Error, 1);
            ListPaths(user, fit, destination);
            WriteResponse(frame.Radio, destination);
        }
    }

    private static double Decibels(double ratio) => 10 * Math.Log10(Math.Clamp(ratio, 1e-30, 1e30));

    /// <summary>Lists a part, unless it is an ordinary one. True if it is left out.</summary>
    private static bool List(HardwareFinding finding, double noiseLevel, ChannelEstimate destination)
    {
        bool leftOut = noiseLevel >= JammedLevel;
        if (noiseLevel != 1 || finding.GainDb != 0 || finding.PhaseDegrees != 0 || finding.DelaySeconds != 0)
        {
            destination.Add(finding with { NoiseDb = double.IsFinite(noiseLevel) ? Decibels(noiseLevel) : 0, IsLeftOut = leftOut });
        }

        return leftOut;
    }

    private StatusReasons Doubts(int user, in FittedFrame fit, in Verdict verdict)
    {
        StatusReasons reasons = assessor.IsBlind ? StatusReasons.BlindCombiner : 0;
        bool capped = plan.FixedPaths is null
            && (fit.Paths.CountOf(user) >= plan.MaxPaths || fit.Paths.Count >= EstimatorPlan.FramePathLimit);
        capped &= !verdict.IsFiltered || verdict.LeavesMuch;
        reasons |= (capped ? StatusReasons.PathCapReached : 0)
            | (verdict.IsBlurred && verdict.HasPaths ? StatusReasons.FlawsLikePaths : 0);
        if (verdict.LeavesMuch)
        {
            bool found = verdict.HasPaths && verdict.Fitted > ChanceShare * verdict.Unexplained;
            reasons |= StatusReasons.UnexplainedEnergy | (capped || found ? 0 : StatusReasons.NoWavefront);
        }

        foreach (PathModel path in fit.Paths)
        {
            WindowEdges edges = plan.Windows.EdgesAt(PathConversion.ApparentDelay(path.Now, plan), user);
            reasons |= (edges & WindowEdges.Early) != 0 ? StatusReasons.NearWindowEdge | StatusReasons.NearEarlyEdge : 0;
            reasons |= (edges & WindowEdges.Late) != 0 ? StatusReasons.NearWindowEdge | StatusReasons.NearLateEdge : 0;
        }

        return reasons;
    }

    private void ListPaths(int user, in FittedFrame fit, ChannelEstimate destination)
    {
        Span<PropagationPath> paths = stackalloc PropagationPath[plan.Capacity];
        int count = 0;
        foreach (PathModel model in fit.Paths)
        {
            if (PathConversion.User(model.Now, plan) == user)
            {
                double level = Assessor.LevelAt(model, fit);
                paths[count++] = PathConversion.Publish(model.Now, user, plan, fit.Frame) with
                {
                    Uncertainty =
                        deviations.Of(model.Variance(PathUnknowns.ByDelay, level), PathDeviations.PhaseVariances(model, level)),
                };
            }
        }

        Arrange(paths[..count], plan, destination);
        count = Math.Min(count, plan.MaxPaths);
        paths[..count].CopyTo(destination.ResizePaths(count));
    }

    /// <summary>The filter's unknowns, as the Legendre series that a record gives.</summary>
    private static void WriteResponse(RadioResponse radio, ChannelEstimate destination)
    {
        ReadOnlySpan<double> gains = radio[Flaw.FilterGain].Values, phases = radio[Flaw.FilterPhase].Values;
        Span<Complex> terms = destination.ResizeResponse(radio.HasFilter ? gains.Length + 1 : 0);
        for (int degree = 0; degree < terms.Length; degree++)
        {
            terms[degree] = degree == 0
                ? 0
                : FlawKind.LegendreScale(degree) * new Complex(gains[degree - 1], degree > 1 ? phases[degree - 2] : 0);
        }
    }

    /// <summary>
    /// A chain's or a symbol's errors. The carrier offset is in the paths' own, so a symbol's phase is what that leaves.
    /// </summary>
    private HardwareFinding FindingOf(Axis axis, int part, RadioResponse radio)
    {
        double offset = axis == Axis.Symbol ? Math.Tau * radio.CyclesPerSymbol * plan.System.Timing.Times[part] : 0;
        bool hasPhase = axis == Axis.Chain || radio[Flaw.PhaseNoise].IsFitted || radio[Flaw.BurstPhases].IsFitted;
        return new HardwareFinding
        {
            GainDb = 20 / Math.Log(10) * radio.Total(axis, Effect.Gain)[part],
            PhaseDegrees = hasPhase
                ? double.RadiansToDegrees(Math.IEEERemainder(radio.Total(axis, Effect.Phase)[part] - offset, Math.Tau))
                : 0,
            DelaySeconds = radio.Total(axis, Effect.Delay)[part] / (plan.RadiansPerDelay * plan.System.PilotSpacingHz),
        };
    }

    /// <summary>True if a whole chain, symbol or subcarrier was left out.</summary>
    private bool ListFindings(ObservedFrame frame, ChannelEstimate destination)
    {
        (SampleWeights weights, bool any) = (frame.Weights, false);
        foreach (Axis axis in (ReadOnlySpan<Axis>)[Axis.Chain, Axis.Symbol])
        {
            (HardwarePart kind, double[] levels) = axis == Axis.Chain
                ? (HardwarePart.Chain, weights.ChainNoise)
                : (HardwarePart.Symbol, weights.SymbolNoise);
            for (int part = 0; part < levels.Length; part++)
            {
                HardwareFinding finding = double.IsFinite(levels[part]) ? FindingOf(axis, part, frame.Radio) : default;
                any |= List(finding with { Part = kind, Index = part }, levels[part], destination);
            }
        }

        for (int subcarrier = 0; weights.AnyChanged && subcarrier < plan.System.Subcarriers; subcarrier++)
        {
            any |= List(new() { Part = HardwarePart.Subcarrier, Index = subcarrier }, Math.Pow(weights.BySubcarrier[subcarrier], -2), destination);
        }

        for (int at = 0, chains = plan.System.RfChains; weights.AnyChanged && at < plan.System.Observations; at++)
        {
            double level = Math.Pow(weights.ByObservation[at], -2), shared = Math.Max(weights.ChainNoise[at % chains], weights.SymbolNoise[at / chains]);
            List(new() { Part = HardwarePart.Observation, Index = at }, double.IsFinite(level) && level > 1.01 * shared ? level : 1, destination);
        }

        return any;
    }
}
