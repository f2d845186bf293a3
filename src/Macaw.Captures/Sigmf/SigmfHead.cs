using System.Buffers;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>The start of the metadata that we write: all but the capture segments, whose list it opens.</summary>
/// <param name="Channels">The chains that the samples interleave.</param>
/// <param name="Description">A remark, if there is one.</param>
internal sealed record SigmfHead(int Channels, string? Description)
{
    /// <summary>The schema allows no higher frequency or rate.</summary>
    public const double MaxHertz = 1e12;

    /// <summary>Only time-domain samples have one.</summary>
    public double? SampleRateHz { get; init; }

    /// <summary>
    /// Closes the list of capture segments, which comes last so that a segment can be added by writing over this.
    /// </summary>
    public static ReadOnlySpan<byte> Tail => "\n  ]\n}\n"u8;

    /// <summary>Refuses a recording's files if one of them cannot be written, or exists and is not to be replaced.</summary>
    public static void CheckFree(string[] files, bool overwrite)
    {
        OutputGuard.Check([], files);
        if (!overwrite && Array.Find(files, Path.Exists) is { } taken)
        {
            throw UserFiles.Refuse(taken, "already exists; choose another name, or pass --overwrite to replace it");
        }
    }

    /// <summary>
    /// The text. It also saves the arrays of <paramref name="system"/>, if there is one, beside <paramref name="stem"/>.
    /// </summary>
    public byte[] Write(string stem, SystemDescription? system)
    {
        ArrayBufferWriter<byte> text = new();
        using (Utf8JsonWriter json = new(text, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            json.WriteStartObject("global");
            json.WriteString("core:datatype", SampleEncoding.Native.ToString());
            json.WriteString("core:version", "1.2.5");
            json.WriteNumber("core:num_channels", Channels);
            if (SampleRateHz is >= 1 and <= MaxHertz)
            {
                json.WriteNumber("core:sample_rate", SampleRateHz.Value);
            }

            json.WriteString("core:recorder", "Macaw RT");
            if (Description is not null)
            {
                json.WriteString("core:description", Description);
            }

            if (system is not null)
            {
                json.WritePropertyName("core:extensions");
                json.WriteRawValue("""[{"name": "macaw", "version": "1.0.0", "optional": true}]""");
                json.WritePropertyName("macaw:system");
                SystemJson.Write(json, system, SystemArrays.Save(stem, system));
            }

            json.WriteEndObject();
            json.WriteStartArray("annotations");
            json.WriteEndArray();
            json.WriteStartArray("captures");
        }

        return text.WrittenSpan.ToArray();
    }

    /// <summary>Writes the whole metadata of samples in one segment, and returns their empty data file.</summary>
    /// <param name="files">The metadata's name, the data's, and those of the system's arrays.</param>
    /// <param name="system">Stored in the metadata, unless it is null.</param>
    /// <param name="carrierHz">The segment's frequency.</param>
    /// <param name="overwrite">Whether a recording of that name is replaced.</param>
    public FileStream Create(string[] files, SystemDescription? system, double carrierHz, bool overwrite)
    {
        CheckFree(files, overwrite);
        string frequency = carrierHz <= MaxHertz ? FormattableString.Invariant($", \"core:frequency\": {carrierHz}") : "";
        byte[] segment = System.Text.Encoding.UTF8.GetBytes($"\n    {{\"core:sample_start\": 0{frequency}}}");
        using FileStream meta = UserFiles.Create(files[0], overwrite);
        meta.Write([.. Write(SigmfNames.Stem(files[0]), system), .. segment, .. Tail]);
        return UserFiles.Create(files[1], overwrite);
    }
}
