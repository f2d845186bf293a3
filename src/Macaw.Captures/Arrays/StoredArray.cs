using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Where in its file an array lies, from the likeliest to be meant to the least.</summary>
internal enum Standing
{
    Variable,

    /// <summary>In a struct, or made of a cell's items.</summary>
    Inside,

    /// <summary>One item of several. To take it unasked would drop the others.</summary>
    Item,
}

/// <summary>
/// What a file's headers say about one of the things in it: an array of numbers, a struct, a cell or anything else.
/// </summary>
/// <param name="Name">Empty for an item of a cell, and in a file that can hold only one array.</param>
/// <param name="Kind">Its class, in MATLAB's words.</param>
/// <param name="Shape">The length of each axis, in the order in which its writer indexed it.</param>
internal sealed record StoredArray(string Name, string Kind, long[] Shape)
{
    /// <summary>Deflate cannot pack anything tighter, so a file that states more does not hold it.</summary>
    public const int MaxInflation = 1032;

    /// <summary>The type of its numbers; null unless it is a full array of numbers.</summary>
    public SampleEncoding? Numbers { get; private init; }

    public bool IsComplex { get; private init; }

    /// <summary>Checks the stated size against the file, and only then unpacks the numbers.</summary>
    public Func<ArrayData> Load { get; init; } = () => throw new InvalidOperationException();

    /// <summary>Whether its writer flattens an array with the first index fastest, as MATLAB and Octave do.</summary>
    public bool FromMatlab { get; init; }

    /// <summary>A struct's fields. In an array of structs, each is a cell with an item for each struct.</summary>
    public IReadOnlyList<StoredArray> Fields { get; init; } = [];

    /// <summary>A cell's items.</summary>
    public IReadOnlyList<StoredArray> Items { get; init; } = [];

    public Standing Standing { get; init; }

    /// <summary>Why it could not be looked into. That matters only if nothing else in the file will do.</summary>
    public InputException? Fault { get; init; }

    public double Count => CountOf(Shape);

    /// <summary>As a double, since a damaged file can state any product.</summary>
    public static double CountOf(IEnumerable<long> shape) => shape.Aggregate(1.0, (product, length) => product * length);

    /// <summary>An array of numbers, which still needs its <see cref="Load"/>.</summary>
    public static StoredArray Of(string name, long[] shape, SampleEncoding numbers, bool complex)
    {
        string kind = numbers switch
        {
            { Kind: 'f' } => numbers.Bits == 64 ? "double" : numbers.Bits == 32 ? "single" : "half",
            _ => $"{(numbers.Kind == 'u' ? "u" : "")}int{numbers.Bits}",
        };
        return new StoredArray(name, kind, shape) { Numbers = numbers, IsComplex = complex };
    }

    /// <summary>Refuses a size that <paramref name="packedBytes"/> cannot unpack to.</summary>
    public void CheckSize(FileSlice file, double statedBytes, long packedBytes)
    {
        if (statedBytes > (double)packedBytes * MaxInflation)
        {
            throw file.Damaged($"{this} cannot fit in the {packedBytes} bytes that hold it");
        }
    }

    public override string ToString()
    {
        string what = (Numbers is null ? "" : IsComplex ? "complex " : "real ") + Kind;
        what += Shape.Length > 0 ? " " + ArrayShape.Text(Shape) : "";
        return Name.Length > 0 ? $"{UserText.Quote(Name)} ({what})" : what;
    }
}
