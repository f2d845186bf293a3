using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Reads a recording or a collection in place inside a tar archive. Nothing is unpacked, and links are not followed.</summary>
internal sealed class SigmfArchive(string path, TarArchive archive)
{
    private const int ListedNames = 8;

    private string Damage => archive.IsDamaged ? "; it is cut short, damaged, or not a plain tar file" : "";

    /// <summary>Opens the recording or collection that the options name; without a name, the archive's collection or its only recording.</summary>
    public Capture Open(RadioSystem? given, CaptureOptions options)
    {
        string[] recordings = Ending(SigmfNames.Meta), collections = Ending(SigmfNames.Collection);
        string[] chosen = options.Recording is not { } name ? (collections.Length > 0 ? collections : recordings)
            : Called(name, recordings) is [_, ..] found ? found : Called(name, collections);
        if (chosen is not [var member])
        {
            string names = string.Join(", ", collections.Concat(recordings).Take(ListedNames).Select(each => UserText.Quote(SigmfNames.Stem(each))));
            throw UserFiles.Refuse(path, recordings.Length == 0 ? $"the archive holds no {SigmfNames.Meta} file{Damage}"
                : $"choose one of the archive's {recordings.Length + collections.Length} recordings with --recording NAME: {names}");
        }

        SigmfReader Listed(string stream) => Reader(Find(FolderOf(member), stream, recordings), options);
        return collections.Contains(member)
            ? SigmfCollection.Open(OpenMember("", member), Listed, FolderAt(member), given, options)
            : Reader(member, options).Open("SigMF archive", given);
    }

    private static string FolderOf(string member) => member[..(member.LastIndexOf('/') + 1)];

    private static string[] Called(string name, string[] members) =>
        Array.FindAll(members, member => ("/" + SigmfNames.Stem(member)).EndsWith("/" + SigmfNames.Stem(name), StringComparison.Ordinal));

    /// <summary>A collection's recordings lie beside it, or anywhere else in the archive.</summary>
    private static string Find(string folder, string name, string[] recordings) =>
        !recordings.Contains(folder + name) && Called(name, recordings) is [var only] ? only : folder + name;

    /// <summary>macOS adds a hidden "._" twin of each file.</summary>
    private string[] Ending(string extension) =>
        [.. archive.Names.Where(name => UserFiles.HasExtension(name, extension) && !Path.GetFileName(name).StartsWith("._", StringComparison.Ordinal))];

    private SigmfReader Reader(string meta, CaptureOptions options) => new(meta[FolderOf(meta).Length..], FolderAt(meta), options);

    private SigmfFolder FolderAt(string member) => new(name => OpenMember(FolderOf(member), name), name => OpenMember(FolderOf(member), name));

    private FileSlice OpenMember(string folder, string name)
    {
        if (name.StartsWith('/') || name.Split('/').Contains(".."))
        {
            throw new InputException($"{UserText.Quote(name)} reaches outside the capture's folder");
        }

        string member = TarArchive.Tidy(folder + name);
        return archive.Open(member) ?? throw UserFiles.Refuse(path, $"the archive holds no regular file {UserText.Quote(member)}{Damage}");
    }
}
