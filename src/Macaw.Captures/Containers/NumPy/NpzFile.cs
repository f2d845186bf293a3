using System.IO.Compression;
using System.IO.Hashing;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// A file from <c>numpy.savez</c> or <c>numpy.savez_compressed</c>: a zip archive with a .npy file for each array.
/// </summary>
internal sealed class NpzFile : ArrayContainer
{
    private const string Extension = ".npy";

    private readonly StreamWindow window;
    private readonly ZipArchive zip;

    public NpzFile(FileSlice file)
        : base(file)
    {
        window = new StreamWindow(file);
        zip = Recognises(file) ? Guarded(() => new ZipArchive(window, ZipArchiveMode.Read))
            : throw file.Refuse("is not a NumPy .npz file; write it with numpy.savez");
        ZipArchiveEntry[] members = Guarded(() => zip.Entries.Where(IsArray).ToArray());
        if (members.Length == 0)
        {
            throw file.Refuse("is a zip archive with no .npy array in it; unpack it first, or save a spreadsheet as CSV");
        }

        Admit(members.Length);
        foreach (ZipArchiveEntry member in members)
        {
            string name = member.FullName[..^Extension.Length];
            Variables.Add(LookInto(name, () => Guarded(() => Describe(member, name))));
        }
    }

    public static bool Recognises(FileSlice file) => file.Peek(4) is [(byte)'P', (byte)'K', 3, 4];

    public override void Dispose()
    {
        zip.Dispose();
        base.Dispose();
    }

    /// <summary>macOS adds a hidden "._" twin of each file.</summary>
    private static bool IsArray(ZipArchiveEntry member) =>
        UserFiles.HasExtension(member.FullName, Extension) && !member.Name.StartsWith("._", StringComparison.Ordinal);

    private StoredArray Describe(ZipArchiveEntry member, string name)
    {
        using Stream contents = member.Open();
        NpyHeader header = NpyHeader.Read(contents, cause => Source.Refuse($"{UserText.Quote(member.FullName)} {cause}"));
        StoredArray array = header.Describe(name);
        return array with { Load = () => Guarded(() => Load(member, header, array)) };
    }

    /// <summary>A member that is not compressed is read where it lies, once its checksum has been compared.</summary>
    private ArrayData Load(ZipArchiveEntry member, NpyHeader header, StoredArray array)
    {
        ArrayPlane plane = header.Plane!;
        array.CheckSize(Source, member.Length, Math.Min(member.CompressedLength, Source.Length));
        if (plane.Offset + array.Count * plane.Width > member.Length)
        {
            throw Source.Damaged($"{array} does not hold as many numbers as its shape states");
        }

        using Stream contents = member.Open();
        if (contents is DeflateStream || member.Length != member.CompressedLength)
        {
            Stream unpacked = ScratchFile.Filled(Source, member.Length, target => Pass(member, contents, target));
            return new ArrayData(unpacked, header.FortranOrder, plane);
        }

        Pass(member, contents, Stream.Null);
        return new ArrayData(Source, header.FortranOrder, plane with { Offset = window.Position - member.Length + plane.Offset });
    }

    private void Pass(ZipArchiveEntry member, Stream contents, Stream target)
    {
        Crc32 checksum = new();
        contents.CopyExactly(member.Length, target, checksum);
        if (checksum.GetCurrentHashAsUInt32() != member.Crc32)
        {
            throw Source.Damaged($"the checksum of {UserText.Quote(member.FullName)} is wrong");
        }
    }

    /// <summary>The archive seeks to wherever its directory points, which may be before the file's start.</summary>
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (StreamReading.IsBadData(fault) || fault is ArgumentOutOfRangeException)
        {
            throw Source.Damaged($"its zip contents cannot be read ({UserText.OneLine(fault.Message)})");
        }
    }
}
