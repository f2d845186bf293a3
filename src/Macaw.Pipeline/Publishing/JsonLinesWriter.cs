using System.Buffers;
using System.Buffers.Text;
using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Publishing;

/// <summary>Turns each record into one line of JSON, without allocating.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A JSON writer over a memory buffer holds nothing to release.")]
internal sealed class JsonLinesWriter : IEstimateSubscriber
{
    /// <summary>Holds 64 paths with every further term, every reason and 256 findings, so the buffer never grows.</summary>
    private const int LongestLineWithoutCodes = 128 << 10;

    private static readonly JsonEncodedText[] StageNames = [.. PipelineStages.All.Select(stage => JsonEncodedText.Encode(stage.Name()))];

    private readonly ArrayBufferWriter<byte> line;
    private readonly char[] reasons = new char[StatusText.LongestReasons];
    private readonly Utf8JsonWriter json;
    private readonly RadioSystem system;
    private readonly Action<ReadOnlySpan<byte>> output;

    /// <summary>Calls <paramref name="output"/> once for each line, with its line feed.</summary>
    public JsonLinesWriter(RadioSystem system, Action<ReadOnlySpan<byte>> output)
    {
        (this.system, this.output) = (system, output);
        int longestChannel = Base64.GetMaxEncodedToUtf8Length(2 * sizeof(short) * system.Subcarriers * system.Ports);
        line = new ArrayBufferWriter<byte>(LongestLineWithoutCodes + 2 * system.Antennas + longestChannel);
        json = new Utf8JsonWriter(line, new JsonWriterOptions { SkipValidation = true });
    }

    /// <summary>Whether a beam comes with its shifter codes, and not with its gains alone.</summary>
    public bool WritesBeamCodes { get; init; }

    public void OnEstimate(FrameEstimate estimate)
    {
        line.ResetWrittenCount();
        json.Reset();
        json.WriteStartObject();
        WriteHeading(estimate);
        json.WriteStartArray("paths"u8);
        foreach (ref readonly PropagationPath path in estimate.Paths)
        {
            WritePath(path);
        }

        json.WriteEndArray();
        if (!estimate.Response.IsEmpty)
        {
            WritePairs("response"u8, estimate.Response);
        }

        WriteHardware(estimate.Hardware);
        if (estimate.Beams is { } beams && !estimate.Paths.IsEmpty)
        {
            WriteBeam(beams);
        }

        if (estimate.Ports is { Values.IsEmpty: false } ports)
        {
            WriteChannel(ports);
        }

        WriteLatency(estimate.Times);
        json.WriteEndObject();
        json.Flush();
        line.Write("\n"u8);
        output(line.WrittenSpan);
    }

    private void WriteHeading(FrameEstimate estimate)
    {
        json.WriteNumber("stream"u8, estimate.Stream);
        json.WriteNumber("frame"u8, estimate.Frame);
        if (system.HasUsers)
        {
            json.WriteNumber("user"u8, estimate.User);
        }

        json.WriteNumber("timestamp_ns"u8, estimate.TimestampNs);
        if (estimate.Source is { } source)
        {
            json.WriteNumber("start_sample"u8, source.StartSample);
            json.Rounded("carrier_offset_hz"u8, source.CarrierOffsetHz);
        }

        json.WriteString("status"u8, StatusText.Of(estimate.Status));
        if (estimate.Reasons != StatusReasons.None)
        {
            json.WriteString("reason"u8, StatusText.Of(estimate.Estimate, system.Subcarriers, reasons));
        }

        if (estimate.MissingSymbols > 0)
        {
            json.WriteNumber("missing_symbols"u8, estimate.MissingSymbols);
        }

        json.Rounded("snr_db"u8, estimate.SnrDb);
        json.Exact("noise_variance"u8, estimate.NoiseVariance);
        json.Rounded("nmse_db"u8, estimate.NmseDb);
        json.Rounded("diffuse_share"u8, estimate.DiffuseShare);
        if (estimate.Estimate.Moment.AheadSeconds > 0)
        {
            json.Rounded("ahead_ms"u8, estimate.Estimate.Moment.AheadSeconds * 1e3);
        }

        if (system.HasUsers)
        {
            json.Exact("timing_advance_s"u8, estimate.TimingAdvanceSeconds);
        }
    }

    private void WritePath(in PropagationPath path)
    {
        PathGeometry geometry = path.Geometry(system);
        json.WriteStartObject();
        if (path.Id != 0)
        {
            json.WriteNumber("id"u8, path.Id);
        }

        json.ExactArray("gain"u8, path.Gain.Real, path.Gain.Imaginary);
        if (system.Polarisations > 1)
        {
            WritePairs("gains"u8, path.Gain, path.SecondGain);
        }

        json.Exact("delay_s"u8, path.DelaySeconds);
        json.ExactArray("direction"u8, path.DirectionY, path.DirectionZ);
        json.ExactArray("curvature"u8, path.CurvatureYY, path.CurvatureYZ, path.CurvatureZZ);
        json.Rounded("azimuth_deg"u8, geometry.AzimuthDegrees);
        json.Rounded("elevation_deg"u8, geometry.ElevationDegrees);
        json.WriteStartArray("radii_m"u8);
        json.RoundedValue(geometry.NearRadiusMetres);
        json.RoundedValue(geometry.FarRadiusMetres);
        json.WriteEndArray();
        if (path.Uncertainty != default)
        {
            WriteUncertainty(path.Uncertainty, geometry);
        }

        if (path.Id != 0)
        {
            json.Rounded("doppler_hz"u8, path.DopplerHz, places: 2);
        }

        if (path.CyclesPerSymbol != 0)
        {
            json.Exact("frequency_offset_hz"u8, path.CyclesPerSymbol / system.SymbolPeriodSeconds);
            json.Exact("cycles_per_symbol"u8, path.CyclesPerSymbol);
        }

        if (path.CubicYYY != 0 || path.CubicYYZ != 0 || path.CubicYZZ != 0 || path.CubicZZZ != 0)
        {
            json.ExactArray("cubic"u8, path.CubicYYY, path.CubicYYZ, path.CubicYZZ, path.CubicZZZ);
        }

        if (path.TiltY != 0 || path.TiltZ != 0)
        {
            json.ExactArray("tilt"u8, path.TiltY, path.TiltZ);
        }

        json.WriteEndObject();
    }

    private void WriteUncertainty(in PathUncertainty deviations, in PathGeometry geometry)
    {
        json.WriteStartObject("uncertainty"u8);
        json.Roughly("delay_s"u8, deviations.DelaySeconds > 0 ? deviations.DelaySeconds : null);
        json.Roughly("azimuth_deg"u8, geometry.AzimuthUncertaintyDegrees);
        json.Roughly("elevation_deg"u8, geometry.ElevationUncertaintyDegrees);
        json.WriteStartArray("curvature"u8);
        ReadOnlySpan<double> curvature = [deviations.CurvatureYY, deviations.CurvatureYZ, deviations.CurvatureZZ];
        foreach (double deviation in curvature)
        {
            json.RoughValue(deviation > 0 ? deviation : null);
        }

        json.WriteEndArray();
        json.Roughly("inverse_radius_per_m"u8, geometry.InverseRadiusUncertainty);
        json.WriteEndObject();
    }

    private void WritePairs(ReadOnlySpan<byte> name, params ReadOnlySpan<Complex> values)
    {
        json.WriteStartArray(name);
        foreach (Complex value in values)
        {
            json.WriteStartArray();
            json.ExactValue(value.Real);
            json.ExactValue(value.Imaginary);
            json.WriteEndArray();
        }

        json.WriteEndArray();
    }

    /// <summary>Each finding names its part and holds only the values that are not zero.</summary>
    private void WriteHardware(ReadOnlySpan<HardwareFinding> findings)
    {
        if (findings.IsEmpty)
        {
            return;
        }

        json.WriteStartArray("hardware"u8);
        foreach (ref readonly HardwareFinding finding in findings)
        {
            json.WriteStartObject();
            if (finding.Part == HardwarePart.Observation)
            {
                json.WriteNumber("chain"u8, finding.Index % system.RfChains);
                json.WriteNumber("symbol"u8, finding.Index / system.RfChains);
            }
            else
            {
                json.WriteNumber(finding.Part switch { HardwarePart.Chain => "chain"u8, HardwarePart.Symbol => "symbol"u8, _ => "subcarrier"u8 }, finding.Index);
            }

            if (finding.IsLeftOut)
            {
                json.WriteBoolean("left_out"u8, true);
            }

            WriteUnlessZero("gain_db"u8, finding.GainDb, places: 2);
            WriteUnlessZero("phase_deg"u8, finding.PhaseDegrees, places: 2);
            WriteUnlessZero("delay_ns"u8, finding.DelaySeconds * 1e9, places: 4);
            WriteUnlessZero("noise_db"u8, finding.NoiseDb, places: 1);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private void WriteUnlessZero(ReadOnlySpan<byte> name, double value, int places)
    {
        if (value != 0)
        {
            json.Rounded(name, value, places);
        }
    }

    private void WriteBeam(BeamBlock beams)
    {
        json.WriteStartObject("beam"u8);
        json.Rounded("gain_db"u8, beams.Gain.GainDb);
        json.Rounded("far_field_gain_db"u8, beams.Gain.FarFieldGainDb);
        if (WritesBeamCodes)
        {
            json.WriteNumber("bits"u8, beams.CodeBits);
            json.WriteBase64String("codes"u8, beams.Pack());
        }

        json.WriteEndObject();
    }

    private void WriteChannel(PortBlock ports)
    {
        json.WriteStartObject("channel"u8);
        json.WriteNumber("step"u8, ports.Step);
        json.WriteNumber("ports"u8, system.Ports);
        json.Exact("scale"u8, ports.Scale);
        json.WriteBase64String("values"u8, MemoryMarshal.AsBytes(ports.Values));
        json.WriteEndObject();
    }

    private void WriteLatency(in FrameTimes times)
    {
        json.WriteStartObject("latency_us"u8);
        foreach (PipelineStage stage in PipelineStages.All)
        {
            if (times.Nanoseconds(stage) is { } nanoseconds)
            {
                json.WritePropertyName(StageNames[(int)stage]);
                json.DecimalValue((nanoseconds + 50) / 100, places: 1);
            }
        }

        json.WriteEndObject();
    }
}
