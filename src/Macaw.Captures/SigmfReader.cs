using System.Security.Cryptography;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Opens a SigMF recording, from a folder or an archive.</summary>
/// <param name="metaName">The metadata file's name, without a folder.</param>
/// <param name="open">Opens a file of that folder by name, and refuses a name that leaves it.</param>
/// <param name="openOwn">Opens the metadata or the like-named data file, whose names the user chose.</param>
internal sealed class SigmfReader(string metaName, Func<string, FileSlice> open, Func<string, FileSlice> openOwn)
{
    /// <summary>Reads the recording.</summary>
    /// <param name="form">The kind of file, in words.</param>
    /// <param name="given">A system that overrides the recording's own, which is then not read.</param>
    /// <param name="warn">Takes a line for each thing that is passed over.</param>
    public Capture Open(string form, RadioSystem? given, Action<string> warn)
    {
        JsonField global = ReadGlobal();
        SampleEncoding encoding = ReadDatatype(global.Required("core:datatype"));
        CheckExtensions(global.Optional("core:extensions"));
        RadioSystem system = given ?? ReadSystem(global);
        int channels = ReadChannels(global, system, given is not null, warn);
        FileSlice data = OpenData(global);
        try
        {
            JsonField? trailing = global.Optional("core:trailing_bytes");
            long end = data.Length - SigmfSegments.Count(trailing);
            if (end < 0)
            {
                throw trailing!.Refuse($"is more than the {data.Length} bytes of {data.Name}");
            }

            SigmfSegments segments = new(OpenMeta, system, encoding, channels, SigmfSegments.Count(global.Optional("core:offset")), end, warn);
            Capture capture = new RunCapture(system, data, form, encoding, segments.Runs(), end, warn) { LabelSource = "core:datatype" };
            CheckHash(global.Optional("core:sha512"), data);
            return capture;
        }
        catch
        {
            data.Dispose();
            throw;
        }
    }

    private static SampleEncoding ReadDatatype(JsonField field)
    {
        string name = field.AsString().Trim();
        return SampleEncoding.Parse(name) ?? throw field.Refuse(
            name is ['r' or 'R', .. var rest] && SampleEncoding.Parse("c" + rest) is not null
                ? $"{UserText.Quote(name)} is real-valued, so this is no pilot capture: pilot samples are complex"
                : $"{UserText.Quote(name)} is not known; the complex datatypes are {string.Join(", ", SampleEncoding.All)}");
    }

    /// <summary>Before version 1 the extensions were an object, which could not mark one as required.</summary>
    private static void CheckExtensions(JsonField? extensions)
    {
        foreach (JsonField extension in extensions?.Kind == JsonTokenType.StartArray ? extensions.Items.Where(item => item.Kind == JsonTokenType.StartObject) : [])
        {
            string name = extension.Optional("name")?.AsString() ?? "";
            if (Spelling.Same(name, "macaw"))
            {
                if (extension.Optional("version") is { } version && version.AsString().TrimStart(' ', 'v').Split('.')[0] != "1")
                {
                    throw version.Refuse($"version {UserText.Quote(version.AsString())} of the macaw extension is not known; this release reads 1.x");
                }
            }
            else if (extension.Optional("optional")?.AsBoolean() == false)
            {
                throw extension.Refuse($"the recording cannot be read without the extension {UserText.Quote(name)}; if it can, mark that as optional");
            }
        }
    }

    private static int ReadChannels(JsonField global, RadioSystem system, bool systemGiven, Action<string> warn)
    {
        JsonField? field = global.Optional("core:num_channels");
        long channels = field?.AsInteger<long>() ?? 1;
        if (channels != system.RfChains && field is null && systemGiven)
        {
            // Recorders that know nothing of arrays store the interleaved chains as one channel.
            warn(global.Refuse($"has no core:num_channels; its samples are taken to interleave the system's {system.RfChains} chains").Message);
        }
        else if (channels != system.RfChains)
        {
            throw field?.Refuse($"the capture has {channels} channels, but the system's rf_chains is {system.RfChains}")
                ?? global.Refuse($"core:num_channels is missing, which means 1 channel, but the system's rf_chains is {system.RfChains}");
        }

        return (int)channels;
    }

    private static void CheckHash(JsonField? field, FileSlice data)
    {
        if (field?.AsString().Trim() is not { Length: > 0 } expected)
        {
            return;
        }

        data.Position = 0;
        if (!Convert.ToHexString(SHA512.HashData(new BufferedStream(data, 1 << 20))).Equals(expected, StringComparison.OrdinalIgnoreCase))
        {
            throw field.Refuse($"the checksum does not match {data.Name}, which is damaged, cut short or another file; remove the key to read it anyway");
        }
    }

    private TypedJson OpenMeta()
    {
        FileSlice file = openOwn(metaName);
        return new TypedJson(file, file.Name);
    }

    /// <summary>Passes over the segments and annotations, which may be long.</summary>
    private JsonField ReadGlobal()
    {
        using TypedJson json = OpenMeta();
        JsonField? global = null;
        int segmentLists = 0;
        json.Read();
        while (json.Token != JsonTokenType.StartArray && json.ReadKey() is { } key)
        {
            bool isGlobal = Spelling.Same(key, "global");
            if (isGlobal ? global is not null : Spelling.Same(key, "captures") && segmentLists++ > 0)
            {
                throw json.Refuse($"{key}: the key is given twice");
            }

            if (isGlobal)
            {
                global = json.ReadTree(
                    "global", "core:datatype", "core:num_channels", "core:dataset", "core:metadata_only", "core:offset", "core:trailing_bytes",
                    "core:sha512", "core:extensions", "macaw:system");
            }
            else
            {
                json.Skip();
            }
        }

        json.Read();
        return global ?? throw new InputException($"{json.Source}: is not SigMF metadata: it has no \"global\" object");
    }

    private RadioSystem ReadSystem(JsonField global)
    {
        JsonField field = global.Optional("macaw:system")
            ?? throw global.Refuse("has no \"macaw:system\"; if this is a pilot capture, give its system description with --system FILE");
        return new RadioSystem(SystemJson.Read(field, (name, slot) =>
        {
            using FileSlice file = open(name);
            return DenseWeights.Read(file, slot);
        }));
    }

    private FileSlice OpenData(JsonField global)
    {
        JsonField? dataset = global.Optional("core:dataset"), metadataOnly = global.Optional("core:metadata_only");
        string? name = dataset?.AsString();
        try
        {
            return name is null ? openOwn(SigmfNames.Stem(metaName) + SigmfNames.Data) : open(name);
        }
        catch (InputException fault) when (dataset is not null || metadataOnly?.AsBoolean() == true)
        {
            throw dataset?.Refuse(fault.Message) ?? metadataOnly!.Refuse("the recording comes without its samples");
        }
    }
}
