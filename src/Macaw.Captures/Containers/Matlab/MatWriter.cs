using System.Runtime.InteropServices;
using System.Text;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Writes one complex single array as an uncompressed MATLAB file of version 5. There the first index runs fastest, so nothing can be put
/// in its place before the rows are counted: they wait in a scratch file beside the output, which holds an empty array until the end.
/// </summary>
internal sealed class MatWriter : ArrayWriter
{
    /// <summary>MATLAB reads a variable of under 2 GiB from such a file. This leaves room for the variable's header.</summary>
    private const long MaxValues = (int.MaxValue - 1024) / 8;

    private const int BatchValues = 1 << 21;

    private readonly string path, name;
    private readonly long[] rowShape;
    private readonly int[] places;
    private readonly ComplexSingle[] row;
    private readonly FileStream file, waiting;
    private readonly long start;
    private int filled, rows;
    private bool finished;

    public MatWriter(string path, string name, ReadOnlySpan<long> rowShape)
    {
        CheckRoom(path, 1, rowShape);
        (this.path, this.name, this.rowShape) = (path, name, rowShape.IsEmpty ? [1] : [.. rowShape]);
        places = ColumnMajorRows.Places([.. this.rowShape.Select(length => (int)length)]);
        row = new ComplexSingle[places.Length];
        file = UserFiles.Create(path);
        try
        {
            start = file.CanSeek ? file.Position : throw UserFiles.Refuse(path, "must be a regular file, because it is not written in order");
            waiting = ScratchFile.In(Path.GetDirectoryName(Path.GetFullPath(path))!);
            WriteArray();
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public static void CheckRoom(string path, long rows, ReadOnlySpan<long> rowShape)
    {
        long rowLength = rowShape.ToArray().Aggregate(1L, (product, length) => product * length);
        long most = rowLength > ArrayFile.MaxRowLength ? 0 : MaxValues / rowLength;
        if (rows > most)
        {
            throw UserFiles.Refuse(path, $"a MATLAB file has room for {most} rows of shape {ArrayShape.Text(rowShape.ToArray())}, and needs {rows}; "
                + "write fewer, or name a .npy file, which has no limit");
        }
    }

    public override void Write(ReadOnlySpan<ComplexSingle> values)
    {
        foreach (ComplexSingle value in values)
        {
            row[places[filled++]] = value;
            if (filled == row.Length)
            {
                filled = 0;
                if ((rows + 1L) * row.Length > MaxValues)
                {
                    CheckRoom(path, rows + 1, rowShape);
                }

                waiting.Write(MemoryMarshal.AsBytes(row.AsSpan()));
                rows++;
            }
        }
    }

    public override void Dispose()
    {
        using (file)
        using (waiting)
        {
            if (!finished)
            {
                finished = true;
                WriteArray();
            }
        }
    }

    private static int Padded(int bytes) => (bytes + Mat5Elements.TagBytes - 1) / Mat5Elements.TagBytes * Mat5Elements.TagBytes;

    private static byte[] Tag(uint type, int bytes) => [.. BitConverter.GetBytes(type), .. BitConverter.GetBytes(bytes)];

    private static byte[] Element(uint type, ReadOnlySpan<byte> bytes) =>
        [.. Tag(type, bytes.Length), .. bytes, .. new byte[Padded(bytes.Length) - bytes.Length]];

    private void WriteArray()
    {
        const int TextBytes = 116;
        int partBytes = rows * row.Length * sizeof(float), partSpan = Mat5Elements.TagBytes + Padded(partBytes);
        byte[] description =
        [
            .. Element(Mat5Elements.UInt32Tag, MemoryMarshal.AsBytes<uint>([Mat5File.SingleClass | Mat5File.ComplexFlag, 0])),
            .. Element(Mat5Elements.Int32Tag, MemoryMarshal.AsBytes<int>([rows, .. rowShape.Select(length => (int)length)])),
            .. Element(Mat5Elements.Int8Tag, Encoding.ASCII.GetBytes(name)),
        ];
        file.Position = start;
        file.Write(
        [
            .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by Macaw RT".PadRight(TextBytes)), .. new byte[MatFile.VersionOffset - TextBytes],
            0, 1, .. "IM"u8, .. Tag(Mat5Elements.MatrixTag, description.Length + 2 * partSpan), .. description,
        ]);
        long real = file.Position, imaginary = real + partSpan;
        RandomAccess.Write(file.SafeFileHandle, Tag(Mat5Elements.SingleTag, partBytes), real);
        RandomAccess.Write(file.SafeFileHandle, Tag(Mat5Elements.SingleTag, partBytes), imaginary);
        if (rows > 0)
        {
            Interleave(real + Mat5Elements.TagBytes, imaginary + Mat5Elements.TagBytes);
        }

        // The end comes last, so that a file whose writer was killed is seen to be cut short.
        byte[] padding = new byte[Padded(partBytes) - partBytes];
        RandomAccess.Write(file.SafeFileHandle, padding, imaginary - padding.Length);
        RandomAccess.Write(file.SafeFileHandle, padding, imaginary + partSpan - padding.Length);
    }

    /// <summary>Takes the same elements from every row, as many as make a batch, and writes them with the row running fastest.</summary>
    private void Interleave(long realOffset, long imaginaryOffset)
    {
        int elements = Math.Clamp(BatchValues / rows, 1, row.Length);
        float[] real = new float[elements * rows], imaginary = new float[elements * rows];
        for (int first = 0; first < row.Length; first += elements)
        {
            Span<ComplexSingle> piece = row.AsSpan(0, Math.Min(elements, row.Length - first));
            for (int number = 0; number < rows; number++)
            {
                waiting.ReadAt(((long)number * row.Length + first) * SampleEncoding.Native.Bytes, MemoryMarshal.AsBytes(piece));
                for (int at = 0; at < piece.Length; at++)
                {
                    (real[at * rows + number], imaginary[at * rows + number]) = piece[at];
                }
            }

            long offset = (long)first * rows * sizeof(float);
            RandomAccess.Write(file.SafeFileHandle, MemoryMarshal.AsBytes(real.AsSpan(0, piece.Length * rows)), realOffset + offset);
            RandomAccess.Write(file.SafeFileHandle, MemoryMarshal.AsBytes(imaginary.AsSpan(0, piece.Length * rows)), imaginaryOffset + offset);
        }
    }
}
