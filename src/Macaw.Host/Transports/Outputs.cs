using Macaw.Captures;
using Macaw.Captures.Wire;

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

    /// <summary>After the last record, waits until none would be lost by ending the process.</summary>
    void Complete()
    {
    }

    /// <summary>
    /// Gives up whatever is still on its way, from any thread, at the end of a run. Returns how many records are cut short though
    /// <see cref="Write"/> has returned from them.
    /// </summary>
    int Abandon() => 0;
}

/// <summary>Standard output, a file or a device: one consumer, whose failure ends the run.</summary>
internal sealed class StreamOutput(Stream stream, string name) : IOutput
{
    public string Name => name;

    public void Write(ReadOnlySpan<byte> line) => stream.Write(line);

    public void Dispose() => stream.Dispose();
}

/// <summary>A named FIFO, written to one consumer after another. A record that one did not take goes to the next.</summary>
internal sealed class FifoOutput : IOutput
{
    private readonly Endpoint endpoint;
    private readonly int backlogBytes;
    private readonly FaultCounts faults;
    private Task<FileStream> next;
    private FileStream? consumer;
    private volatile bool deserted;

    public FifoOutput(Endpoint endpoint, int backlogBytes, FaultCounts faults)
    {
        (this.endpoint, this.backlogBytes, this.faults) = (endpoint, backlogBytes, faults);
        next = ExpectConsumer();
    }

    public string Name => $"FIFO {endpoint}";

    public bool IsDeserted => deserted;

    public void Write(ReadOnlySpan<byte> line)
    {
        while (true)
        {
            consumer ??= next.GetAwaiter().GetResult();
            deserted = false;
            try
            {
                consumer.Write(line);
                return;
            }
            catch (IOException)
            {
                deserted = true;
                faults.Count(Fault.ConsumerDisconnects);
                consumer.Dispose();
                (consumer, next) = (null, ExpectConsumer());
            }
        }
    }

    public void Dispose() => consumer?.Dispose();

    /// <summary>Waits in the background, so that neither a consumer nor the first record pays for the other's arrival.</summary>
    private Task<FileStream> ExpectConsumer() => Task.Factory.StartNew(Open, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private FileStream Open()
    {
        FileStream fifo = endpoint.IsFifo ? UserFiles.Create(endpoint.Place) : throw endpoint.Failed("the FIFO has been removed");
        Libc.NarrowPipe((int)fifo.SafeFileHandle.DangerousGetHandle(), backlogBytes);
        return fifo;
    }
}
