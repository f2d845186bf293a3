using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>A regular file, or one member of an archive, as a read-only stream.</summary>
internal sealed class FileSlice : Stream
{
    private readonly FileStream file;
    private readonly Microsoft.Win32.SafeHandles.SafeFileHandle handle;
    private readonly long start, limit;

    public FileSlice(string path, string? member = null, long start = 0, long? length = null)
    {
        UserFiles.CheckName(path);
        if (FileIdentity.IsSpecial(path))
        {
            throw UserFiles.Refuse(path, "is not a regular file; `macaw run` reads pipes and devices");
        }

        file = UserFiles.OpenRead(path);
        handle = file.SafeFileHandle;
        (this.start, limit) = (start, length ?? long.MaxValue);
        Name = UserText.OneLine(member is null ? path : $"{path} ({member})");
        Length = Math.Clamp(file.Length - start, 0, limit);
    }

    /// <summary>What to call it in messages.</summary>
    public string Name { get; }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    /// <summary>As it was when opened. A file that is still being written can be read past it.</summary>
    public override long Length { get; }

    public override long Position { get; set; }

    public InputException Refuse(string cause) => new($"{Name}: {cause}");

    /// <summary>Fills <paramref name="destination"/> from <paramref name="offset"/>, which the caller has checked against the length.</summary>
    public void ReadAt(long offset, Span<byte> destination)
    {
        Position = offset;
        if (ReadAtLeast(destination, destination.Length, throwOnEndOfStream: false) < destination.Length)
        {
            throw new IOException($"{Name}: became shorter while it was being read");
        }
    }

    public override int Read(Span<byte> buffer)
    {
        int read = RandomAccess.Read(handle, buffer[..(int)Math.Clamp(limit - Position, 0, buffer.Length)], start + Position);
        Position += read;
        return read;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + (origin == SeekOrigin.Begin ? 0 : origin == SeekOrigin.Current ? Position : Length);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            file.Dispose();
        }

        base.Dispose(disposing);
    }
}
