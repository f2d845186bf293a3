using System.Net.Sockets;
using Macaw.Pipeline.Captures;
using Macaw.Pipeline.Metrics;

namespace Macaw.Host.Transports;

/// <summary>An open destination for records.</summary>
internal interface IOutput : IDisposable
{
    /// <summary>What it writes to, for the log.</summary>
    string Name { get; }

    /// <summary>Whether a consumer has left and no other has come yet.</summary>
    bool IsDeserted => false;

    /// <summary>Sends one record at once. It waits while the consumer is slow or absent, which the pipeline sees as overload.</summary>
    void Write(ReadOnlySpan<byte> line);
}

/// <summary>Standard output, a file or a device: one consumer, whose failure ends the run.</summary>
internal sealed class StreamOutput(Stream stream, string name) : IOutput
{
    public string Name => name;

    public void Write(ReadOnlySpan<byte> line) => stream.Write(line);

    public void Dispose() => stream.Dispose();
}

/// <summary>A FIFO or a listening socket, written to one consumer after another. A record that one did not take goes to the next.</summary>
internal abstract class RelayOutput(PipelineMetrics metrics) : IOutput
{
    private Stream? consumer;
    private volatile bool deserted;

    public abstract string Name { get; }

    public bool IsDeserted => deserted;

    public void Write(ReadOnlySpan<byte> line)
    {
        while (true)
        {
            consumer ??= WaitForConsumer();
            deserted = false;
            if (!HasBeenReplaced(consumer) && TryWrite(consumer, line))
            {
                return;
            }

            deserted = true;
            metrics.Count(Fault.ConsumerDisconnects);
            consumer.Dispose();
            consumer = null;
        }
    }

    public virtual void Dispose() => consumer?.Dispose();

    protected abstract Stream WaitForConsumer();

    protected virtual bool HasBeenReplaced(Stream consumer) => false;

    private static bool TryWrite(Stream consumer, ReadOnlySpan<byte> line)
    {
        try
        {
            consumer.Write(line);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }
}

internal sealed class FifoOutput(Endpoint endpoint, PipelineMetrics metrics) : RelayOutput(metrics)
{
    /// <summary>Opening waits for a reader. It starts now, so that a reader that opens its end first does not wait for the first record.</summary>
    private Task<FileStream>? first = Task.Factory.StartNew(() => Open(endpoint), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public override string Name => $"FIFO {endpoint}";

    protected override Stream WaitForConsumer() => Interlocked.Exchange(ref first, null)?.GetAwaiter().GetResult() ?? Open(endpoint);

    private static FileStream Open(Endpoint endpoint) => endpoint.IsFifo ? UserFiles.Create(endpoint.Place) : throw endpoint.Failed("the FIFO has been removed");
}

internal sealed class SocketOutput(Endpoint endpoint, PipelineMetrics metrics) : RelayOutput(metrics)
{
    /// <summary>As a pipe's. The kernel's own choice grows to megabytes, all of it stale records for a slow consumer.</summary>
    private const int SendBufferBytes = 64 << 10;

    private readonly Listener listener = new(endpoint);

    public override string Name => listener.Endpoint.ToString();

    public override void Dispose()
    {
        base.Dispose();
        listener.Dispose();
    }

    protected override Stream WaitForConsumer()
    {
        Socket socket = listener.Accept();
        socket.SendBufferSize = SendBufferBytes;
        return new NetworkStream(socket, ownsSocket: true);
    }

    /// <summary>TCP accepts one more write after its peer has closed. If another consumer is waiting by then, that record is saved for it.</summary>
    protected override bool HasBeenReplaced(Stream consumer)
    {
        Socket socket = ((NetworkStream)consumer).Socket;
        return listener.Socket.Poll(0, SelectMode.SelectRead) && socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0;
    }
}
