using System.Globalization;
using System.Numerics;
using System.Text.Json;

namespace Macaw.Dsp.Descriptions;

/// <summary>A value in typed JSON that knows its place, so that a refusal names the file, the line and the key.</summary>
internal sealed class JsonField(string source, long line, JsonField? parent, string? name, JsonTokenType kind, string text)
{
    private List<JsonField>? children;

    /// <summary>The key as it was typed; null for an item of a list.</summary>
    public string? Name => name;

    public JsonTokenType Kind => kind;

    /// <summary>The keys and indices that lead here, such as <c>combiner.rows[3]</c>.</summary>
    public string Path => parent is null ? name ?? ""
        : name is null ? $"{parent.Path}[{parent.children!.IndexOf(this)}]" : $"{parent.Path}.{UserText.OneLine(name)}".TrimStart('.');

    /// <summary>The values of an object, in the order typed.</summary>
    public IReadOnlyList<JsonField> Members => kind == JsonTokenType.StartObject ? children ?? [] : throw Expected("an object, { ... }");

    /// <summary>
    /// The values of a list. Any other value is a list of one, which is how MATLAB's and Octave's jsonencode write that.
    /// </summary>
    public IReadOnlyList<JsonField> Items => kind == JsonTokenType.StartArray ? children ?? []
        : kind == JsonTokenType.Null ? throw Expected("a list, [ ... ]") : [this];

    /// <summary>Whether it stands for no value: JSON's null, or the <c>[]</c> that MATLAB and Octave have in its place.</summary>
    public bool IsNothing => kind == JsonTokenType.Null || (kind == JsonTokenType.StartArray && children is null);

    /// <summary>
    /// The value of <paramref name="key"/> in any letter case; null if it is absent or nothing. A repeated key is refused.
    /// </summary>
    public JsonField? Optional(string key) => Find(key) is { IsNothing: false } found ? found : null;

    /// <summary>The same, but the key must be there. It may hold an empty list.</summary>
    public JsonField Required(string key) =>
        Find(key) is { Kind: not JsonTokenType.Null } found ? found : throw Refuse($"\"{key}\" is missing");

    /// <summary>Refuses any other key, and suggests the one that was meant.</summary>
    public void AllowOnly(params ReadOnlySpan<string> keys)
    {
        foreach (JsonField member in Members)
        {
            if (Spelling.IndexOf(member.Name!, keys) < 0)
            {
                throw member.RefuseAs(Path, $"unknown key {UserText.Quote(member.Name!)}; {Spelling.Suggest(member.Name!, keys)}");
            }
        }
    }

    public string AsString() => kind == JsonTokenType.String ? text : throw Expected("text in quotes");

    /// <summary>The one of <paramref name="choices"/> that this is, in any letter case.</summary>
    public string AsChoice(params ReadOnlySpan<string> choices)
    {
        int at = Spelling.IndexOf(AsString().Trim(), choices);
        return at >= 0 ? choices[at] : throw Refuse($"{UserText.Quote(text)} is not known; {Spelling.Suggest(text, choices)}");
    }

    public bool AsBoolean() => kind is JsonTokenType.True or JsonTokenType.False ? kind == JsonTokenType.True
        : bool.TryParse(text, out bool value) ? value : throw Expected("true or false");

    /// <summary>A finite number, which may stand in quotes.</summary>
    public double AsDouble() => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
        ? value : throw Expected("a finite number");

    /// <summary>A whole number, exactly, in any notation: <c>128</c>, <c>128.0</c> or <c>1.28e2</c>.</summary>
    public T AsInteger<T>()
        where T : IBinaryInteger<T>, IMinMaxValue<T>
    {
        if (T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out T? value))
        {
            return value;
        }

        throw double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double near) && double.IsInteger(near)
            && (near <= double.CreateTruncating(T.MinValue) || near >= double.CreateTruncating(T.MaxValue))
            ? Refuse($"{Shown} is out of range: it is {(near < 0 ? "below" : "past")} the limit") : Expected("a whole number");
    }

    /// <summary>A list of exactly <paramref name="count"/> numbers.</summary>
    public double[] AsDoubles(int count) =>
        Items.Count == count ? [.. Items.Select(item => item.AsDouble())] : throw Refuse($"must hold {count} numbers, not {Items.Count}");

    /// <summary>A pair <c>[re, im]</c>.</summary>
    public Complex AsComplex() => kind == JsonTokenType.StartArray && AsDoubles(2) is [var real, var imaginary]
        ? new Complex(real, imaginary) : throw Expected("a pair, [re, im]");

    /// <summary>A list of pairs <c>[re, im]</c>, or one such pair alone.</summary>
    public Complex[] AsComplexes() => Items is [{ Kind: JsonTokenType.Number }, { Kind: JsonTokenType.Number }]
        ? [AsComplex()] : [.. Items.Select(item => item.AsComplex())];

    public InputException Refuse(string cause) => RefuseAs(Path, cause);

    /// <summary>Gives a message of the form <c>key.key[3]: cause</c>, about something inside this object, its file and line.</summary>
    public InputException Place(InputException fault)
    {
        JsonField at = this;
        foreach (string step in fault.Message.Split(':', ' ')[0].Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries))
        {
            at = (at.Kind == JsonTokenType.StartObject ? at.Optional(step) : int.TryParse(step, out int index) ? at.children?.ElementAtOrDefault(index) : null) ?? at;
        }

        return at.RefuseAs(Path, fault.Message);
    }

    internal void Add(JsonField child) => (children ??= []).Add(child);

    private JsonField? Find(string key)
    {
        JsonField? found = null;
        foreach (JsonField member in Members)
        {
            if (Spelling.Same(member.Name!, key))
            {
                found = found is null ? member : throw member.Refuse("the key is given twice");
            }
        }

        return found;
    }

    private string Shown => kind switch
    {
        JsonTokenType.StartObject => "an object",
        JsonTokenType.StartArray => IsNothing ? "an empty list" : "a list",
        JsonTokenType.String => UserText.Quote(text),
        JsonTokenType.Number => UserText.Quote(text).Trim('"'),
        _ => kind.ToString().ToLowerInvariant(),
    };

    private InputException Expected(string what) => Refuse($"must be {what}, not {Shown}");

    private InputException RefuseAs(string path, string cause)
    {
        // Bytes that are not UTF-8 have been read as the replacement character.
        bool garbled = $"{name}{text}".Contains('\uFFFD', StringComparison.Ordinal);
        return new($"{source}, line {line}: "
            + $"{(path.Length > 0 ? path + ": " : "")}{cause}{(garbled ? $" ({JsonMistakes.LegacyText})" : "")}");
    }
}
