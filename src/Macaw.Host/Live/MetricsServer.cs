using System.Net.Sockets;
using System.Text;
using Macaw.Host.Transports;

namespace Macaw.Host.Live;

/// <summary>
/// Serves one page at <c>/metrics</c>, a request to a connection. The runtime's HttpListener cannot listen on an IPv6 address,
/// and fails if a request arrives while it starts.
/// </summary>
internal sealed class MetricsServer : IDisposable
{
    private const int LongestRequestBytes = 16 << 10;

    /// <summary>Further clients wait their turn in the kernel's queue.</summary>
    private const int MostClients = 16;

    /// <summary>A client that has not asked and read by this time is cut off.</summary>
    private static readonly TimeSpan ClientTime = TimeSpan.FromSeconds(5);

    private readonly Listener listener;
    private readonly Func<string> page;

    /// <exception cref="IOException">The address cannot be listened on.</exception>
    public MetricsServer(Endpoint address, Func<string> page)
    {
        try
        {
            (listener, this.page) = (new Listener(address), page);
        }
        catch (IOException failure)
        {
            throw new IOException($"--metrics {failure.Message}", failure);
        }

        for (int client = 0; client < MostClients; client++)
        {
            _ = ServeAsync();
        }
    }

    public void Dispose() => listener.Dispose();

    /// <summary>The request's first line, once all its headers have come; null if they never do.</summary>
    private static async Task<string?> ReadRequestAsync(Socket client, CancellationToken late)
    {
        byte[] request = new byte[LongestRequestBytes];
        for (int length = 0, count; length < request.Length && (count = await client.ReceiveAsync(request.AsMemory(length), late)) > 0;)
        {
            length += count;
            if (request.AsSpan().IndexOf("\n\r\n"u8) >= 0 || request.AsSpan().IndexOf("\n\n"u8) >= 0)
            {
                return Encoding.ASCII.GetString(request, 0, Array.IndexOf(request, (byte)'\n'));
            }
        }

        return null;
    }

    private async Task ServeAsync()
    {
        while (!listener.Socket.SafeHandle.IsClosed)
        {
            try
            {
                using Socket client = await listener.Socket.AcceptAsync();
                using CancellationTokenSource late = new(ClientTime);
                if (await ReadRequestAsync(client, late.Token) is { } request)
                {
                    await client.SendAsync(Answer(request.Split(' ')), late.Token);
                }
            }
            catch (Exception failure) when (failure is SocketException or OperationCanceledException or ObjectDisposedException)
            {
                // A scraper's trouble is its own, and the next one is served as usual.
                await Task.Delay(10);
            }
        }
    }

    private byte[] Answer(string[] request)
    {
        (string status, string text) = request switch
        {
            ["GET" or "HEAD", var target, _] when target.Split('?')[0].TrimEnd('/') == "/metrics" => ("200 OK", page()),
            ["GET" or "HEAD", _, _] => ("404 Not Found", "The metrics are at /metrics.\n"),
            _ => ("400 Bad Request", "Only GET /metrics is served.\n"),
        };
        byte[] body = Encoding.UTF8.GetBytes(text);
        string head = $"HTTP/1.1 {status}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: {body.Length}\r\nConnection: close\r\n\r\n";
        return [.. Encoding.ASCII.GetBytes(head), .. request[0] == "HEAD" ? [] : body];
    }
}
