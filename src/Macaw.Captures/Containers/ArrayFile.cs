using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Complex arrays in NumPy and MATLAB files. Both have the same indices, and in memory the last index runs fastest.</summary>
internal static class ArrayFile
{
    /// <summary>The most values that are read or reordered at a time.</summary>
    public const int MaxRowLength = 1 << 26;

    /// <summary>Whether a file is an array file, by its name or else by its first bytes.</summary>
    public static bool Holds(string path)
    {
        using FileSlice file = new(path);
        byte[] head = file.Peek(MatFile.HeaderBytes);
        return IsMatlab(path) || UserFiles.HasExtension(path, ".npy") || head.AsSpan().StartsWith(NpyHeader.Magic) || MatFile.HasHeader(head);
    }

    public static bool IsMatlab(string path) => UserFiles.HasExtension(path, ".mat");

    /// <summary>Reads a whole array of a shape that the caller has checked against its limits.</summary>
    public static ComplexSingle[] Read(string path, ArrayShape shape, VariableChoice? variables = null) => Read(new FileSlice(path), shape, variables);

    /// <summary>Also closes <paramref name="file"/>.</summary>
    public static ComplexSingle[] Read(FileSlice file, ArrayShape shape, VariableChoice? variables)
    {
        using ArrayReader reader = Open(file, shape, variables);
        ComplexSingle[] values = new ComplexSingle[reader.Rows * reader.RowLength];
        for (int row = 0; row < reader.Rows; row++)
        {
            reader.Read(row, values.AsSpan(row * reader.RowLength, reader.RowLength));
        }

        return values;
    }

    /// <summary>Opens an array of any number of frames of <paramref name="frameShape"/>, or of one without the first axis.</summary>
    public static ArrayReader OpenFrames(string path, ArrayShape frameShape, VariableChoice? variables = null) =>
        Open(new FileSlice(path), frameShape with { PerFrame = true }, variables);

    /// <summary>Takes over <paramref name="file"/>, also when it refuses it.</summary>
    public static ArrayReader Open(FileSlice file, ArrayShape shape, VariableChoice? variables)
    {
        try
        {
            if (shape.Row.Aggregate(1L, (product, length) => product * length) > MaxRowLength)
            {
                throw file.Refuse($"the shape that the system needs, {shape}, is past the limit of {MaxRowLength} values in a row");
            }

            byte[] head = file.Peek(MatFile.HeaderBytes);
            bool numpy = head.AsSpan().StartsWith(NpyHeader.Magic) || !(MatFile.HasHeader(head) || IsMatlab(file.Name));
            return numpy ? OpenNumPy(file, shape) : OpenMatlab(file, shape, variables ?? new VariableChoice());
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Creates or replaces a file of complex64 whose first axis grows: a MATLAB file if the name ends in .mat, else a NumPy file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="matlabName">The array's name in a MATLAB file.</param>
    /// <param name="rowShape">Every axis but the first.</param>
    public static ArrayWriter Create(string path, string matlabName, params ReadOnlySpan<long> rowShape) =>
        IsMatlab(path) ? new MatWriter(path, matlabName, rowShape) : new NpyWriter(path, rowShape);

    /// <summary>Refuses an array of <paramref name="shape"/> that the named file could not hold, before anything is written.</summary>
    public static void CheckRoom(string path, params ReadOnlySpan<long> shape)
    {
        if (IsMatlab(path))
        {
            MatWriter.CheckRoom(path, shape[0], shape[1..]);
        }
    }

    /// <summary>Creates or replaces a file that holds <paramref name="values"/>.</summary>
    public static void Write(string path, ReadOnlySpan<ComplexSingle> values, params ReadOnlySpan<long> shape)
    {
        CheckRoom(path, shape);
        using ArrayWriter writer = Create(path, "values", shape[1..]);
        writer.Write(values);
    }

    private static ArrayReader OpenNumPy(FileSlice file, ArrayShape shape)
    {
        NpyHeader header = NpyHeader.Read(file);
        long rows = header.RowsOf(shape, file);
        long rowBytes = shape.Row.Aggregate((long)header.Encoding.Bytes, (product, length) => product * length);
        if ((file.Length - header.DataOffset) / rowBytes < rows)
        {
            long held = (file.Length - header.DataOffset) / header.Encoding.Bytes;
            throw file.Refuse($"is cut short: its shape is {header.ShapeText}, but it holds only {held} values");
        }

        ArrayData data = new(file, header.FortranOrder, new ArrayPlane(header.DataOffset, header.Encoding, Parts.Both));
        return new ArrayReader(file, data, header.Encoding, shape, rows);
    }

    private static ArrayReader OpenMatlab(FileSlice file, ArrayShape shape, VariableChoice variables)
    {
        using MatFile matlab = MatFile.Open(file);
        StoredArray array = variables.Pick(file, matlab.Arrays, shape);
        return new ArrayReader(file, array.Load(), array.Numbers!.Value, shape, shape.RowsIn(array.Shape)!.Value);
    }
}
