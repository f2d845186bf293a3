using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Refinement;

namespace Macaw.Dsp.Estimation;

/// <summary>Says how good the paths in hand are, from the delay spectrum of their residual, and writes the estimate.</summary>
internal sealed class Assessment(EstimationContext context, DelaySpectrum spectrum, Residual residual)
{
    /// <summary>With more than this share of the signal unexplained (-13 dB), an estimate is not ok.</summary>
    private const double MuchUnexplained = 0.05;

    /// <summary>
    /// A delay bin this many deviations over the noise counts as unexplained signal. Near a path, where missed paths
    /// and misfit mostly lie and there are few bins for noise to raise, what passes a lower mark counts too.
    /// </summary>
    private const double StandsOut = 4, StandsOutNearPath = 1.5;

    /// <summary>Single precision leaves this share of a frame's energy as noise, however exact the input.</summary>
    private const double RoundingNoise = 1e-14;

    /// <summary>A frame is faint up to this many limits of detection: a path 15 dB below its total, which is common, could not be found.</summary>
    private const double FaintFrame = 32;

    /// <summary>Whether any path is too strong to be noise, and all together explain clearly more than their unknowns would take from noise.</summary>
    public bool HasSignal
    {
        get
        {
            foreach (PathModel path in context.Paths)
            {
                if (path.IsProven && path.Energy > context.Thresholds.Signal * context.Noise)
                {
                    return Fitted - FitError() > context.Thresholds.Accept * context.Noise;
                }
            }

            return false;
        }
    }

    /// <summary>Whether the paths leave much of the signal unexplained. One bin at the edge of the noise is not much.</summary>
    public bool LeavesMuch => Unexplained() is var energy && energy > MuchUnexplained * (Fitted + energy) && energy > spectrum.Gate(6) - spectrum.NoiseEnergy;

    private double Samples => (double)context.Frame.Observations * context.Frequencies.ActiveSubcarriers;

    private double Fitted => Math.Max(context.Frame.Energy - residual.Energy, 0);

    public void Write(ChannelEstimate destination)
    {
        StatusReasons reasons = (context.Frame.IsWhole ? 0 : StatusReasons.SymbolsMissing)
            | (context.Clock.CutShort ? StatusReasons.BudgetSpent : 0)
            | (LeavesMuch ? StatusReasons.UnexplainedEnergy : 0);
        double noise = Math.Max(spectrum.MeasuredNoise, RoundingNoise * context.Frame.Energy / Samples);

        // A search that was cut short cannot say that there is no signal.
        bool empty = !HasSignal && !context.Clock.CutShort;
        destination.Clear(empty ? EstimateStatus.NoSignal : reasons == StatusReasons.None ? EstimateStatus.Ok : EstimateStatus.Degraded, reasons);
        destination.NoiseVariance = noise / (context.Frame.Scale * context.Frame.Scale);
        if (!HasSignal)
        {
            return;
        }

        double unexplained = Unexplained(), signal = Fitted + unexplained;
        destination.SnrDb = Decibels(signal / (Samples * noise));
        destination.NmseDb = Decibels((unexplained + FitError() + Hidden()) / signal);
        Span<PropagationPath> paths = destination.ResizePaths(context.Paths.Count);
        for (int at = 0; at < paths.Length; at++)
        {
            PropagationPath path = PathConversion.Publish(context.Paths[at].Now, context);
            int place = at;
            for (; place > 0 && paths[place - 1].Gain.Magnitude < path.Gain.Magnitude; place--)
            {
                paths[place] = paths[place - 1];
            }

            paths[place] = path;
        }
    }

    private static double Decibels(double ratio) => 10 * Math.Log10(Math.Clamp(ratio, 1e-30, 1e30));

    /// <summary>The residual's energy above the noise, in the bins where it stands out. A sum over all bins would be mostly their noise.</summary>
    private double Unexplained()
    {
        double gate = spectrum.Gate(StandsOut), nearGate = spectrum.Gate(StandsOutNearPath), sum = 0;
        for (int bin = 0; bin < spectrum.Bins; bin++)
        {
            double energy = spectrum.Energies[bin];
            sum += energy > gate ? energy - spectrum.NoiseEnergy : energy > nearGate && spectrum.IsNearPath(bin) ? energy - nearGate : 0;
        }

        return sum * context.Frequencies.ActiveSubcarriers / spectrum.Bins;
    }

    /// <summary>The Cramér-Rao bound: each real unknown takes up half a noise variance.</summary>
    private double FitError()
    {
        int unknowns = 0;
        foreach (PathModel path in context.Paths)
        {
            unknowns += path.Now.Unknowns;
        }

        return context.Noise * unknowns / 2;
    }

    /// <summary>
    /// Paths just under the limit of detection leave no sign, so each faint path that was found stands for part of one that was not.
    /// In a frame that is faint as a whole, one such path is likely whatever was found.
    /// </summary>
    private double Hidden()
    {
        double energy = 0, limit = context.Thresholds.Accept * context.Noise;
        foreach (PathModel path in context.Paths)
        {
            energy += limit * Math.Min(1, Math.Pow(1.5 * limit / path.Energy, 2));
        }

        return Math.Max(energy, limit * Math.Min(1, Math.Pow(FaintFrame * limit / Fitted, 2)));
    }
}
