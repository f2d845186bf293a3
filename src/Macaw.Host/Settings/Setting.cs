using System.CommandLine;

namespace Macaw.Host.Settings;

/// <summary>One setting under its three names: <c>max_paths</c> in a file, <c>MACAW_MAX_PATHS</c> in the environment, <c>--max-paths</c> as a flag.</summary>
internal sealed class Setting
{
    /// <param name="key">The name in a settings file.</param>
    /// <param name="valueName">What the help calls its value; null for a switch.</param>
    /// <param name="description">The help text.</param>
    public Setting(string key, string? valueName, string description)
    {
        Key = key;
        string flag = "--" + key.Replace('_', '-');
        Option = valueName is null ? new Option<bool>(flag) : new Option<string>(flag) { HelpName = valueName };
        Option.Description = description;
    }

    public string Key { get; }

    public string Variable => "MACAW_" + Key.ToUpperInvariant();

    public Option Option { get; }
}
