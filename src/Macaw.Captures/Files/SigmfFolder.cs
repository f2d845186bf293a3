namespace Macaw.Captures;

/// <summary>Where the files of a SigMF recording lie: a folder on the disk, or one inside an archive.</summary>
/// <param name="Open">Opens a file that metadata names, and refuses a name that leaves the folder.</param>
/// <param name="OpenOwn">Opens the metadata or the like-named data file, whose names the user chose.</param>
internal sealed record SigmfFolder(Func<string, FileSlice> Open, Func<string, FileSlice> OpenOwn)
{
    /// <summary>A folder on the disk. Each file that is opened is added to <paramref name="inputs"/>.</summary>
    public static SigmfFolder OnDisk(string folder, List<string> inputs)
    {
        FileSlice Track(string path)
        {
            inputs.Add(path);
            return new FileSlice(path);
        }

        return new SigmfFolder(name => Track(UserFiles.Inside(folder, name)), name => Track(Path.Combine(folder, name)));
    }
}
