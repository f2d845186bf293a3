using System.Runtime.CompilerServices;

namespace Macaw.Captures;

/// <summary>A file as PureHDF is given it.</summary>
/// <param name="file">Stays open when this is closed.</param>
/// <param name="superblock">Where HDF5 starts. PureHDF misses it after most sizes of user block, so it also shows at 0.</param>
internal sealed class Hdf5Stream(FileSlice file, long superblock) : ReadOnlyStream
{
    private const int SmallestUserBlock = 512;

    private readonly BufferedStream buffered = new(new StreamWindow(file));

    public override long Length => file.Length;

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F', 0x0D, 0x0A, 0x1A, 0x0A];

    /// <summary>At 0, or after a user block whose size is a power of two; null if the file is not HDF5.</summary>
    public static long? FindSuperblock(FileSlice file)
    {
        for (long offset = 0; offset < file.Length; offset = Math.Max(2 * offset, SmallestUserBlock))
        {
            if (Signature.SequenceEqual(file.Peek(Signature.Length, offset)))
            {
                return offset;
            }
        }

        return null;
    }

    public override int Read(Span<byte> buffer)
    {
        // PureHDF follows links and trees that lead in a circle until the stack overflows, which would end the process.
        RuntimeHelpers.EnsureSufficientExecutionStack();
        buffered.Position = Position < superblock ? Position + superblock : Position;
        int read = buffered.Read(buffer);
        Position += read;
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            buffered.Dispose();
        }

        base.Dispose(disposing);
    }
}
