using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Decides which of the hardware's errors a frame supports, and fits the chains' gains and the symbols' phases to the paths in hand. With the paths
/// fixed each has a closed form, which holds however large it is. The joint step then settles what the chains share with the paths.
/// </summary>
internal sealed class HardwareFit(EstimatorPlan plan)
{
    /// <summary>A part is dead if it shows under this share of its signal's amplitude, where this many noise variances of it are due.</summary>
    private const double DeadAmplitude = 0.25, DueEnergy = 30;

    /// <summary>A correction that explains less than this many noise variances is not worth making.</summary>
    private const double Negligible = 0.5;

    /// <summary>Errors that explain under this share of the misfit at the paths' delays wait: they may be the leakage of paths still to be found.</summary>
    private const double LeastShare = 0.2;

    /// <summary>The same for a digital array's chains, whose errors would explain all of any missing path at the strongest delay.</summary>
    private const double DigitalShare = 0.65;

    /// <summary>In deviations of what noise alone would explain: what earns a group its unknowns, and what keeps them.</summary>
    private const double TakenAt = 4, KeptAt = 3;

    private readonly double[] phases = new double[plan.System.Symbols];

    /// <summary>Leaves out the chains and symbols that lack their signal. True if there were any; their samples must then be zeroed.</summary>
    public bool LeaveOutDead(HardwareEvidence evidence, SampleWeights weights, Complex[] gains)
    {
        // A chain's gain may have been fitted down before the paths were good enough to call it dead, so it is judged without that gain.
        // On a digital array such a gain may be one antenna's fade.
        bool IsDead(in PartEvidence part, double gain) => part.Energy > DueEnergy * evidence.Level * gain * gain
            && part.Energy < evidence.Energy * 0.75 && gain * (1 + part.Match / part.Energy).Magnitude < DeadAmplitude;
        bool any = false;
        for (int chain = 0; chain < evidence.Chains.Length; chain++)
        {
            if (IsDead(evidence.Chains[chain], plan.IsDigital ? 1 : gains[chain].Magnitude))
            {
                weights.LeaveOutChain(chain);
                (evidence.Chains[chain], any) = (default, true);
            }
        }

        if (any)
        {
            Centre(evidence, gains);
        }

        for (int symbol = 0; symbol < evidence.Symbols.Length; symbol++)
        {
            if (IsDead(evidence.Symbols[symbol], gain: 1))
            {
                weights.LeaveOutSymbol(symbol);
                any = true;
            }
        }

        return any;
    }

    /// <summary>Takes up the groups that would explain far more than noise could, and corrects those in use. True if a gain or a phase changed.</summary>
    public bool Correct(HardwareEvidence evidence, bool mayTakeUp, HardwareErrors hardware)
    {
        for (int symbol = 0; symbol < phases.Length; symbol++)
        {
            phases[symbol] = evidence.Correction(evidence.Symbols[symbol]).Phase;
        }

        (double slope, double byTrend) = Detrend(phases, evidence, byEnergy: true);
        (double byPhases, double byGains, double byDelays, double common) = (Weigh(phases, evidence.Symbols), 0, 0, 0);
        for (int chain = 0; chain < evidence.Chains.Length; chain++)
        {
            double energy = evidence.Chains[chain].Energy + evidence.Prior;
            byGains += evidence.Chains[chain].Match.Power() / energy;
            byDelays += evidence.DelaySlopes[chain] * evidence.DelaySlopes[chain] / energy;
            common += evidence.DelaySlopes[chain];
        }

        // A delay that all chains share is the paths' own, which the step has yet to correct.
        byDelays -= common * common / (evidence.Energy + evidence.Prior * evidence.Chains.Length);
        bool Explain(double share) => byGains + byDelays + byTrend + byPhases > share * evidence.Misfit;
        if (mayTakeUp && Explain(Math.Max(LeastShare, plan.TellingShare)) && evidence.Level < FurtherTerms.QuieterShare * hardware.DroppedAt)
        {
            // Behind narrow beams, a step that a path's own delay has yet to take looks like a delay of its chains.
            HardwareTerms waiting = plan.IsDigital && !Explain(DigitalShare) ? HardwareTerms.ChainGains | HardwareTerms.ChainDelays
                : plan.Coverage.ConfinesToChains && !hardware.Fits(HardwareTerms.ChainGains) ? HardwareTerms.ChainDelays
                : 0;
            hardware.Fitted |= ~waiting & Earned(byGains / evidence.Level, byDelays / evidence.Level, byTrend / evidence.Level, byPhases / evidence.Level, TakenAt);
        }

        bool gains = hardware.Fits(HardwareTerms.ChainGains) && byGains > Negligible * evidence.Level;
        double bySymbols = (hardware.Fits(HardwareTerms.CarrierOffset | HardwareTerms.SymbolPhases) ? byTrend : 0) + (hardware.Fits(HardwareTerms.SymbolPhases) ? byPhases : 0);
        if (gains)
        {
            CorrectGains(evidence, hardware.ChainGains);
        }

        if (bySymbols > Negligible * evidence.Level)
        {
            CorrectSymbols(evidence, slope, hardware);
        }

        return gains || bySymbols > Negligible * evidence.Level;
    }

    /// <summary>Drops the groups whose fitted errors have turned out too small to tell from noise. True if there were any.</summary>
    public bool DropUnneeded(HardwareEvidence evidence, NormalEquations equations, double noise, HardwareErrors hardware)
    {
        (double byGains, double byDelays) = (equations.ChainEnergy(HardwareTerms.ChainGains, hardware), equations.ChainEnergy(HardwareTerms.ChainDelays, hardware));
        double byTrend = evidence.Energy * (Math.Tau * plan.SymbolSpread * hardware.CyclesPerSymbol).Squared(), byPhases = Weigh(hardware.SymbolPhases, evidence.Symbols);
        HardwareTerms needed = Earned(byGains / noise, byDelays / noise, byTrend / noise, byPhases / noise, KeptAt);

        // The trend of the symbols' phases is fitted with them.
        needed |= (needed & hardware.Fitted & HardwareTerms.SymbolPhases) != 0 ? HardwareTerms.CarrierOffset : 0;
        HardwareTerms unneeded = hardware.Fitted & ~needed;
        hardware.Clear(unneeded);
        hardware.DroppedAt = unneeded != 0 ? evidence.Level : hardware.DroppedAt;
        return unneeded != 0;
    }

    /// <summary>The energy that these phases account for.</summary>
    private static double Weigh(double[] phases, PartEvidence[] parts)
    {
        double energy = 0;
        for (int at = 0; at < phases.Length; at++)
        {
            energy += parts[at].Energy * phases[at] * phases[at];
        }

        return energy;
    }

    /// <summary>Takes the best line out of the symbols' phases. Returns its slope in radians a symbol, and the energy that the slope accounts for.</summary>
    private static (double Slope, double Energy) Detrend(double[] values, HardwareEvidence evidence, bool byEnergy)
    {
        (double total, double times, double squares, double sum, double moment) = (double.Epsilon, 0, 0, 0, 0);
        for (int symbol = 0; symbol < values.Length; symbol++)
        {
            double weight = byEnergy ? evidence.Symbols[symbol].Energy : evidence.Reliability(evidence.Symbols[symbol]);
            (total, times, squares) = (total + weight, times + weight * symbol, squares + weight * symbol * symbol);
            (sum, moment) = (sum + weight * values[symbol], moment + weight * values[symbol] * symbol);
        }

        double middle = times / total, spread = squares - times * middle, slope = spread > 1e-9 * total ? (moment - sum * middle) / spread : 0;
        for (int symbol = 0; symbol < values.Length; symbol++)
        {
            values[symbol] = evidence.Symbols[symbol].Energy > 0 ? values[symbol] - sum / total - slope * (symbol - middle) : 0;
        }

        return (slope, slope * slope * spread);
    }

    private static void CorrectGains(HardwareEvidence evidence, Complex[] gains)
    {
        for (int chain = 0; chain < gains.Length; chain++)
        {
            // A chain that the paths so far fit badly is not written off at once.
            Complex correction = evidence.Correction(evidence.Chains[chain]);
            gains[chain] *= Complex.FromPolarCoordinates(Math.Clamp(correction.Magnitude, DeadAmplitude, 1 / DeadAmplitude), correction.Phase);
        }

        Centre(evidence, gains);
    }

    /// <summary>Gives the logarithms of the live chains' gains a mean of zero.</summary>
    private static void Centre(HardwareEvidence evidence, Complex[] gains)
    {
        (Complex logs, double total) = (0, double.Epsilon);
        for (int chain = 0; chain < gains.Length; chain++)
        {
            double weight = evidence.Reliability(evidence.Chains[chain]);
            (logs, total) = (logs + weight * Complex.Log(gains[chain]), total + weight);
        }

        Complex inverseMean = Complex.Exp(-logs / total);
        for (int chain = 0; chain < gains.Length; chain++)
        {
            gains[chain] = evidence.Chains[chain].Energy > 0 ? gains[chain] * inverseMean : 1;
        }
    }

    /// <summary>The groups that earn their unknowns, given the energy of each in noise variances.</summary>
    private HardwareTerms Earned(double byGains, double byDelays, double byTrend, double byPhases, double deviations)
    {
        (int chains, int symbols) = (plan.FitsChains ? plan.System.RfChains : 0, plan.System.Symbols);
        HardwareTerms If(HardwareTerms terms, double energy, int unknowns) => unknowns > 0 && energy > Thresholds.Worth(unknowns, deviations) ? terms : 0;
        return If(HardwareTerms.ChainGains, byGains, 2 * (chains - 1))
            | If(HardwareTerms.ChainDelays, byDelays, plan.SeesDelay ? chains - 1 : 0)
            | If(HardwareTerms.CarrierOffset, byTrend, Math.Min(symbols - 1, 1))
            | If(HardwareTerms.SymbolPhases, byPhases, symbols - 2);
    }

    private void CorrectSymbols(HardwareEvidence evidence, double slope, HardwareErrors hardware)
    {
        if (hardware.Fits(HardwareTerms.SymbolPhases))
        {
            for (int symbol = 0; symbol < phases.Length; symbol++)
            {
                hardware.SymbolPhases[symbol] += phases[symbol];
            }

            slope += Detrend(hardware.SymbolPhases, evidence, byEnergy: false).Slope;
        }

        hardware.SetCarrierOffset(hardware.CyclesPerSymbol + slope / Math.Tau);
    }
}
