namespace Macaw.Captures;

/// <summary>The file names of a SigMF recording.</summary>
internal static class SigmfNames
{
    public const string Meta = ".sigmf-meta";
    public const string Data = ".sigmf-data";
    public const string Archive = ".sigmf";

    /// <summary>Where a recording keeps a dense combiner's weights.</summary>
    public const string Weights = ".combiner.npy";

    /// <summary>The name without the extension of either file. Any other dot is part of the stem.</summary>
    public static string Stem(string name) =>
        name.EndsWith(Meta, StringComparison.OrdinalIgnoreCase) || name.EndsWith(Data, StringComparison.OrdinalIgnoreCase) ? name[..^Meta.Length] : name;
}
