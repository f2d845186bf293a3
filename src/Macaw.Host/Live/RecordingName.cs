using System.Globalization;
using Macaw.Captures;

namespace Macaw.Host.Live;

/// <summary>Gives a recording a new name at each start.</summary>
internal static class RecordingName
{
    private const string Placeholder = "{time}";

    /// <summary><paramref name="pattern"/> with the time for its placeholder, and a count after the time if that name is taken.</summary>
    public static string Expand(string pattern, DateTime utc)
    {
        string time = utc.ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture);
        string name = pattern.Replace(Placeholder, time, StringComparison.Ordinal);
        for (int count = 2; name != pattern && IsTaken(SigmfNames.Stem(name)); count++)
        {
            name = pattern.Replace(Placeholder, $"{time}-{count}", StringComparison.Ordinal);
        }

        return name;
    }

    private static bool IsTaken(string stem) => Path.Exists(stem + SigmfNames.Meta) || Path.Exists(stem + SigmfNames.Data);
}
