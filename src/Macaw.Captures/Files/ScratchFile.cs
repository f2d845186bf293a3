using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Room for bytes that have to be unpacked or reordered before they can be used. It is gone when the stream or the process ends.</summary>
internal static class ScratchFile
{
    public const int MaxInMemory = 32 << 20;

    /// <summary>
    /// Room as from <see cref="For"/>, which <paramref name="fill"/> has written. It is given back if that fails.
    /// </summary>
    public static Stream Filled(FileSlice source, long bytes, Action<Stream> fill)
    {
        Stream room = For(source, bytes);
        try
        {
            fill(room);
            return room;
        }
        catch
        {
            room.Dispose();
            throw;
        }
    }

    /// <summary>Room for <paramref name="bytes"/> unpacked from <paramref name="source"/>: in memory if they are few, else in the temporary folder.</summary>
    public static Stream For(FileSlice source, long bytes)
    {
        if (bytes <= MaxInMemory)
        {
            return new MemoryStream((int)bytes);
        }

        string folder = Path.GetTempPath(), variable = OperatingSystem.IsWindows() ? "TMP" : "TMPDIR";
        return Directory.Exists(folder) && new DriveInfo(folder).AvailableFreeSpace >= bytes ? In(folder) : throw source.Refuse(
            $"needs {bytes >> 20} MiB to unpack, which {UserText.OneLine(folder)} does not have; set {variable} to a larger folder");
    }

    public static FileStream In(string folder)
    {
        string path = Path.Combine(folder, ".macaw-" + Path.GetRandomFileName());
        FileStream file = new(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0, FileOptions.DeleteOnClose);

        // Windows deletes it even if the process is killed. Elsewhere only a file without a name is sure to go.
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        return file;
    }
}
