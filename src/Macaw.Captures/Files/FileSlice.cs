using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Microsoft.Win32.SafeHandles;

namespace Macaw.Captures;

/// <summary>Bytes that lie together both in an archive and in one of its members.</summary>
/// <param name="Start">The first one's place in the member.</param>
/// <param name="Length">How many.</param>
/// <param name="Offset">The first one's place in the archive.</param>
internal readonly record struct Extent(long Start, long Length, long Offset)
{
    public long End => Start + Length;
}

/// <summary>A regular file, or one member of an archive, as a read-only stream.</summary>
internal sealed class FileSlice : ReadOnlyStream
{
    private readonly FileStream file;
    private readonly SafeFileHandle handle;
    private readonly Extent[] extents;
    private readonly long[] ends;
    private readonly long limit;

    public FileSlice(string path)
        : this(path, null, long.MaxValue, [new Extent(0, long.MaxValue, 0)])
    {
    }

    /// <summary>A member of <paramref name="length"/> bytes, which holds zeros between its extents. They are in order, and not empty.</summary>
    public FileSlice(string path, string? member, long length, Extent[] extents)
    {
        UserFiles.CheckName(path);
        if (FileIdentity.IsSpecial(path))
        {
            throw UserFiles.Refuse(path, "is not a regular file; `macaw run` reads pipes and devices");
        }

        file = UserFiles.OpenRead(path);
        (handle, limit, this.extents, ends) = (file.SafeFileHandle, length, extents, [.. extents.Select(extent => extent.End)]);
        Name = UserText.OneLine(member is null ? path : $"{path} ({member})");
        long held = file.Length;
        int cut = Array.FindIndex(extents, extent => extent.Length > held - extent.Offset);
        Length = cut < 0 ? length : extents[cut].Start + Math.Max(held - extents[cut].Offset, 0);
    }

    /// <summary>What to call it in messages.</summary>
    public string Name { get; }

    /// <summary>As it was when opened. A file that is still being written can be read past it.</summary>
    public override long Length { get; }

    public InputException Refuse(string cause) => new($"{Name}: {cause}");

    public InputException Damaged(string cause) => Refuse($"is cut short or damaged: {cause}");

    /// <summary>Up to <paramref name="count"/> bytes from <paramref name="offset"/>, to tell a format by.</summary>
    public byte[] Peek(int count, long offset = 0)
    {
        byte[] bytes = new byte[Math.Clamp(Length - offset, 0, count)];
        this.ReadAt(offset, bytes);
        return bytes;
    }

    public override int Read(Span<byte> buffer)
    {
        int next = Array.BinarySearch(ends, Position) is var found && found >= 0 ? found + 1 : ~found;
        Extent extent = next < extents.Length ? extents[next] : new Extent(limit, 0, 0);
        bool stored = next < extents.Length && Position >= extent.Start;
        buffer = buffer[..(int)Math.Clamp((stored ? extent.End : extent.Start) - Position, 0, buffer.Length)];
        if (!stored)
        {
            buffer.Clear();
        }

        int read = stored ? RandomAccess.Read(handle, buffer, extent.Offset + (Position - extent.Start)) : buffer.Length;
        Position += read;
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            file.Dispose();
        }

        base.Dispose(disposing);
    }
}
