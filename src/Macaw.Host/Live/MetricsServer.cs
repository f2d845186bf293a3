using System.Buffers;
using System.Net.Sockets;
using System.Text;
using Macaw.Host.Transports;

namespace Macaw.Host.Live;

/// <summary>
/// Serves <c>/metrics</c> and <c>/health</c>, a request to a connection. docs/architecture.md says why no library does it.
/// Every client is accepted at once and waited for on its own, so none can hold up another.
/// </summary>
internal sealed class MetricsServer : IDisposable
{
    /// <summary>
    /// A client that is still there after this many later ones have come is cut off, which bounds the descriptors.
    /// </summary>
    public const int MostClients = 256;

    private const int LongestRequestBytes = 16 << 10;

    private readonly Listener listener;
    private readonly Func<string> page;
    private readonly Func<bool> isHealthy;
    private readonly TimeSpan clientTime;

    /// <param name="address">Where to listen.</param>
    /// <param name="page">Gives the metrics as of now.</param>
    /// <param name="isHealthy">Says whether the run is taking input.</param>
    /// <param name="clientTime">A client that has not asked and read by this time is cut off.</param>
    /// <exception cref="IOException">The address cannot be listened on.</exception>
    public MetricsServer(Endpoint address, Func<string> page, Func<bool> isHealthy, TimeSpan clientTime)
    {
        try
        {
            (listener, this.page, this.isHealthy, this.clientTime) = (new Listener(address), page, isHealthy, clientTime);
        }
        catch (IOException failure)
        {
            throw new IOException($"--metrics {failure.Message}", failure);
        }

        _ = Task.Run(AcceptAsync);
    }

    public void Dispose() => listener.Dispose();

    /// <summary>The request's first line, once all its headers have come; null if they never do.</summary>
    private static async Task<string?> ReadRequestAsync(Socket client, CancellationToken late)
    {
        // A read of nothing waits for the first byte, so a client that stays silent takes no buffer.
        await client.ReceiveAsync(Memory<byte>.Empty, late);
        using IMemoryOwner<byte> buffer = MemoryPool<byte>.Shared.Rent(LongestRequestBytes);
        Memory<byte> room = buffer.Memory[..LongestRequestBytes];
        for (int length = 0, count; length < room.Length && (count = await client.ReceiveAsync(room[length..], late)) > 0;)
        {
            length += count;
            ReadOnlySpan<byte> request = room.Span[..length];
            if (request.IndexOf("\n\r\n"u8) >= 0 || request.IndexOf("\n\n"u8) >= 0)
            {
                return Encoding.ASCII.GetString(request[..request.IndexOf((byte)'\n')]);
            }
        }

        return null;
    }

    private async Task AcceptAsync()
    {
        Queue<Socket> recent = new(MostClients + 1);
        while (!listener.Socket.SafeHandle.IsClosed)
        {
            try
            {
                Socket client = await listener.Socket.AcceptAsync();
                recent.Enqueue(client);
                if (recent.Count > MostClients)
                {
                    recent.Dequeue().Dispose();
                }

                _ = ServeAsync(client);
            }
            catch (Exception failure) when (failure is SocketException or ObjectDisposedException)
            {
                // The process may be out of descriptors, which trying again at once would not mend.
                await Task.Delay(10);
            }
        }
    }

    private async Task ServeAsync(Socket client)
    {
        using CancellationTokenSource late = new(clientTime);
        try
        {
            if (await ReadRequestAsync(client, late.Token) is { } request)
            {
                await client.SendAsync(Answer(request.Split(' ')), late.Token);
            }
        }
        catch (Exception failure) when (failure is SocketException or OperationCanceledException or ObjectDisposedException)
        {
            // A client's trouble is its own.
        }
        finally
        {
            client.Dispose();
        }
    }

    private byte[] Answer(string[] request)
    {
        string? route = request is ["GET" or "HEAD", var target, _] ? target.Split('?')[0].TrimEnd('/') : null;
        (string status, string text) = route switch
        {
            "/metrics" => ("200 OK", page()),
            "/health" => isHealthy() ? ("200 OK", "ok\n") : ("503 Service Unavailable", "not taking input\n"),
            null => ("400 Bad Request", "Only GET and HEAD are served.\n"),
            _ => ("404 Not Found", "The pages are /metrics and /health.\n"),
        };
        byte[] body = Encoding.UTF8.GetBytes(text);
        string head = $"HTTP/1.1 {status}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
            + $"Content-Length: {body.Length}\r\nConnection: close\r\n\r\n";
        return [.. Encoding.ASCII.GetBytes(head), .. request[0] == "HEAD" ? [] : body];
    }
}
