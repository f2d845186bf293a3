using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// A file of arrays. A format's reader lists what the headers say, and knows how to load each array; it chooses nothing.
/// Disposing of it leaves the file open, and what has been loaded stays readable.
/// </summary>
internal abstract class ArrayContainer(FileSlice file) : IDisposable
{
    /// <summary>Counting each field and each item. Their descriptions are all in memory at once.</summary>
    public const int MaxArrays = 200_000;

    /// <summary>Structs, cells and groups inside one another.</summary>
    public const int MaxDepth = 16;

    private double admitted;

    public FileSlice Source { get; } = file;

    /// <summary>In the file's order. A name may come again.</summary>
    public List<StoredArray> Variables { get; } = [];

    public virtual void Dispose()
    {
    }

    /// <summary>Counts arrays against the limits, before any of them is read.</summary>
    protected void Admit(double count, int depth = 0)
    {
        if (depth > MaxDepth || admitted + count > MaxArrays)
        {
            throw Source.Refuse(depth > MaxDepth ? $"is past the limit of {MaxDepth} levels of structs, cells or groups"
                : $"is past the limit of {MaxArrays} arrays, counting those in structs and cells; join them into one array");
        }

        admitted += count;
    }

    /// <summary>Reads a variable that holds others. If that fails, the rest of the file can still be used.</summary>
    protected StoredArray LookInto(string name, Func<StoredArray> read)
    {
        double before = admitted;
        try
        {
            return read();
        }
        catch (InputException fault)
        {
            admitted = before;
            return new StoredArray(name, "unreadable", []) { Fault = fault };
        }
    }
}
