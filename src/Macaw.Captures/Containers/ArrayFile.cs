using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Reads an array from any container, and writes NumPy and MATLAB files. All have the same indices, and in memory the last
/// index runs fastest.
/// </summary>
internal static class ArrayFile
{
    /// <summary>The most values that are read or reordered at a time.</summary>
    public const int MaxRowLength = 1 << 26;

    /// <summary>Whether a file is an array file, by its name or else by its first bytes.</summary>
    public static bool Holds(string path)
    {
        using FileSlice file = new(path);
        return ArrayFormat.Of(file) is not null;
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

        return shape.Fill(values);
    }

    /// <summary>Opens an array of any number of frames of <paramref name="frameShape"/>, or of one without the first axis.</summary>
    public static ArrayReader OpenFrames(string path, ArrayShape frameShape, VariableChoice? variables = null) =>
        Open(new FileSlice(path), frameShape with { PerFrame = true }, variables);

    /// <summary>Takes over <paramref name="file"/>, also when it refuses it.</summary>
    public static ArrayReader Open(FileSlice file, ArrayShape shape, VariableChoice? variables)
    {
        try
        {
            using ArrayContainer container = ArrayFormat.Of(file)?.Open(file) ?? (!shape.PerFrame ? new TableFile(file, shape)
                : throw file.Refuse(
                    "is not a NumPy, MATLAB, HDF5 or Octave file; write it with numpy.save, or with save in MATLAB"));
            ChosenArray chosen = Pick(container, shape, variables);
            return new ArrayReader(chosen.Array, chosen.Reading, shape.Samples) { Owned = file, Doubt = chosen.Doubt(file) };
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Chooses the array to read, before any is loaded.</summary>
    public static ChosenArray Pick(ArrayContainer container, ArrayShape shape, VariableChoice? variables) =>
        shape.Row.Aggregate(1L, (product, length) => product * length) <= MaxRowLength
            ? (variables ?? new VariableChoice()).Pick(container, shape)
            : throw container.Source.Refuse(
                $"the shape that the system needs, {shape}, is past the limit of {MaxRowLength} values in a row");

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
}
