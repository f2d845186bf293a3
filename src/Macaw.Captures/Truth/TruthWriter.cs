using System.Text.Json;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Writes a truth file: JSON Lines, with the true paths of one simulated frame on each.</summary>
internal sealed class TruthWriter : IDisposable
{
    private readonly BufferedStream file;
    private readonly Utf8JsonWriter json;

    /// <summary>Creates or replaces the file.</summary>
    public TruthWriter(string path)
    {
        file = new BufferedStream(UserFiles.Create(path));
        json = new Utf8JsonWriter(file);
    }

    /// <summary>Where the truth of a capture goes by custom.</summary>
    public static string Beside(string capture) => SigmfNames.Stem(capture) + ".truth.jsonl";

    /// <summary>Appends a frame of one user of a perfect radio.</summary>
    public void Write(uint stream, ulong frame, ReadOnlySpan<PropagationPath> paths) => Write(new TruthFrame(stream, frame, paths.ToArray()));

    /// <summary>Appends a line. Lines go in the order of the capture's records.</summary>
    public void Write(TruthFrame truth)
    {
        json.Reset();
        json.WriteStartObject();
        json.WriteNumber("stream", truth.Stream);
        json.WriteNumber("frame", truth.Frame);
        if (truth.User is { } user)
        {
            json.WriteNumber("user", user);
        }

        if (truth.PeriodSeconds is { } period)
        {
            json.WriteNumber("period_s", period);
        }

        if (truth.Radio is { } radio)
        {
            WriteRadio(radio);
        }

        json.WriteStartArray("paths");
        foreach ((int at, PropagationPath path) in truth.Paths.Index())
        {
            WritePath(path, truth.Polarisations, truth.Shadows.ElementAtOrDefault(at));
        }

        json.WriteEndArray();
        json.WriteEndObject();
        json.Flush();
        file.WriteByte((byte)'\n');
    }

    public void Dispose()
    {
        json.Dispose();
        file.Dispose();
    }

    private void WriteRadio(TrueRadio radio)
    {
        json.WriteStartObject("radio");
        json.WriteBoolean("aligned", radio.Aligned);
        if (radio.Antennas is not null)
        {
            json.WriteString("antennas", radio.Antennas);
        }

        if (radio.Response is not null)
        {
            json.WriteString("response", radio.Response);
        }

        json.WriteEndObject();
    }

    private void WritePath(in PropagationPath path, int polarisations, double[]? shadow)
    {
        json.WriteStartObject();
        WriteList("gain", path.Gain.Real, path.Gain.Imaginary);
        if (polarisations > 1)
        {
            json.WriteStartArray("gains");
            WriteValues(path.Gain.Real, path.Gain.Imaginary);
            WriteValues(path.SecondGain.Real, path.SecondGain.Imaginary);
            json.WriteEndArray();
        }

        json.WriteNumber("delay_s", path.DelaySeconds);
        WriteList("direction", path.DirectionY, path.DirectionZ);
        WriteList("curvature", path.CurvatureYY, path.CurvatureYZ, path.CurvatureZZ);
        if (path.HasShapeTerms)
        {
            WriteList("cubic", path.CubicYYY, path.CubicYYZ, path.CubicYZZ, path.CubicZZZ);
            WriteList("tilt", path.TiltY, path.TiltZ);
        }

        if (path.CyclesPerSymbol != 0)
        {
            json.WriteNumber("cycles_per_symbol", path.CyclesPerSymbol);
        }

        if (shadow is not null)
        {
            WriteList("shadow", shadow);
        }

        json.WriteEndObject();
    }

    private void WriteList(string key, params ReadOnlySpan<double> values)
    {
        json.WritePropertyName(key);
        WriteValues(values);
    }

    private void WriteValues(params ReadOnlySpan<double> values)
    {
        json.WriteStartArray();
        foreach (double value in values)
        {
            json.WriteNumberValue(value);
        }

        json.WriteEndArray();
    }
}
