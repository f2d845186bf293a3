using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Reports;

namespace Macaw.Host.Replay;

/// <summary>
/// What <c>inspect</c> says of time-domain samples: their spectrum, where the frames were, and the carrier offset.
/// </summary>
internal static class AirFacts
{
    private const int PlotColumns = 64, PlotRows = 6;

    public static IEnumerable<(string, string)> Spectrum(OfdmCapture capture, BandSurvey band)
    {
        (OfdmLayout layout, long length) = (capture.System.Ofdm!, capture.Samples.Length);
        yield return ("Samples", $"{length} of each chain, or {length / layout.SampleRateHz * 1e3:G6} ms");
        if (band.Db is [])
        {
            yield break;
        }

        string Bins(int first, int last) =>
            $"bins {first} to {last}, {(last - first + 1) * layout.SubcarrierSpacingHz / 1e6:G4} MHz";
        yield return ("Occupied", (band.Occupied() is var (low, high) ? Bins(low, high) : "no bin stands out of the rest")
            + $"; the pilots should be on {Bins(layout.Bin(0), layout.Bin(capture.System.Subcarriers - 1))}");
        yield return ("Spectrum", $"of the loudest samples, in dB below the peak; the floor is at {band.FloorDb:F1} dB");
        double[] columns = [.. band.Db.Chunk((band.Db.Length + PlotColumns - 1) / PlotColumns).Select(chunk => chunk.Max())];
        double step = Math.Clamp(Math.Ceiling(-band.FloorDb / PlotRows + 0.5), 1, 10);
        for (int row = 1; row <= PlotRows; row++)
        {
            yield return ($"{-row * step,13}", $"|{string.Concat(columns.Select(db => db >= -row * step ? '#' : ' '))}");
        }

        string lowest = $" {-layout.Size / 2}";
        yield return ("", $"+{new string('-', columns.Length)}");
        yield return ("", lowest + $"bin {(layout.Size - 1) / 2}".PadLeft(Math.Max(columns.Length + 1 - lowest.Length, 10)));
    }

    public static IEnumerable<(string, string)> Frames(RadioSystem system, CaptureSurvey survey)
    {
        if (survey.Frames == 0)
        {
            yield break;
        }

        (FrameId first, FrameId last, _) = survey.Streams[0];
        string spacing = "";
        if (last.Number > first.Number && system.Ofdm is { Start: null, FrameSamples: { } length })
        {
            double apart = (double)(last.StartSample - first.StartSample)!.Value / (last.Number - first.Number);
            spacing = $", then every {apart:F2} samples, "
                + $"which is {(apart / length - 1) * 1e6:+0.0;-0.0;0} ppm from ofdm.frame_samples";
        }

        yield return ("Starts", $"{(system.Ofdm!.Start is null ? "found" : "given")} at sample {first.StartSample}{spacing}");
        (double least, double sum, double most) = survey.OffsetsHz;
        double mean = sum / survey.Frames;
        yield return ("Carrier offset", $"{mean:F1} Hz, which is {mean / system.Ofdm.SubcarrierSpacingHz:0.###} subcarriers or "
            + $"{mean / system.CarrierHz * 1e6:0.###} ppm; "
            + $"from {least:F1} to {most:F1} Hz in {Words.Count(survey.Frames, "frame")}");
    }
}
