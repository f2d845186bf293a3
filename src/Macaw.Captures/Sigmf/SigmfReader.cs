using System.Security.Cryptography;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>One SigMF recording, in a folder or an archive.</summary>
internal sealed class SigmfReader
{
    private readonly string metaName;
    private readonly SigmfFolder folder;
    private readonly CaptureOptions options;
    private readonly JsonField global;
    private readonly SampleEncoding encoding;

    /// <summary>Reads the global object of the metadata, whose file's name has no folder.</summary>
    public SigmfReader(string metaName, SigmfFolder folder, CaptureOptions options)
    {
        (this.metaName, this.folder, this.options) = (metaName, folder, options);
        global = ReadGlobal();
        encoding = ReadDatatype(global.Required("core:datatype"));
        JsonField? channels = global.Optional("core:num_channels");
        Channels = SigmfSegments.Count(channels, 1) is var count and > 0 ? count : throw channels!.Refuse("must be 1 or more");
    }

    public long Channels { get; }

    public bool HasSystem => global.Optional("macaw:system") is not null;

    /// <summary>
    /// Refuses a file that needs an extension which is not known.
    /// Before SigMF 1 the extensions were one object of versions, which could not mark one as needed.
    /// </summary>
    /// <returns>Whether the file's macaw keys mean what they mean here; if not, they are to be passed over.</returns>
    public static bool CheckExtensions(JsonField owner, bool systemGiven, Action<string> warn)
    {
        bool known = true;
        IReadOnlyList<JsonField> extensions = owner.Optional("core:extensions")?.Items ?? [];
        foreach (JsonField extension in extensions.Where(item => item.Kind == JsonTokenType.StartObject))
        {
            string name = extension.Optional("name")?.AsString() ?? "";
            bool needed = extension.Optional("optional")?.AsBoolean() == false, ours = Spelling.Same(name, "macaw");
            if (!ours && needed)
            {
                throw extension.Refuse($"the recording cannot be read without the extension {UserText.Quote(name)}; if it can, mark that as optional");
            }

            if (ours && extension.Optional("version") is { } version && version.AsString().TrimStart(' ', 'v').Split('.')[0] != "1")
            {
                string cause = $"version {UserText.Quote(version.AsString())} of the macaw extension is not known; this release reads 1.x";
                warn(systemGiven && !needed ? version.Refuse($"{cause}, so its keys are passed over").Message
                    : throw version.Refuse(needed ? cause : $"{cause}, but can read the samples if you give --system FILE"));
                known = false;
            }
        }

        return known;
    }

    /// <summary>Opens a recording that holds every chain.</summary>
    /// <param name="form">The kind of file, in words.</param>
    /// <param name="given">A system that overrides the recording's own, which is then not read.</param>
    public Capture Open(string form, RadioSystem? given)
    {
        RadioSystem system = given ?? ReadSystem();
        CheckChannels(system);
        RunReader samples = OpenSamples(system, system.RfChains, given is not null);
        return new RunCapture(system, samples.Name, form, [samples], options.Warn) { LabelSource = "core:datatype" };
    }

    public RadioSystem ReadSystem()
    {
        CheckExtensions(global, systemGiven: false, options.Warn);
        JsonField field = global.Optional("macaw:system")
            ?? throw global.Refuse("has no \"macaw:system\"; if this is a pilot capture, give its system description with --system FILE");
        return SystemArrays.ReadSystem(field, folder.Open, options.Variables);
    }

    /// <summary>Opens the samples, which interleave this many of the system's chains, and checks all that the metadata says of them.</summary>
    public RunReader OpenSamples(RadioSystem system, int chains, bool systemGiven)
    {
        bool macawKeys = CheckExtensions(global, systemGiven, options.Warn);
        FileSlice data = OpenData();
        try
        {
            JsonField? trailing = global.Optional("core:trailing_bytes");
            long end = data.Length - SigmfSegments.Count(trailing);
            if (end < 0)
            {
                throw trailing!.Refuse($"is more than the {data.Length} bytes of {data.Name}");
            }

            if (global.Optional("core:sha512") is { } hash && !Matches(hash, data))
            {
                throw hash.Refuse($"the checksum does not match {data.Name}, which is damaged, cut short or another file; remove the key to read it anyway");
            }

            long firstIndex = SigmfSegments.Count(global.Optional("core:offset"));
            SigmfLayout layout = new(encoding, (int)Channels, system.Symbols * system.Subcarriers * chains, firstIndex, end);
            SigmfSegments segments = new(OpenMeta, system, layout, macawKeys, options.Warn);
            return new RunReader(system, chains, data, encoding, segments.Runs(), end, options.Warn);
        }
        catch
        {
            data.Dispose();
            throw;
        }
    }

    /// <summary>Whether the metadata has the SHA-512 that a collection gives for it.</summary>
    public bool MetadataMatches(JsonField hash)
    {
        using FileSlice meta = folder.OpenOwn(metaName);
        return Matches(hash, meta);
    }

    private static SampleEncoding ReadDatatype(JsonField field)
    {
        string name = field.AsString().Trim();
        return SampleEncoding.Parse(name) ?? throw field.Refuse(
            name is ['r' or 'R', .. var rest] && SampleEncoding.Parse("c" + rest) is not null
                ? $"{UserText.Quote(name)} is real-valued, so this is no pilot capture: pilot samples are complex"
                : $"{UserText.Quote(name)} is not known; the complex datatypes are {string.Join(", ", SampleEncoding.All)}");
    }

    /// <summary>An empty checksum is none.</summary>
    private static bool Matches(JsonField hash, FileSlice file) => hash.AsString().Trim() is not { Length: > 0 } expected
        || Convert.ToHexString(SHA512.HashData(new BufferedStream(file, 1 << 20))).Equals(expected, StringComparison.OrdinalIgnoreCase);

    private void CheckChannels(RadioSystem system)
    {
        JsonField place = global.Optional("core:num_channels") ?? global;
        string cause = $"the capture has {Channels} channel{(Channels == 1 ? "" : "s")}, but the system's rf_chains is {system.RfChains}";
        if (Channels == system.RfChains)
        {
            return;
        }

        if (global.Optional("core:collection") is { Kind: JsonTokenType.String } collection && collection.AsString().Length > 0)
        {
            throw collection.Refuse($"{cause}; read the whole collection, {UserText.Quote(SigmfNames.Stem(collection.AsString()) + SigmfNames.Collection)}");
        }

        // Recorders that know nothing of arrays store the interleaved chains as one channel, and SigMF's own library says 1 unless told.
        options.Warn(Channels > 1 ? throw place.Refuse(cause)
            : place.Refuse($"{cause}; its samples are taken to interleave the chains, and core:num_channels would say so").Message);
    }

    private TypedJson OpenMeta()
    {
        FileSlice file = folder.OpenOwn(metaName);
        return new TypedJson(file, file.Name);
    }

    private JsonField ReadGlobal()
    {
        using TypedJson json = OpenMeta();
        return SigmfGlobal.Read(
            json, "core:datatype", "core:num_channels", "core:dataset", "core:metadata_only", "core:offset",
            "core:trailing_bytes", "core:sha512", "core:extensions", "core:collection", "macaw:system")
            ?? throw new InputException($"{json.Source}: is not SigMF metadata: it has no \"global\" object");
    }

    private FileSlice OpenData()
    {
        JsonField? dataset = global.Optional("core:dataset"), metadataOnly = global.Optional("core:metadata_only");
        string? name = dataset?.AsString();
        try
        {
            return name is null ? folder.OpenOwn(SigmfNames.Stem(metaName) + SigmfNames.Data) : folder.Open(name);
        }
        catch (InputException fault) when (dataset is not null || metadataOnly?.AsBoolean() == true)
        {
            throw dataset?.Refuse(fault.Message) ?? metadataOnly!.Refuse("the recording comes without its samples");
        }
    }
}
