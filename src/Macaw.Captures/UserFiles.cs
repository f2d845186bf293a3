using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Opens the files that users name. What cannot be opened is refused in one line.</summary>
internal static class UserFiles
{
    /// <summary>Opens a file unbuffered, without hindering a program that is still writing it.</summary>
    public static FileStream OpenRead(string path) => Open(path, FileMode.Open, FileAccess.Read);

    /// <summary>Creates a file, unbuffered. One that exists is emptied if <paramref name="replace"/> is set, and refused if not.</summary>
    public static FileStream Create(string path, bool replace = true) => Open(path, replace ? FileMode.Create : FileMode.CreateNew, FileAccess.Write);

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

    private static FileStream Open(string path, FileMode mode, FileAccess access)
    {
        CheckName(path);
        try
        {
            return new FileStream(path, mode, access, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw Refuse(path, fault switch
            {
                FileNotFoundException or DirectoryNotFoundException => access == FileAccess.Read ? "no such file" : "its folder does not exist",
                UnauthorizedAccessException => "permission denied",
                _ => UserText.OneLine(fault.Message),
            });
        }
    }
}
