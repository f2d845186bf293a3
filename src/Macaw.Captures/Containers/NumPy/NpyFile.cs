namespace Macaw.Captures;

/// <summary>A file from <c>numpy.save</c>: one array, which has no name.</summary>
internal sealed class NpyFile : ArrayContainer
{
    public NpyFile(FileSlice file)
        : base(file)
    {
        Header = NpyHeader.Read(file);
        Variables.Add(Header.Describe("") with { Load = Load });
    }

    public NpyHeader Header { get; }

    public static bool Recognises(FileSlice file) => file.Peek(NpyHeader.Magic.Length).AsSpan().SequenceEqual(NpyHeader.Magic);

    private ArrayData Load()
    {
        ArrayPlane plane = Header.Plane!;
        long held = (Source.Length - plane.Offset) / plane.Width;
        return held >= StoredArray.CountOf(Header.Shape) ? new ArrayData(Source, Header.FortranOrder, plane)
            : throw Source.Refuse($"is cut short: its shape is {Header.ShapeText}, but it holds only {held} values");
    }
}
