using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Opens a SigMF collection whose recordings are a radio's chains, in the order listed.</summary>
internal static class SigmfCollection
{
    /// <param name="file">The collection's own file, which this closes.</param>
    /// <param name="recording">Opens a recording by the name of its metadata.</param>
    /// <param name="folder">Where the collection lies.</param>
    /// <param name="given">A system that overrides the collection's own, or else that of its first recording with one.</param>
    /// <param name="options">How to read it.</param>
    public static Capture Open(FileSlice file, Func<string, SigmfReader> recording, SigmfFolder folder, RadioSystem? given, CaptureOptions options)
    {
        JsonField collection = TypedJson.Parse(file, file.Name).Required("collection"), streams = collection.Required("core:streams");
        bool known = SigmfReader.CheckExtensions(collection, given is not null, options.Warn);
        if (streams.Items.Count > SystemLimits.MaxObservations)
        {
            throw streams.Refuse($"is past the limit of {SystemLimits.MaxObservations} recordings");
        }

        HashSet<string> names = [];
        SigmfReader[] members = [.. streams.Items.Select(stream => OpenMember(stream, recording, names, options.Warn))];
        RadioSystem system = given
            ?? (known && collection.Optional("macaw:system") is { } own ? SystemArrays.ReadSystem(own, folder.Open, options.Variables) : null)
            ?? Array.Find(members, member => member.HasSystem)?.ReadSystem()
            ?? throw collection.Refuse("neither it nor a recording has a \"macaw:system\"; give its system description with --system FILE");
        Int128 channels = members.Aggregate(Int128.Zero, (sum, member) => sum + member.Channels);
        if (channels != system.RfChains)
        {
            throw streams.Refuse($"its {members.Length} recordings hold {channels} channels, but the system's rf_chains is {system.RfChains}");
        }

        if (Array.FindIndex(members, member => member.Encoding != members[0].Encoding) is >= 0 and var odd)
        {
            throw streams.Items[odd].Refuse(
                $"holds {members[odd].Encoding}, but the first recording holds {members[0].Encoding}");
        }

        (SigmfReader, int)[] parts = [.. members.Select(member => (member, (int)member.Channels))];
        return SigmfReader.Join(system, file.Name, "SigMF collection", parts, given is not null);
    }

    /// <summary>A recording is listed as an object, or in older files as a pair of its name and hash.</summary>
    private static SigmfReader OpenMember(JsonField stream, Func<string, SigmfReader> recording, HashSet<string> names, Action<string> warn)
    {
        (JsonField name, JsonField? hash) = stream.Kind switch
        {
            JsonTokenType.String => (stream, null),
            JsonTokenType.StartArray when stream.Items.Count > 0 => (stream.Items[0], stream.Items.ElementAtOrDefault(1)),
            _ => (stream.Required("name"), stream.Optional("hash")),
        };
        string meta = SigmfNames.Stem(name.AsString()) + SigmfNames.Meta;
        SigmfReader member;
        try
        {
            member = names.Add(meta) ? recording(meta) : throw new InputException("the recording is listed twice");
        }
        catch (InputException fault)
        {
            throw name.Refuse(fault.Message);
        }

        // People add keys to metadata by hand, so this is a doubt and no fault.
        if (hash is not null && !member.MetadataMatches(hash))
        {
            warn(hash.Refuse($"does not match {UserText.OneLine(meta)}, which has been edited or is another recording").Message);
        }

        return member;
    }
}
