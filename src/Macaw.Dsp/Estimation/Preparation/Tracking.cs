using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Preparation;

/// <summary>Starts a frame from what an earlier one found.</summary>
internal sealed class Tracking(EstimatorPlan plan)
{
    /// <summary>
    /// A tracked path with less than this share of its expected energy has faded or jumped. A fit from there would settle on a sidelobe,
    /// so it is searched for afresh.
    /// </summary>
    private const double LostShare = 0.25;

    private readonly double[] byChain = new double[plan.System.RfChains];

    /// <summary>Takes up every user's paths, the chains' errors, and the sizes of the radio's other flaws.</summary>
    public void Adopt(ReadOnlySpan<ChannelEstimate> previous, ObservedFrame frame, PathSet paths)
    {
        double snr = 0;
        for (int user = 0; user < previous.Length; user++)
        {
            Add(previous[user].Paths, user, paths);
            snr += previous[user].SnrDb is { } decibels ? Math.Pow(10, decibels / 10) : 0;
        }

        if (paths.Count > 0)
        {
            for (int flaw = 0; flaw < frame.Radio.Flaws.Length && !previous[0].Paths.IsEmpty; flaw++)
            {
                frame.Radio.Flaws[flaw].MakeRoomFor(frame.Radio.Flaws[flaw].Cost > 0 ? previous[0].FlawSpreads[flaw] : 0);
            }

            AdoptChains(previous[0].Hardware, frame.Radio);
            Expect(snr, frame, paths);
        }
    }

    /// <summary>Takes up one user's paths, with nothing known of the frame that they came from.</summary>
    public void Adopt(ReadOnlySpan<PropagationPath> previous, ObservedFrame frame, PathSet paths)
    {
        Add(previous, user: 0, paths);
        if (paths.Count > 0)
        {
            Expect(snr: 1, frame, paths);
        }
    }

    /// <summary>
    /// The gains are fitted afresh. Each path is only expected to keep its share of the signal, and the frame its SNR, so a change of level
    /// does no harm.
    /// </summary>
    public static void ExpectShares(double snr, ObservedFrame frame, PathSet paths)
    {
        double total = double.Epsilon;
        foreach (PathModel path in paths)
        {
            total += path.Energy;
        }

        foreach (PathModel path in paths)
        {
            double share = path.Energy / total;
            (path.Energy, path.LostBelow) = (share * frame.Energy * snr / (1 + snr), LostShare * share);
        }

        frame.NoiseLevel.NoteQuiet(frame.Energy / (1 + snr) / frame.SampleCount);
    }

    /// <summary>The strongest path's frequency offset is taken for the carrier's.</summary>
    private void Expect(double snr, ObservedFrame frame, PathSet paths)
    {
        double carrier = paths.Strongest!.Now.CyclesPerSymbol;
        paths.Motion.Hold();
        foreach (PathModel path in paths)
        {
            path.Now.CyclesPerSymbol -= carrier;
            paths.Motion.MakeRoomFor(path.Now.CyclesPerSymbol * plan.RadiansPerShift);
        }

        frame.Radio.Shift(Flaw.CarrierOffset, [Math.Tau * carrier]);
        ExpectShares(snr, frame, paths);
    }

    private void Add(ReadOnlySpan<PropagationPath> previous, int user, PathSet paths)
    {
        foreach (ref readonly PropagationPath earlier in previous[..Math.Min(previous.Length, plan.MaxPaths)])
        {
            if (paths.Count < plan.Capacity && PathConversion.Adopt(earlier, user, plan) is { } path)
            {
                paths.Add(path, earlier.Power);
            }
        }
    }

    private void AdoptChains(ReadOnlySpan<HardwareFinding> findings, RadioResponse radio)
    {
        foreach (Flaw flaw in (ReadOnlySpan<Flaw>)[Flaw.ChainGains, Flaw.ChainPhases, Flaw.ChainDelays])
        {
            Array.Clear(byChain);
            foreach (ref readonly HardwareFinding finding in findings)
            {
                if (finding.Part == HardwarePart.Chain && finding.Index < byChain.Length)
                {
                    byChain[finding.Index] = flaw == Flaw.ChainGains ? finding.GainDb * Math.Log(10) / 20
                        : flaw == Flaw.ChainPhases ? double.DegreesToRadians(finding.PhaseDegrees)
                        : finding.DelaySeconds * plan.System.PilotSpacingHz * plan.RadiansPerDelay;
                }
            }

            if (byChain.AsSpan().ContainsAnyExcept(0.0))
            {
                radio.Shift(flaw, byChain);
            }
        }
    }
}
