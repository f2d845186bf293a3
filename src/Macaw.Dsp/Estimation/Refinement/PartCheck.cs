using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Finds the chains and symbols that are too far from their model for a step to mend: those that lack their signal, or have it
/// turned.
/// </summary>
internal sealed class PartCheck(EstimatorPlan plan, FlawScreen screen)
{
    /// <summary>A part is dead if it shows under this share of its signal's amplitude.</summary>
    private const double DeadAmplitude = 0.25;

    private readonly double[] energies = new double[Math.Max(plan.System.RfChains, plan.System.Symbols)];
    private readonly double[] turns = new double[plan.System.RfChains];

    /// <summary>
    /// Leaves out what is dead, and turns back the chains that are turned. True if it did either; the models are then stale.
    /// </summary>
    /// <param name="state">A fit that the screen has measured.</param>
    /// <param name="misfit">What the paths leave at their delays.</param>
    public bool Mend(in FitState state, double misfit)
    {
        // A part is judged only where a whole path's worth of signal is due on it.
        ObservedFrame frame = state.Frame;
        double due = plan.Thresholds.Accept * (frame.Noise + misfit / frame.Observations);
        Array.Clear(turns);
        if (LeaveOutDead(Axis.Chain, due, state) | LeaveOutDead(Axis.Symbol, due, state))
        {
            frame.ZeroLeftOut();
            return true;
        }

        if (frame.Radio[Flaw.ChainPhases].Kind.Size == 0 || !turns.AsSpan().ContainsAnyExcept(0.0))
        {
            return false;
        }

        state.Trace?.Note($"turn {turns.Length - turns.AsSpan().Count(0.0)} chains by more than a quarter turn");
        frame.Radio.Shift(Flaw.ChainPhases, turns);
        return true;
    }

    /// <summary>
    /// Whether a part's samples hold half of the usual signal, as they do when its paths have only faded into a cluster.
    /// </summary>
    private bool HoldsSignal(Axis axis, int part, ObservedFrame frame)
    {
        (double energy, int count, int chains) = (0, 0, plan.System.RfChains);
        for (int at = 0; at < plan.System.Observations; at++)
        {
            foreach (int subcarrier in (axis == Axis.Chain ? at % chains : at / chains) == part ? plan.Known.Active : [])
            {
                (energy, count) = (energy + frame.Samples[subcarrier, at].Power(), count + 1);
            }
        }

        return 2 * (energy / count - frame.Noise) > frame.Energy / frame.SampleCount - frame.Noise;
    }

    private bool LeaveOutDead(Axis axis, double due, in FitState state)
    {
        (double total, int parts, bool any) = (0, 0, false);
        foreach (ComplexSingle energy in screen.Energies(axis))
        {
            total += energies[parts++] = energy.Real;
        }

        ReadOnlySpan<ComplexSingle> matches = screen.Matches(axis);
        ReadOnlySpan<double> logGains = state.Frame.Radio.Total(axis, Effect.Gain);
        for (int part = 0; part < parts; part++)
        {
            // A part's gain may have been fitted down before the paths were good enough to call it dead, so it is judged without
            // that gain.
            double gain = Math.Exp(logGains[part]);
            Complex factor = gain * (1 + Complex.Conjugate(matches[part].ToComplex()) / energies[part]);
            if (!(energies[part] > due * gain * gain && energies[part] < (1 - DeadAmplitude) * total))
            {
                continue;
            }

            if (factor.Magnitude < DeadAmplitude && !HoldsSignal(axis, part, state.Frame))
            {
                string name = axis == Axis.Chain ? "chain" : "symbol";
                state.Trace?.Note($"leave out {name} {part}: it has {factor.Magnitude:0.00} of its signal");
                state.Frame.Weights.LeaveOut(axis, part);
                any = true;
            }
            else if (axis == Axis.Chain && factor.Real < 0)
            {
                turns[part] = factor.Phase;
            }
        }

        return any;
    }
}
