using System.Net.Sockets;
using System.Runtime.InteropServices;
using Macaw.Captures;
using Macaw.Pipeline.Blocks;
using Microsoft.Win32.SafeHandles;

namespace Macaw.Host.Transports;

/// <summary>An open source of bytes.</summary>
internal interface IInput : IDisposable
{
    /// <summary>What it reads, for the log.</summary>
    string Name { get; }

    /// <summary>Feeds the pipeline on this thread until the input ends for good or is stopped. Every frame is closed on return.</summary>
    void Run(FramePipeline pipeline, CancellationToken stop);

    /// <summary>At the end of a run, from any thread, tells the user of anything that it has received and not fed in.</summary>
    void Abandon()
    {
    }
}

/// <summary>Standard input, a file, a device or a pipe: one writer, whose end is the end.</summary>
internal sealed class SingleInput(SafeFileHandle handle, string name) : IInput
{
    public string Name => name;

    /// <summary>Opens a path without waiting for a writer.</summary>
    public static SafeFileHandle Open(string path)
    {
        UserFiles.CheckName(path);
        int descriptor = Libc.OpenToRead(path);
        return descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw UserFiles.Refuse(path, Marshal.GetLastPInvokeErrorMessage());
    }

    public void Run(FramePipeline pipeline, CancellationToken stop) => DescriptorReader.ReadOnce(pipeline, (int)handle.DangerousGetHandle(), name, stop);

    public void Dispose() => handle.Dispose();
}

/// <summary>A named FIFO, read from one writer after another.</summary>
internal sealed class FifoInput(Endpoint endpoint) : IInput
{
    private SafeFileHandle handle = SingleInput.Open(endpoint.Place);

    public string Name => $"FIFO {endpoint}";

    public void Run(FramePipeline pipeline, CancellationToken stop)
    {
        using DescriptorReader reader = new(pipeline, stop);
        while (reader.WaitForInput((int)handle.DangerousGetHandle()))
        {
            reader.ReadWriter((int)handle.DangerousGetHandle(), readFirst: true);

            // The old descriptor would report its hang-up for ever. It is closed second, so that a writer never finds no reader.
            using SafeFileHandle old = handle;
            handle = endpoint.IsFifo ? SingleInput.Open(endpoint.Place) : throw endpoint.Failed("the FIFO has been removed");
        }
    }

    public void Dispose() => handle.Dispose();
}

/// <summary>A listening socket, read from one connection after another.</summary>
internal sealed class SocketInput(Endpoint endpoint) : IInput
{
    private readonly Listener listener = new(endpoint);

    public string Name => listener.Endpoint.ToString();

    public void Run(FramePipeline pipeline, CancellationToken stop)
    {
        using DescriptorReader reader = new(pipeline, stop);
        while (reader.WaitForInput((int)listener.Socket.Handle))
        {
            using Socket? writer = listener.TryAccept();
            if (writer is not null)
            {
                reader.ReadWriter((int)writer.Handle, readFirst: false);
            }
        }
    }

    public void Dispose() => listener.Dispose();
}
