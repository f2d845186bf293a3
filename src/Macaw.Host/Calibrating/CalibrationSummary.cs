using System.Numerics;
using Macaw.Dsp;
using Macaw.Dsp.Calibrating;
using Macaw.Host.Reports;

namespace Macaw.Host.Calibrating;

/// <summary>A calibration in figures, for the terminal and the report.</summary>
internal sealed class CalibrationSummary
{
    /// <summary>An antenna or a chain this far below the median one is called dead.</summary>
    public const double DeadDb = -15;

    private readonly long offered;

    public CalibrationSummary(CalibrationResult result, long offered)
    {
        (Result, this.offered) = (result, offered);
        RadioSystem system = result.System;
        Antennas = Relative([.. system.Description.Calibration!.Antennas!.Select(factor => factor.ToComplex())]);
        Chains = Relative([.. Enumerable.Range(0, system.RfChains).Select(chain => system.ChainResponse(system.Subcarriers / 2, chain))]);
    }

    public CalibrationResult Result { get; }

    /// <summary>Each antenna's gain over the median one's, and its phase, as [polarisation, z, y].</summary>
    public Part[] Antennas { get; }

    /// <summary>The same for each chain, at the middle of the band.</summary>
    public Part[] Chains { get; }

    public string Verdict => Result.Improves
        ? "The calibration explains frames that it did not learn from better than before."
        : "The frames fit the description already, and no better with what was learnt, so the calibration is as it was.";

    public static string Decibels(double ratio) => FormattableString.Invariant($"{CalibrationVerdict.Decibels(ratio):F1} dB");

    public IEnumerable<(string Name, string Value)> Facts()
    {
        yield return ("Frames", $"{Result.LearningFrames} learnt from and {Result.Before.Frames} held out, of {offered}");
        yield return ("Directions", $"{Result.Directions}");
        yield return ("Unexplained before", $"{Decibels(Result.Before.Unexplained)} of the held-out frames' energy");
        yield return ("Unexplained after", Decibels((Result.Improves ? Result.After : Result.Before).Unexplained));
        yield return ("Noise alone", Decibels(Result.After.Noise));
        yield return ("Antennas", Spread(Antennas));
        if (Result.Precision is { } precision)
        {
            bool limits = !precision.IsPartlyUnseen && precision.FramesWanted > Result.LearningFrames + Result.Before.Frames;
            string advice = limits ? $"; about {precision.FramesWanted:F0} frames would bring it down to that of a frame's own estimate" : "";
            yield return ("Antennas' error", Decibels(precision.Error) + advice);
        }

        yield return ("Dead antennas", Words.List(Antennas.Where(part => part.IsDead).Select(Place)));
        yield return ("Chains", Spread(Chains));
        yield return ("Dead chains", Words.List(Chains.Where(part => part.IsDead).Select(part => part.Index)));
        if (Result.System.Description.Calibration!.Response is { } response)
        {
            double[] levels = [.. response.Select(factor => factor.ToComplex().Power()).Where(power => power > 0)];
            yield return ("Shared response", $"{Decibels(levels.Max() / levels.Min())} from its lowest to its highest");
        }
    }

    private string Place(Part antenna)
    {
        (int polarisation, int index) = Math.DivRem(antenna.Index, Result.System.Antennas);
        (int z, int y) = Math.DivRem(index, Result.System.AntennasY);
        return Result.System.Polarisations > 1 ? $"(y {y}, z {z}, polarisation {polarisation})" : $"(y {y}, z {z})";
    }

    private static Part[] Relative(Complex[] factors)
    {
        double[] sizes = [.. factors.Select(factor => factor.Magnitude).Where(size => size > 0).DefaultIfEmpty(1).Order()];
        double median = sizes[sizes.Length / 2];
        return [.. factors.Select((factor, index) => new Part(index, 20 * Math.Log10(factor.Magnitude / median), double.RadiansToDegrees(factor.Phase)))];
    }

    private static string Spread(Part[] parts)
    {
        double Rms(Func<Part, double> value) => Math.Sqrt(parts.Where(part => !part.IsDead).Select(part => value(part) * value(part)).DefaultIfEmpty(0).Average());
        return FormattableString.Invariant($"{Rms(part => part.GainDb):F2} dB and {Rms(part => part.PhaseDegrees):F1} degrees rms");
    }

    /// <summary>One antenna or chain.</summary>
    internal sealed record Part(int Index, double GainDb, double PhaseDegrees)
    {
        public bool IsDead => GainDb < DeadDb;
    }
}
