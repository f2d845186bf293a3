using System.Net.Sockets;
using Macaw.Captures;
using Macaw.Captures.Wire;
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
    private Task<Stream>? next;
    private Stream? consumer;
    private volatile bool deserted;

    public abstract string Name { get; }

    public bool IsDeserted => deserted;

    public void Write(ReadOnlySpan<byte> line)
    {
        while (true)
        {
            consumer ??= next!.GetAwaiter().GetResult();
            deserted = false;
            if (!HasBeenReplaced(consumer) && TryWrite(consumer, line))
            {
                return;
            }

            deserted = true;
            metrics.Count(Fault.ConsumerDisconnects);
            consumer.Dispose();
            consumer = null;
            ExpectConsumer();
        }
    }

    public virtual void Dispose() => consumer?.Dispose();

    /// <summary>Starts waiting in the background, so that neither a consumer nor the first record pays for the other's arrival.</summary>
    protected void ExpectConsumer() => next = Task.Factory.StartNew(WaitForConsumer, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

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

internal sealed class FifoOutput : RelayOutput
{
    private readonly Endpoint endpoint;

    public FifoOutput(Endpoint endpoint, PipelineMetrics metrics)
        : base(metrics)
    {
        this.endpoint = endpoint;
        ExpectConsumer();
    }

    public override string Name => $"FIFO {endpoint}";

    protected override Stream WaitForConsumer() => endpoint.IsFifo ? UserFiles.Create(endpoint.Place) : throw endpoint.Failed("the FIFO has been removed");
}

internal sealed class SocketOutput : RelayOutput
{
    /// <summary>As a pipe's. The kernel's own choice grows to megabytes, all of it stale records for a slow consumer.</summary>
    private const int SendBufferBytes = 64 << 10;

    private readonly Listener listener;

    public SocketOutput(Endpoint endpoint, PipelineMetrics metrics)
        : base(metrics)
    {
        listener = new Listener(endpoint);
        ExpectConsumer();
    }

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
