using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Streams complex64 values to a NumPy file whose first axis grows. The file loads after each whole row.</summary>
internal sealed class NpyWriter : ArrayWriter
{
    private readonly FileStream file;
    private readonly long[] shape;
    private readonly long rowLength, start;
    private long written;

    /// <summary>Creates or replaces the file.</summary>
    /// <param name="path">A regular file.</param>
    /// <param name="rowShape">Every axis but the first.</param>
    public NpyWriter(string path, params ReadOnlySpan<long> rowShape)
    {
        shape = [0, .. rowShape];
        rowLength = shape.Skip(1).Aggregate(1L, (product, axis) => product * axis);
        file = UserFiles.Create(path);
        if (!file.CanSeek)
        {
            file.Dispose();
            throw UserFiles.Refuse(path, "must be a regular file, because its header is rewritten as it grows");
        }

        start = file.Position;
        file.Write(NpyHeader.Format(shape));
    }

    public override void Write(ReadOnlySpan<ComplexSingle> values)
    {
        file.Write(MemoryMarshal.AsBytes(values));
        written += values.Length;
        if (written / rowLength > shape[0])
        {
            shape[0] = written / rowLength;
            RandomAccess.Write(file.SafeFileHandle, NpyHeader.Format(shape), start);
        }
    }

    public override void Dispose() => file.Dispose();
}
