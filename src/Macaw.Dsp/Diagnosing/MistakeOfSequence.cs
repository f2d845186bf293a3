using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Diagnosing;

/// <summary>Users who sound with another of NR's sequences than the description's.</summary>
internal static class MistakeOfSequence
{
    /// <summary>
    /// Only the right sequence gathers the signal at a few delays, so the one with the highest peak is the one to try.
    /// </summary>
    public static IEnumerable<Mistake> Of(RadioSystem system, ComplexSingle[] samples, bool[] symbolsPresent)
    {
        const int Groups = NrSounding.SequenceGroups;
        if (system.Description.NrSrsSequenceId is not { } stated)
        {
            yield break;
        }

        (Kernel kernel, FftPlan plan) = (Kernel.Create(), new(FftPlan.FastLength(2 * system.Subcarriers)));
        ComplexMatrix delays = new(plan.Length, system.Observations);
        double Peak(int group)
        {
            Divide(system, samples, symbolsPresent, NrSounding.Sequence(system.Subcarriers, group), delays);
            kernel.Fourier.Transform(plan, FftSign.Plus, system.Observations, delays);
            return Enumerable.Range(0, plan.Length).Max(delay => kernel.Energy(delays[delay]));
        }

        int best = Enumerable.Range(0, Groups).MaxBy(Peak);
        if (best != stated % Groups)
        {
            yield return new($"the users send another sequence: set \"sequence_id\" to {best}, plus any multiple of {Groups}",
                system.Description with { NrSrsSequenceId = best });
        }
    }

    private static void Divide(RadioSystem system, ComplexSingle[] samples, bool[] present, Complex[] pilots,
        ComplexMatrix destination)
    {
        destination.Clear(0, destination.Rows);
        foreach (int subcarrier in Enumerable.Range(0, system.Subcarriers).Where(subcarrier => !system.IsNull(subcarrier)))
        {
            Complex inverse = system.Conjugate ? pilots[subcarrier] : Complex.Conjugate(pilots[subcarrier]);
            for (int observation = 0; observation < system.Observations; observation++)
            {
                (int symbol, int chain) = Math.DivRem(observation, system.RfChains);
                int at = symbol * system.SamplesPerSymbol + system.WireIndex(subcarrier) * system.RfChains + chain;
                destination[subcarrier, observation] = present[symbol] ? inverse * samples[at].ToComplex() : 0;
            }
        }
    }
}
