namespace Macaw.Captures;

/// <summary>A kind of file that holds arrays.</summary>
/// <param name="Name">What to call such a file in messages.</param>
/// <param name="Form">What to call a capture in it.</param>
/// <param name="Extensions">The ends of names that claim it, so that a file which is not one is told why.</param>
/// <param name="Recognises">Whether a file's contents show it.</param>
/// <param name="Open">Lists a file's arrays.</param>
internal sealed record ArrayFormat(
    string Name, string Form, string[] Extensions, Func<FileSlice, bool> Recognises, Func<FileSlice, ArrayContainer> Open)
{
    public static ArrayFormat NumPy { get; } =
        new("a NumPy file", "NumPy array", [".npy"], NpyFile.Recognises, file => new NpyFile(file));

    /// <summary>A MATLAB file of version 7.3 is HDF5 too, so it is tried before that.</summary>
    private static ArrayFormat[] All { get; } =
    [
        NumPy,
        new("a NumPy archive", "NumPy archive", [".npz"], NpzFile.Recognises, file => new NpzFile(file)),
        new("a MATLAB file", "MATLAB array", [".mat"], MatFile.Recognises, MatFile.Open),
        new("an HDF5 file", "HDF5 array", [".h5", ".hdf5"], Hdf5File.Recognises, file => new Hdf5File(file, matlab: false)),
        new("an Octave text file", "Octave text array", [], OctaveTextFile.Recognises, file => new OctaveTextFile(file)),
    ];

    public static ArrayFormat? ByContents(FileSlice file) => Array.Find(All, format => format.Recognises(file));

    public static ArrayFormat? ByName(FileSlice file) =>
        Array.Find(All, format => format.Extensions.Any(extension => UserFiles.HasExtension(file.Name, extension)));

    public static ArrayFormat? Of(FileSlice file) => ByContents(file) ?? ByName(file);
}
