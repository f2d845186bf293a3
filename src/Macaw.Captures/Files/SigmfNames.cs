namespace Macaw.Captures;

/// <summary>The file names of SigMF.</summary>
internal static class SigmfNames
{
    public const string Meta = ".sigmf-meta";
    public const string Data = ".sigmf-data";
    public const string Collection = ".sigmf-collection";
    public const string Archive = ".sigmf";

    /// <summary>The name without the extension of a recording's files or a collection's. Any other dot is part of the stem.</summary>
    public static string Stem(string name) =>
        Array.Find([Meta, Data, Collection], extension => UserFiles.HasExtension(name, extension)) is { } found ? name[..^found.Length] : name;
}
