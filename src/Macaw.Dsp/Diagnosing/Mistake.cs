using System.Numerics;

namespace Macaw.Dsp.Diagnosing;

/// <summary>A usual mistake in describing a radio.</summary>
/// <param name="Advice">What is wrong and how to mend it, to follow "the frames fit far better if".</param>
/// <param name="Mended">The description without the mistake, which may turn out to be impossible.</param>
internal sealed record Mistake(string Advice, SystemDescription Mended)
{
    /// <summary>
    /// Whether it was read off the frame. It then has unknowns enough to mimic a usual mistake, and is no rival to one.
    /// </summary>
    public bool IsFitted { get; init; }

    /// <summary>The mistakes that could have been made in <paramref name="system"/>, the simplest first.</summary>
    public static IEnumerable<Mistake> Usual(SystemDescription system) =>
        OfSamples(system).Concat(MistakesOfLayout.Of(system)).Concat(MistakesOfShifters.Of(system)).Concat(OfCalibration(system));

    private static List<Mistake> OfSamples(SystemDescription system)
    {
        bool fft = system.SubcarrierOrder == SubcarrierOrder.Fft;
        string order = fft ? "the subcarriers are in ascending order: remove \"subcarrier_order\""
            : "the subcarriers are in FFT order, DC first: set \"subcarrier_order\": \"fft\"";
        string conjugate = system.Conjugate ? "the samples are not conjugated: remove \"conjugate\""
            : "the samples are conjugated, as when Q is negated or I and Q are swapped: set \"conjugate\": true";
        SystemDescription reordered = system with { SubcarrierOrder = fft ? SubcarrierOrder.Ascending : SubcarrierOrder.Fft };
        List<Mistake> mistakes = system.Subcarriers > 1 ? [new($"{order} in the system description", reordered)] : [];
        if (!ConjugateFitsAsWell(system))
        {
            mistakes.Add(new($"{conjugate} in the system description", system with { Conjugate = !system.Conjugate }));
            if (system.Subcarriers > 1)
            {
                mistakes.Add(new(
                    $"{order}, and {conjugate}, in the system description", reordered with { Conjugate = !system.Conjugate }));
            }
        }

        return mistakes;
    }

    /// <summary>
    /// With nothing complex between the antennas and the samples, conjugation only mirrors the channel. A better fit would then be the
    /// estimator's luck, which on a hard channel can be worth many decibels.
    /// </summary>
    private static bool ConjugateFitsAsWell(SystemDescription system)
    {
        bool complexByDesign =
            system.Combiner is { ChainsAreAntennas: false, Weights: null } || system.NrSrsSequenceId is not null;
        IEnumerable<Complex> pilots = system.SymbolPilots?.SelectMany(symbol => symbol) ?? system.Pilots ?? [];
        return !complexByDesign && system.UserShifts is null && pilots.All(pilot => pilot.Imaginary == 0)
            && ArraySlot.Of(system).All(array => Array.TrueForAll(array.Values, value => value.Imaginary == 0));
    }

    /// <summary>Makers often list what undoes an error, where the description wants the error itself.</summary>
    private static IEnumerable<Mistake> OfCalibration(SystemDescription system)
    {
        static ComplexSingle[]? Inverted(IReadOnlyList<ComplexSingle>? factors) =>
            factors?.Select(factor => factor == default ? factor : ComplexSingle.From(1 / factor.ToComplex())).ToArray();
        Mistake Inverse(string part, CalibrationDescription mended) => new(
            $"the calibration is inverted in its {part}: give what the hardware multiplies by, not what undoes that",
            system with { Calibration = mended });

        if (system.Calibration is not { } known)
        {
            yield break;
        }

        (ComplexSingle[]? antennas, ComplexSingle[]? chains) = (Inverted(known.Antennas), Inverted(known.Chains));
        if (antennas is not null)
        {
            yield return Inverse("antennas", known with { Antennas = antennas });
        }

        if (chains is not null)
        {
            yield return Inverse("chains", known with { Chains = chains });
        }

        if (antennas is not null && chains is not null)
        {
            yield return Inverse("antennas and chains", known with { Antennas = antennas, Chains = chains });
        }
    }
}
