using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Macaw.Captures;

/// <summary>Tells which file a path leads to, through symbolic and hard links.</summary>
internal static class FileIdentity
{
    /// <summary>The most links in one path, as in Linux.</summary>
    public const int MaxLinks = 40;

    private const int RegularBits = 0x8000;

    /// <summary>Whether both paths lead to one regular file, or would once it is created. Devices and pipes hold nothing to lose.</summary>
    public static bool Same(string first, string second) => (Look(first), Look(second)) switch
    {
        ({ } one, { } other) => one.IsRegular && one == other,
        _ => RealPath(first).Equals(RealPath(second), OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase),
    };

    /// <summary>Whether the path leads to a pipe, socket, device or folder, which opening could wait on or reading never finish.</summary>
    public static bool IsSpecial(string path) => Look(path) is { IsRegular: false };

    public static bool IsRegular(string path) => Look(path) is { IsRegular: true };

    /// <summary>The file type bits of what a path leads to, as the kernel resolves it; 0 if there is nothing. Windows knows only regular files.</summary>
    public static int TypeBits(string path) => Stat(path)?.Type ?? 0;

    /// <summary>The numbers that tell a file from every other; null if there is none.</summary>
    public static (ulong Device, ulong Inode)? Of(string path) => Stat(path) is { } node ? (node.Device, node.Inode) : null;

    /// <summary>The absolute path with every symbolic link followed, as far as the path exists.</summary>
    public static string RealPath(string path)
    {
        int links = 0;
        return Follow(Path.GetFullPath(path), ref links);
    }

    private static string Follow(string path, ref int links)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        string folder = Follow(parent, ref links);
        string here = Path.GetFullPath(Path.Join(folder, Path.GetFileName(path)));
        return new FileInfo(here).LinkTarget is { } target && ++links <= MaxLinks ? Follow(Path.Combine(folder, target), ref links) : here;
    }

    private static Node? Look(string path) => Stat(Path.GetFullPath(path));

    private static Node? Stat(string path) => OperatingSystem.IsWindows() ? StatOnWindows(path) : StatOnUnix(path);

    /// <summary>
    /// The C library's stat has another name and layout for each system and processor, and statx is missing from older ones.
    /// The runtime's own wrapper is everywhere that the runtime is, and fills one layout, <c>FileStatus</c> in its pal_io.h.
    /// </summary>
    private static Node? StatOnUnix(string path)
    {
        const int ModeAt = 4, DeviceAt = 88, InodeAt = 104, TypeMask = 0xF000;
        byte[] status = new byte[256];
        return RuntimeStat(Encoding.UTF8.GetBytes(path + '\0'), status) != 0 ? null
            : new Node(BitConverter.ToUInt64(status, DeviceAt), BitConverter.ToUInt64(status, InodeAt), BitConverter.ToInt32(status, ModeAt) & TypeMask);
    }

    /// <summary>Reads <c>BY_HANDLE_FILE_INFORMATION</c>, whose fields are all 32 bits wide.</summary>
    private static Node? StatOnWindows(string path)
    {
        const int VolumeAt = 7, IndexHighAt = 11, IndexLowAt = 12;
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            using SafeFileHandle file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            uint[] fields = new uint[13];
            ulong index = GetFileInformationByHandle(file, fields) ? (ulong)fields[IndexHighAt] << 32 | fields[IndexLowAt] : 0;

            // Some network file systems number no files, which leaves the names to compare.
            return index == 0 ? null : new Node(fields[VolumeAt], index, RegularBits);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_Stat")]
    private static extern int RuntimeStat(byte[] path, [Out] byte[] status);

    [DllImport("kernel32")]
    private static extern bool GetFileInformationByHandle(SafeFileHandle file, [Out] uint[] fields);

    private readonly record struct Node(ulong Device, ulong Inode, int Type)
    {
        public bool IsRegular => Type == RegularBits;
    }
}
