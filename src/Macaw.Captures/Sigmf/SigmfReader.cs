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

    /// <summary>Reads the global object of the metadata, whose file's name has no folder.</summary>
    public SigmfReader(string metaName, SigmfFolder folder, CaptureOptions options)
    {
        (this.metaName, this.folder, this.options) = (metaName, folder, options);
        global = ReadGlobal();
        Encoding = ReadDatatype(global.Required("core:datatype"));
        JsonField? channels = global.Optional("core:num_channels");
        Channels = SigmfSegments.Count(channels, 1) is var count and > 0 ? count : throw channels!.Refuse("must be 1 or more");
    }

    public long Channels { get; }

    public SampleEncoding Encoding { get; }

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
        return Join(system, name: null, form, [(this, system.RfChains)], given is not null);
    }

    /// <summary>Opens recordings of one datatype as one capture. Each interleaves some of the chains, in order.</summary>
    /// <param name="system">The system that recorded them.</param>
    /// <param name="name">What to call the whole in messages; the first recording's samples when null.</param>
    /// <param name="form">The kind of file, in words.</param>
    /// <param name="members">Each recording, with how many chains it holds.</param>
    /// <param name="systemGiven">Whether the system overrides their own.</param>
    public static Capture Join(
        RadioSystem system, string? name, string form, (SigmfReader Reader, int Chains)[] members, bool systemGiven)
    {
        (SampleEncoding encoding, Action<string> warn) = (members[0].Reader.Encoding, members[0].Reader.options.Warn);
        List<FileSlice> files = [];
        try
        {
            List<(FileSlice Data, int Chains, IEnumerable<SampleRun> Runs, long End)> parts = [];
            foreach ((SigmfReader reader, int chains) in members)
            {
                bool macawKeys = CheckExtensions(reader.global, systemGiven, warn);
                files.Add(reader.OpenData());
                (IEnumerable<SampleRun> runs, long end) = reader.ReadRuns(system, chains, files[^1], macawKeys);
                parts.Add((files[^1], chains, runs, end));
            }

            if (system.Ofdm is not null)
            {
                var tracks =
                    parts.Select(part => TimeSamples.Track(part.Data, encoding, part.Chains, [.. part.Runs], part.End, warn));
                return new OfdmCapture(system, form, new(name ?? files[0].Name, encoding, [.. tracks], [.. files], warn), warn);
            }

            var readers =
                parts.Select(part => new RunReader(system, part.Chains, part.Data, encoding, part.Runs, part.End, warn));
            return new RunCapture(system, name ?? files[0].Name, form, [.. readers], warn) { LabelSource = "core:datatype" };
        }
        catch
        {
            files.ForEach(file => file.Dispose());
            throw;
        }
    }

    public RadioSystem ReadSystem()
    {
        CheckExtensions(global, systemGiven: false, options.Warn);
        JsonField field = global.Optional("macaw:system")
            ?? throw global.Refuse(
                "has no \"macaw:system\"; if this is a pilot capture, give its system description with --system FILE");
        return SystemArrays.ReadSystem(field, folder.Open, options.Variables);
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

    /// <summary>Checks all that the metadata says of the samples, which interleave this many of the system's chains.</summary>
    private (IEnumerable<SampleRun> Runs, long End) ReadRuns(RadioSystem system, int chains, FileSlice data, bool macawKeys)
    {
        JsonField? trailing = global.Optional("core:trailing_bytes");
        long end = data.Length - SigmfSegments.Count(trailing);
        if (end < 0)
        {
            throw trailing!.Refuse($"is more than the {data.Length} bytes of {data.Name}");
        }

        if (global.Optional("core:sha512") is { } hash && !Matches(hash, data))
        {
            throw hash.Refuse($"the checksum does not match {data.Name}, which is damaged, cut short or another file; "
                + "remove the key to read it anyway");
        }

        if (system.Ofdm is { } ofdm)
        {
            CheckRate(ofdm.SampleRateHz, chains);
        }

        // In the time domain a segment may start at any sample, and has no frame number.
        int unit = system.Ofdm is null ? system.Symbols * system.Subcarriers * chains : chains;
        SigmfLayout layout = new(Encoding, (int)Channels, unit, SigmfSegments.Count(global.Optional("core:offset")), end);
        return (new SigmfSegments(OpenMeta, system, layout, macawKeys && system.Ofdm is null, options.Warn).Runs(), end);
    }

    /// <summary>A recorder that took interleaved chains for one channel may have given their joint rate.</summary>
    private void CheckRate(double rateHz, int chains)
    {
        if (global.Optional("core:sample_rate") is { } field && field.AsDouble() is > 0 and var stated
            && !OfdmLimits.Agree(stated, rateHz) && !OfdmLimits.Agree(stated * Channels, rateHz * chains))
        {
            throw field.Refuse($"is {stated:0.###}, but the system's ofdm.fft_size x pilot_spacing_hz / ofdm.pilot_step "
                + $"makes the sample rate {rateHz:0.###}; check those three and the rate that the radio really set, "
                + "or remove this key to read it anyway");
        }
    }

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
            "core:trailing_bytes", "core:sha512", "core:extensions", "core:collection", "core:sample_rate", "macaw:system")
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
