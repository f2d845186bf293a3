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

    /// <summary>Takes up every user's paths, and the chains' errors.</summary>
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
            AdoptChains(previous[0].Hardware, frame.Hardware);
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
    /// does no harm. The strongest path's frequency offset is taken for the carrier's.
    /// </summary>
    private static void Expect(double snr, ObservedFrame frame, PathSet paths)
    {
        double total = double.Epsilon, carrier = paths.Strongest!.Now.CyclesPerSymbol;
        foreach (PathModel path in paths)
        {
            total += path.Energy;
        }

        foreach (PathModel path in paths)
        {
            double share = path.Energy / total;
            (path.Energy, path.LostBelow) = (share * frame.Energy * snr / (1 + snr), LostShare * share);
            path.Now.CyclesPerSymbol -= carrier;
            path.Now.HasOffset = path.Now.CyclesPerSymbol != 0;
        }

        frame.Hardware.SetCarrierOffset(carrier);
        frame.UpdateResponse();
        frame.MeasuredNoise = frame.Energy / (1 + snr) / frame.SampleCount;
    }

    private void Add(ReadOnlySpan<PropagationPath> previous, int user, PathSet paths)
    {
        foreach (ref readonly PropagationPath earlier in previous[..Math.Min(previous.Length, plan.MaxPaths)])
        {
            if (paths.Count < plan.Capacity && PathConversion.Adopt(earlier, user, plan) is { } path)
            {
                paths.Add(path, earlier.Gain.Power());
            }
        }
    }

    private void AdoptChains(ReadOnlySpan<HardwareFinding> findings, HardwareErrors hardware)
    {
        foreach (ref readonly HardwareFinding finding in plan.FitsChains ? findings : [])
        {
            if (finding.Part == HardwarePart.Chain && finding.Index < plan.System.RfChains)
            {
                hardware.ChainGains[finding.Index] = finding.Factor(offsetHz: 0);
                hardware.ChainDelays[finding.Index] = finding.DelaySeconds * plan.System.PilotSpacingHz;
            }
        }
    }
}
