using System.Formats.Tar;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Reads a recording in place inside a tar archive. Nothing is unpacked, and links are not followed.</summary>
internal static class SigmfArchive
{
    private const int MaxMembers = 10_000;

    public static SigmfReader Open(string path, string? recording)
    {
        Dictionary<string, (long Start, long Length)> members = List(path, out string? damage);

        // macOS adds a hidden "._" twin of each file.
        string[] all = [.. members.Keys.Where(name => name.EndsWith(SigmfNames.Meta, StringComparison.OrdinalIgnoreCase)
            && !Path.GetFileName(name).StartsWith("._", StringComparison.Ordinal))];
        string[] chosen = recording is null ? all
            : Array.FindAll(all, name => ("/" + SigmfNames.Stem(name)).EndsWith("/" + SigmfNames.Stem(recording), StringComparison.Ordinal));
        if (chosen is not [var meta])
        {
            string names = string.Join(", ", all.Take(8).Select(name => UserText.Quote(SigmfNames.Stem(name))));
            throw UserFiles.Refuse(path, all.Length == 0 ? $"the archive holds no {SigmfNames.Meta} file{damage}"
                : $"choose one of the archive's {all.Length} recordings with --recording NAME: {names}");
        }

        string folder = meta[..(meta.LastIndexOf('/') + 1)];
        return new SigmfReader(meta[folder.Length..], OpenMember, OpenMember);

        FileSlice OpenMember(string name)
        {
            if (name.StartsWith('/') || name.Split('/').Contains(".."))
            {
                throw new InputException($"{UserText.Quote(name)} reaches outside the capture's folder");
            }

            string member = Tidy(folder + name);
            return members.TryGetValue(member, out (long Start, long Length) place) ? new FileSlice(path, member, place.Start, place.Length)
                : throw UserFiles.Refuse(path, $"the archive holds no regular file {UserText.Quote(member)}{damage}");
        }
    }

    private static string Tidy(string name) => string.Join('/', name.Split('/').Where(part => part is not ("" or ".")));

    private static Dictionary<string, (long Start, long Length)> List(string path, out string? damage)
    {
        Dictionary<string, (long Start, long Length)> members = [];
        using FileSlice file = new(path);
        using TarReader archive = new(file);
        damage = null;
        try
        {
            for (int count = 0; archive.GetNextEntry() is { } entry; count++)
            {
                if (count == MaxMembers)
                {
                    throw file.Refuse($"the archive is past the limit of {MaxMembers} members");
                }

                if (entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile or TarEntryType.ContiguousFile)
                {
                    members[Tidy(entry.Name)] = (entry.DataOffset, entry.Length);
                }
            }
        }
        catch (Exception fault) when (fault is InvalidDataException or EndOfStreamException or FormatException or OverflowException
            or NotSupportedException or InvalidOperationException or ArgumentException)
        {
            // The members before the damage may be all that is needed.
            damage = "; it is cut short, damaged, or not a plain tar file";
        }

        return members;
    }
}
