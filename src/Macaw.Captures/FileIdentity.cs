using System.Runtime.InteropServices;
using System.Text;

namespace Macaw.Captures;

/// <summary>Tells which file a path leads to, through symbolic and hard links.</summary>
internal static class FileIdentity
{
    /// <summary>The most links in one path, as in Linux.</summary>
    private const int MaxLinks = 40;

    /// <summary>Whether both paths lead to one regular file, or would once it is created. Devices and pipes hold nothing to lose.</summary>
    public static bool Same(string first, string second) => (Look(first), Look(second)) switch
    {
        ({ } one, { } other) => one.IsRegular && one == other,
        _ => RealPath(first).Equals(RealPath(second), OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase),
    };

    /// <summary>Whether the path leads to a pipe, socket, device or folder, which opening could wait on or reading never finish.</summary>
    public static bool IsSpecial(string path) => Look(path) is { IsRegular: false };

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

    /// <summary>The file type bits of what a path leads to, as the kernel resolves it; 0 if there is nothing.</summary>
    public static int TypeBits(string path) => Stat(path)?.Type ?? 0;

    private static Node? Look(string path) => Stat(Path.GetFullPath(path));

    private static Node? Stat(string path)
    {
        const int CurrentFolder = -100, TypeAndInode = 0x101, TypeMask = 0xF000;
        if (!OperatingSystem.IsLinux())
        {
            return null;
        }

        // Unlike stat, statx has one layout on every processor.
        byte[] status = new byte[256];
        try
        {
            return Statx(CurrentFolder, Encoding.UTF8.GetBytes(path + '\0'), 0, TypeAndInode, status) != 0 ? null
                : new Node(BitConverter.ToUInt64(status, 136), BitConverter.ToUInt64(status, 32), BitConverter.ToUInt16(status, 28) & TypeMask);
        }
        catch (EntryPointNotFoundException)
        {
            return null;
        }
    }

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Statx(int folder, byte[] path, int flags, uint mask, [Out] byte[] status);

    private readonly record struct Node(ulong Device, ulong Inode, int Type)
    {
        public bool IsRegular => Type == 0x8000;
    }
}
