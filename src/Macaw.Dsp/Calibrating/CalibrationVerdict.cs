using static System.FormattableString;

namespace Macaw.Dsp.Calibrating;

/// <summary>Whether a calibration is fit for use, and what its user should know.</summary>
internal static class CalibrationVerdict
{
    /// <summary>A line for each doubt.</summary>
    /// <exception cref="InputException">The frames fit badly, and no better with what was learnt.</exception>
    public static List<string> Warnings(CalibrationResult result, bool hasSource)
    {
        string advice = result.Shortfall ?? (hasSource
            ? "check the system description, and that every frame comes from the source"
            : "check the system description, or name a transmitter with --source if the hardware is far off");
        if (!result.Improves && result.Before.LeavesMuch)
        {
            (double before, double after) = (Decibels(result.Before.Unexplained), Decibels(result.After.Unexplained));
            throw new InputException("the held-out frames fit no better "
                + Invariant($"({before:F1} dB unexplained before, {after:F1} dB after); {advice}"));
        }

        List<string> warnings = [];
        if (result.Shortfall is not null || (result.Improves && result.After.LeavesMuch))
        {
            warnings.Add(result.Shortfall
                ?? $"much of the signal is still unexplained, as it is in a rich channel; otherwise {advice}");
        }

        if (result.Precision is { IsPartlyUnseen: true } precision)
        {
            warnings.Add("part of the antennas' errors does not show through this combiner from these directions, "
                + Invariant($"so H will be off by about {Decibels(precision.Error):F1} dB however well it fits; ")
                + "calibrate with shifter phases that are random in every symbol");
        }

        return warnings;
    }

    /// <summary>Finite even for frames without noise.</summary>
    public static double Decibels(double ratio) => 10 * Math.Log10(Math.Max(ratio, 1e-15));
}
