using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// What Octave's <c>save</c> writes without options. Each value starts with lines of the form <c># key: value</c>, the first of
/// which is its name. Its numbers follow, or the values that are inside it, each in the same form.
/// </summary>
internal sealed partial class OctaveTextFile : ArrayContainer
{
    /// <summary>Enough for two numbers of 17 digits, several times over.</summary>
    private const int MaxWordBytes = 256;

    private readonly TextScanner text;

    /// <summary>The name of the value that comes next; null at the end.</summary>
    private string? coming;

    public OctaveTextFile(FileSlice file)
        : base(file)
    {
        text = new TextScanner(file);
        ReadHeader();
        while (coming is not null)
        {
            Admit(1);
            Variables.Add(ReadValue(depth: 1));
        }
    }

    /// <summary>The line that names Octave can be turned off, so a name and a type near the start are what tells.</summary>
    public static bool Recognises(FileSlice file)
    {
        using Stream utf8 = TypedJson.AsUtf8(new MemoryStream(file.Peek(4096)));
        return StartPattern().IsMatch(new StreamReader(utf8).ReadToEnd());
    }

    public override void Dispose()
    {
        text.Dispose();
        base.Dispose();
    }

    private static long? Count(string? digits) =>
        long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out long count) ? count : null;

    private static float? Number(ReadOnlySpan<byte> word) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? (float)value
        : Encoding.ASCII.GetString(word) switch
        {
            "Inf" => float.PositiveInfinity,
            "-Inf" => float.NegativeInfinity,
            "NA" => float.NaN,
            _ => null,
        };

    /// <summary>A complex number is written as <c>(1,-2)</c>.</summary>
    private static ComplexSingle? Value(ReadOnlySpan<byte> word, bool complex)
    {
        if (!complex || word is not [(byte)'(', .. var pair, (byte)')'] || pair.IndexOf((byte)',') is not (>= 0 and var comma))
        {
            return Number(word) is { } alone ? new ComplexSingle(alone, 0) : null;
        }

        return (Number(pair[..comma]), Number(pair[(comma + 1)..])) is ({ } real, { } imaginary)
            ? new ComplexSingle(real, imaginary) : null;
    }

    /// <summary>Reads up to the next name, and passes over any numbers.</summary>
    private Header ReadHeader()
    {
        Header header = new(text.Line - 1);
        for (coming = null, text.SkipBlanks(); coming is null && !text.AtEnd; text.SkipBlanks())
        {
            if (text.Next is not ('#' or '%'))
            {
                header.Numbers ??= text.Place;
                text.SkipLine();
                continue;
            }

            string[] entry = text.ReadLine()[1..].Split(':', 2, StringSplitOptions.TrimEntries);
            switch (entry)
            {
                case ["name", var name]:
                    coming = name;
                    break;
                case ["ndims", _]:
                    header.Axes = text.ReadLine().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
                    break;
                case ["type" or "rows" or "columns" or "length", var value]:
                    header.Keys[entry[0]] = value;
                    break;
            }

            // Text is stored as it is, after its length, and may look like anything.
            if (header.Type.EndsWith("string", StringComparison.Ordinal) && entry[0] is "length" or "ndims")
            {
                double end = text.Place.Offset
                    + (entry[0] == "ndims" ? StoredArray.CountOf(ShapeOf(header)) : Count(entry[^1]) ?? 0);
                while (text.Place.Offset < end && !text.AtEnd)
                {
                    text.SkipLine();
                }
            }
        }

        return header;
    }

    private StoredArray ReadValue(int depth)
    {
        string name = coming ?? throw Fault(text.Line, "the file ends inside a struct or a cell");
        Header header = ReadHeader();
        string type = header.Type;
        if (OctaveTypes.NumbersOf(type) is var (numbers, complex))
        {
            long[] shape = type.EndsWith("scalar", StringComparison.Ordinal) ? [1, 1] : ShapeOf(header);
            StoredArray array = StoredArray.Of(name, shape, numbers, complex);
            return array with { FromMatlab = true, Load = () => Load(array, header) };
        }

        // Functions and objects hold values too, which must not be taken for variables.
        double count = type switch
        {
            "" => throw Fault(header.Line, $"{UserText.Quote(name)} has no type"),
            "cell" => StoredArray.CountOf(ShapeOf(header)),
            "lazy_index" => 1,
            "struct" or "scalar struct" or "class" or "function handle" => Count(header.Keys.GetValueOrDefault("length")) ?? 0,
            _ => 0,
        };
        Admit(count, depth);
        StoredArray[] inside = [.. Enumerable.Range(0, (int)count).Select(_ => ReadValue(depth + 1))];
        return type switch
        {
            "cell" => new StoredArray(name, "cell", ShapeOf(header)) { Items = inside },
            "struct" or "scalar struct" => new StoredArray(name, "struct", []) { Fields = inside },
            _ => new StoredArray(name, OctaveTypes.Shown(type), []),
        };
    }

    private long[] ShapeOf(Header header)
    {
        string?[] axes = header.Axes ?? [header.Keys.GetValueOrDefault("rows"), header.Keys.GetValueOrDefault("columns")];
        return [.. axes.Select(axis => Count(axis)
            ?? throw Fault(header.Line, "the size of this value is missing or malformed"))];
    }

    /// <summary>A matrix with "rows" and "columns" is written row by row, and any other with its first index fastest.</summary>
    private ArrayData Load(StoredArray array, Header header)
    {
        if (array.Count > Source.Length / 2 || (header.Numbers is null && array.Count > 0))
        {
            throw Fault(header.Line, $"{array} does not hold as many numbers as its shape states");
        }

        Stream numbers = ScratchFile.Filled(Source, (long)array.Count * ArrayPlane.Converted.Width, target =>
        {
            ComplexSingle[] batch = new ComplexSingle[(int)Math.Min(array.Count, 1 << 13)];
            text.Place = header.Numbers ?? text.Place;
            for (long left = (long)array.Count; left > 0; left -= batch.Length)
            {
                Span<ComplexSingle> part = batch.AsSpan(0, (int)Math.Min(left, batch.Length));
                ReadNumbers(array, part);
                target.Write(MemoryMarshal.AsBytes(part));
            }

            text.SkipBlanks();
            if (header.Numbers is not null && !text.AtEnd && text.Next is not ('#' or '%'))
            {
                throw Fault(text.Line, $"{array} holds more numbers than its shape states");
            }
        });
        return new ArrayData(numbers, ColumnMajor: header.Axes is not null, ArrayPlane.Converted);
    }

    private void ReadNumbers(StoredArray array, Span<ComplexSingle> destination)
    {
        Span<byte> room = stackalloc byte[MaxWordBytes];
        foreach (ref ComplexSingle value in destination)
        {
            ReadOnlySpan<byte> word = room[..text.ReadWord(room)];
            value = (word.Length < room.Length ? Value(word, array.IsComplex) : null)
                ?? throw Fault(text.Line, word is [] or [(byte)'#', ..]
                    ? $"{array} does not hold as many numbers as its shape states"
                    : $"{UserText.Quote(Encoding.UTF8.GetString(word))} in {array} is not a number");
        }
    }

    private InputException Fault(long line, string cause) => new($"{Source.Name}, line {line}: {cause}");

    [GeneratedRegex(@"(?:\A|[\r\n])[ \t]*[#%] *name:[^\r\n]*[\r\n]\s*[#%] *type: [a-z]", RegexOptions.NonBacktracking)]
    private static partial Regex StartPattern();

    private sealed record Header(long Line)
    {
        public Dictionary<string, string> Keys { get; } = [];

        public string Type => Keys.GetValueOrDefault("type", "").Replace("global ", "", StringComparison.Ordinal);

        /// <summary>The line after "ndims".</summary>
        public string?[]? Axes { get; set; }

        public (long Offset, long Line)? Numbers { get; set; }
    }
}
