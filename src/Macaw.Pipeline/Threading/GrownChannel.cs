using System.Threading.Channels;

namespace Macaw.Pipeline.Threading;

internal static class GrownChannel
{
    /// <summary>A bounded channel whose store has grown to its bound already, so that a first backlog allocates nothing.</summary>
    public static Channel<T> Create<T>(int capacity)
    {
        Channel<T> channel = Channel.CreateBounded<T>(capacity);
        for (int filled = 0; filled < capacity; filled++)
        {
            channel.Writer.TryWrite(default!);
        }

        for (int emptied = 0; emptied < capacity; emptied++)
        {
            channel.Reader.TryRead(out _);
        }

        return channel;
    }
}
