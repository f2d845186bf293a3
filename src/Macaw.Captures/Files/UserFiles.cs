using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Opens the files that users name. What cannot be opened is refused in one line.</summary>
internal static partial class UserFiles
{
    private const string Taken = "another process is writing it; stop that one, or choose another name";

    /// <summary>Opens a file unbuffered, without hindering a program that is still writing it.</summary>
    public static FileStream OpenRead(string path) => Open(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);

    /// <summary>
    /// Creates a file, unbuffered, and keeps other processes from creating it until it is closed. One that exists is emptied if
    /// <paramref name="replace"/> is set, and refused if not. What stands behind a name such as <c>/dev/stdout</c> is added to, never emptied.
    /// </summary>
    public static FileStream Create(string path, bool replace = true)
    {
        FileStream file = OpenAlone(path, replace ? FileMode.OpenOrCreate : FileMode.CreateNew);
        if (file.CanSeek && file.Length > 0)
        {
            if (Descriptor(path) is null)
            {
                file.SetLength(0);
            }

            file.Seek(0, SeekOrigin.End);
        }

        return file;
    }

    /// <summary>Creates a file of lines as <see cref="Create"/> does. Each write goes to the end, so the file may be emptied from outside.</summary>
    public static Stream CreateLog(string path) =>
        OperatingSystem.IsLinux() && Descriptor(path) is { } given ? new LogStream(path, given) : new LogStream(path, Create(path));

    /// <summary>Refuses a file that exists and cannot be written, or that another process is writing. It changes nothing.</summary>
    public static void CheckFree(string path)
    {
        if (FileIdentity.IsRegular(path) && Descriptor(path) is null)
        {
            OpenAlone(path, FileMode.Open).Dispose();
        }
    }

    /// <summary>The open descriptor that a name such as <c>/dev/stdout</c> or <c>/dev/fd/3</c> stands for, also through links; otherwise null.</summary>
    public static int? Descriptor(string path)
    {
        string? step = OperatingSystem.IsWindows() || !Path.Exists(path) ? null : Path.GetFullPath(path);
        for (int links = 0; step is not null && links < FileIdentity.MaxLinks; links++)
        {
            if (DescriptorPattern().Match(step) is { Success: true } match)
            {
                return int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
            }

            step = new FileInfo(step).LinkTarget is { } target ? Path.GetFullPath(target, Path.GetDirectoryName(step)!) : null;
        }

        return null;
    }

    /// <summary>Refuses a path that cannot name a file.</summary>
    public static void CheckName(string path)
    {
        if (path.Length == 0 || path.Contains('\0', StringComparison.Ordinal))
        {
            throw new InputException($"{UserText.Quote(path)} is not a file name");
        }

        if (Directory.Exists(path))
        {
            throw Refuse(path, "is a folder, not a file");
        }
    }

    public static bool HasExtension(string path, string extension) => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    public static InputException Refuse(string path, string cause) => new($"{UserText.OneLine(path)}: {cause}");

    /// <summary>The path of a file that a capture names. It must lie in the capture's folder, also once links are followed.</summary>
    public static string Inside(string folder, string name)
    {
        string path = Path.Combine(folder, name);
        CheckName(path);
        string root = Path.TrimEndingDirectorySeparator(FileIdentity.RealPath(folder.Length > 0 ? folder : "."));
        string relative = Path.GetRelativePath(root, FileIdentity.RealPath(path));
        return Path.IsPathRooted(name) || Path.IsPathRooted(relative) || relative.Split(Path.DirectorySeparatorChar)[0] == ".."
            ? throw new InputException($"{UserText.Quote(name)} reaches outside the capture's folder") : path;
    }

    /// <summary>
    /// Windows keeps other writers out by the sharing mode. Elsewhere it takes a record lock, which ends with the process however that ends,
    /// and which readers never notice. The lock is the process's, so it also ends if the process opens and closes the file a second time.
    /// </summary>
    private static FileStream OpenAlone(string path, FileMode mode)
    {
        const int TryLock = 2, AccessDenied = 13;
        FileStream file = Open(path, mode, FileAccess.Write, FileShare.Read);
        bool lockable = !OperatingSystem.IsWindows() && FileIdentity.IsRegular(path) && Descriptor(path) is null;
        int error = lockable && Lock((int)file.SafeFileHandle.DangerousGetHandle(), TryLock, 0) != 0 ? Marshal.GetLastPInvokeError() : 0;

        // Any other error is a file system without locks, which is no reason to refuse.
        int tryAgain = OperatingSystem.IsLinux() ? 11 : 35;
        if (error == AccessDenied || error == tryAgain)
        {
            file.Dispose();
            throw Refuse(path, Taken);
        }

        return file;
    }

    private static FileStream Open(string path, FileMode mode, FileAccess access, FileShare share)
    {
        const int SharingViolation = unchecked((int)0x80070020);
        CheckName(path);
        try
        {
            return new FileStream(path, mode, access, share | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw Refuse(path, fault switch
            {
                FileNotFoundException or DirectoryNotFoundException => access == FileAccess.Read ? "no such file" : "its folder does not exist",
                UnauthorizedAccessException => "permission denied",
                { HResult: SharingViolation } => Taken,
                _ => UserText.OneLine(fault.Message),
            });
        }
    }

    [DllImport("libc", EntryPoint = "lockf", SetLastError = true)]
    private static extern int Lock(int descriptor, int command, nint length);

    [GeneratedRegex("^/(?:dev|proc/self)/fd/([0-9]{1,9})$")]
    private static partial Regex DescriptorPattern();
}
