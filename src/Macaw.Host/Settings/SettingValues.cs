using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Host.Settings;

/// <summary>The text given for each setting, read as a checked value. A refusal names where the text came from; null means not given.</summary>
internal sealed class SettingValues
{
    public const double LongestMilliseconds = 3_600_000;

    private readonly Dictionary<Setting, (string Text, string Origin, string? Folder)> given = [];

    /// <summary>Gives a setting its text, in place of any that it had. A relative path in it starts from <paramref name="folder"/>.</summary>
    public void Set(Setting setting, string text, string origin, string? folder = null) => given[setting] = (text, origin, folder);

    /// <summary>An empty variable counts as not set, as in most programs.</summary>
    public SettingValues AddEnvironment(Func<string, string?> environment, IEnumerable<Setting> settings)
    {
        foreach (Setting setting in settings)
        {
            if (environment(setting.Variable) is { Length: > 0 } text)
            {
                Set(setting, text, setting.Variable);
            }
        }

        return this;
    }

    public SettingValues AddFlags(ParseResult parsed, IEnumerable<Setting> settings)
    {
        foreach (Setting setting in settings)
        {
            if (parsed.GetResult(setting.Option) is OptionResult { Implicit: false } flag)
            {
                Set(setting, flag.Tokens.Count == 0 ? "true" : flag.Tokens[^1].Value, setting.Option.Name);
            }
        }

        return this;
    }

    public string? Text(Setting setting) =>
        !given.TryGetValue(setting, out (string Text, string Origin, string? Folder) value) ? null
        : value.Text.Length > 0 ? value.Text
        : throw new InputException($"{value.Origin}: is empty");

    public string? Path(Setting setting) => Text(setting) is { } path ? Locate(setting, path) : null;

    /// <summary>A path that is part of the setting's text, as seen from the current folder.</summary>
    public string Locate(Setting setting, string path) =>
        path.Contains('\0', StringComparison.Ordinal) ? throw Refuse(setting, "a path") : System.IO.Path.Combine(given[setting].Folder ?? "", path);

    public int? Count(Setting setting, int least, int most) => Text(setting) is null ? null
        : Parsed(setting) is var value && double.IsInteger(value) && value >= least && value <= most ? (int)value
        : throw Refuse(setting, $"a whole number from {least} to {most}");

    public double? Number(Setting setting, double least, double most) => Text(setting) is null ? null
        : Parsed(setting) is var value && value >= least && value <= most ? value
        : throw Refuse(setting, FormattableString.Invariant($"a number from {least} to {most}"));

    public TimeSpan? Milliseconds(Setting setting) => Number(setting, 0.001, LongestMilliseconds) is { } value ? TimeSpan.FromMilliseconds(value) : null;

    public bool? Switch(Setting setting) => Text(setting)?.Trim().ToUpperInvariant() switch
    {
        null => null,
        "TRUE" or "1" => true,
        "FALSE" or "0" => false,
        _ => throw Refuse(setting, "true or false"),
    };

    public T? Choice<T>(Setting setting, params (string Name, T Value)[] choices)
        where T : struct
    {
        if (Text(setting) is not { } text)
        {
            return null;
        }

        int found = Array.FindIndex(choices, choice => choice.Name.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase));
        return found >= 0 ? choices[found].Value : throw Refuse(setting, string.Join(" or ", choices.Select(choice => choice.Name)));
    }

    /// <summary>The error for a setting whose text is not <paramref name="expected"/>.</summary>
    public InputException Refuse(Setting setting, string expected) => new($"{given[setting].Origin}: must be {expected}, not {UserText.Quote(given[setting].Text)}");

    private double Parsed(Setting setting) =>
        double.TryParse(Text(setting), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
}
