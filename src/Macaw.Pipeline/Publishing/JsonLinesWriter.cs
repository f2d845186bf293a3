using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Publishing;

/// <summary>Turns each record into one line of JSON, without allocating.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A JSON writer over a memory buffer holds nothing to release.")]
internal sealed class JsonLinesWriter : IEstimateSubscriber
{
    /// <summary>Holds 64 paths with every further term, so the buffer never grows.</summary>
    private const int LongestLine = 64 << 10;

    private static readonly JsonEncodedText[] StageNames = [.. PipelineStages.All.Select(stage => JsonEncodedText.Encode(stage.Name()))];

    private readonly ArrayBufferWriter<byte> line = new(LongestLine);
    private readonly char[] reasons = new char[StatusText.LongestReasons];
    private readonly Utf8JsonWriter json;
    private readonly RadioSystem system;
    private readonly Action<ReadOnlySpan<byte>> output;

    /// <summary>Calls <paramref name="output"/> once for each line, with its line feed.</summary>
    public JsonLinesWriter(RadioSystem system, Action<ReadOnlySpan<byte>> output)
    {
        (this.system, this.output) = (system, output);
        json = new Utf8JsonWriter(line, new JsonWriterOptions { SkipValidation = true });
    }

    public void OnEstimate(FrameEstimate estimate)
    {
        line.ResetWrittenCount();
        json.Reset();
        json.WriteStartObject();
        json.WriteNumber("stream"u8, estimate.Stream);
        json.WriteNumber("frame"u8, estimate.Frame);
        json.WriteNumber("timestamp_ns"u8, estimate.TimestampNs);
        json.WriteString("status"u8, StatusText.Of(estimate.Status));
        if (estimate.Reasons != StatusReasons.None)
        {
            json.WriteString("reason"u8, StatusText.Of(estimate.Estimate, system.Subcarriers, reasons));
        }

        if (estimate.MissingSymbols > 0)
        {
            json.WriteNumber("missing_symbols"u8, estimate.MissingSymbols);
        }

        Write("snr_db"u8, Rounded(estimate.SnrDb));
        Write("noise_variance"u8, estimate.NoiseVariance);
        Write("nmse_db"u8, Rounded(estimate.NmseDb));
        json.WriteStartArray("paths"u8);
        foreach (ref readonly PropagationPath path in estimate.Paths)
        {
            WritePath(path);
        }

        json.WriteEndArray();
        WriteLatency(estimate.Times);
        json.WriteEndObject();
        json.Flush();
        line.Write("\n"u8);
        output(line.WrittenSpan);
    }

    /// <summary>Decibels, degrees and metres are for reading. The values that define H keep every digit.</summary>
    private static double? Rounded(double? value) => value is { } known ? Math.Round(known, 4) : null;

    private void WritePath(in PropagationPath path)
    {
        PathGeometry geometry = path.Geometry(system);
        json.WriteStartObject();
        WriteArray("gain"u8, path.Gain.Real, path.Gain.Imaginary);
        Write("delay_s"u8, path.DelaySeconds);
        WriteArray("direction"u8, path.DirectionY, path.DirectionZ);
        WriteArray("curvature"u8, path.CurvatureYY, path.CurvatureYZ, path.CurvatureZZ);
        Write("azimuth_deg"u8, Rounded(geometry.AzimuthDegrees));
        Write("elevation_deg"u8, Rounded(geometry.ElevationDegrees));
        WriteArray("radii_m"u8, Rounded(geometry.NearRadiusMetres), Rounded(geometry.FarRadiusMetres));
        if (path.CyclesPerSymbol != 0)
        {
            Write("frequency_offset_hz"u8, path.CyclesPerSymbol / system.SymbolPeriodSeconds);
            Write("cycles_per_symbol"u8, path.CyclesPerSymbol);
        }

        if (path.CubicYYY != 0 || path.CubicYYZ != 0 || path.CubicYZZ != 0 || path.CubicZZZ != 0)
        {
            WriteArray("cubic"u8, path.CubicYYY, path.CubicYYZ, path.CubicYZZ, path.CubicZZZ);
        }

        if (path.TiltY != 0 || path.TiltZ != 0)
        {
            WriteArray("tilt"u8, path.TiltY, path.TiltZ);
        }

        json.WriteEndObject();
    }

    private void WriteLatency(in FrameTimes times)
    {
        json.WriteStartObject("latency_us"u8);
        foreach (PipelineStage stage in PipelineStages.All)
        {
            if (times.Nanoseconds(stage) is { } nanoseconds)
            {
                // A decimal prints several times faster than the shortest form of a double.
                long tenths = (nanoseconds + 50) / 100;
                json.WriteNumber(StageNames[(int)stage], new decimal((int)tenths, (int)(tenths >> 32), 0, isNegative: false, scale: 1));
            }
        }

        json.WriteEndObject();
    }

    private void Write(ReadOnlySpan<byte> name, double? value)
    {
        json.WritePropertyName(name);
        WriteValue(value);
    }

    private void WriteArray(ReadOnlySpan<byte> name, params ReadOnlySpan<double?> values)
    {
        json.WriteStartArray(name);
        foreach (double? value in values)
        {
            WriteValue(value);
        }

        json.WriteEndArray();
    }

    private void WriteValue(double? value)
    {
        if (value is { } known && double.IsFinite(known))
        {
            json.WriteNumberValue(known);
        }
        else
        {
            json.WriteNullValue();
        }
    }
}
