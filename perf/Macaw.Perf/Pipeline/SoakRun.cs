using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Macaw.Host;

namespace Macaw.Perf.Pipeline;

/// <summary>One <c>macaw run</c> under soak, with its radio and a consumer that stalls now and then.</summary>
internal sealed class SoakRun(string transport, string systemFile, FaultyRadio radio, bool predicts)
{
    private const int FramesPerWriter = 700, RecordsPerStall = 1000, FramesPerStall = 80;
    private const double MostMegabytes = 200, MostGrowthMegabytes = 4;

    private readonly List<SentFrame> sent = [];
    private readonly List<SentFrame> received = [];
    private readonly List<JsonElement> statistics = [];
    private readonly List<double> megabytes = [];
    private readonly TaskCompletionSource<string> ready = new();
    private int exitCode;

    public static string Heading => "transport  frames      ok  degraded  invalid  dropped  unaccounted  MB early  MB late  MB peak  collections  verdict";

    public void Run(TimeSpan length, double rate)
    {
        string unix = Path.ChangeExtension(systemFile, "socket"), input = transport switch { "pipe" => "-", "unix" => $"unix:{unix}", _ => "tcp://127.0.0.1:0" };
        string[] arguments = ["run", "--system", systemFile, "--in", input, "--log-format", "json",
            .. predicts ? ["--predict-ms", "5"] : (string[])[]];
        using Process macaw = Process.Start(new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "macaw"), arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        Thread[] readers = [new(() => ReadLog(macaw.StandardError)), new(() => ReadRecords(macaw.StandardOutput, TimeSpan.FromSeconds(FramesPerStall / rate)))];
        Array.ForEach(readers, reader => reader.Start());
        try
        {
            string listening = ready.Task.GetAwaiter().GetResult();
            EndPoint? address = transport switch { "pipe" => null, "unix" => new UnixDomainSocketEndPoint(unix), _ => new IPEndPoint(IPAddress.Loopback, new Uri(listening).Port) };
            Send(macaw, address, (long)(length.TotalSeconds * rate), new Pacer(1 / rate));
            SpinWait.SpinUntil(() => received.Count >= sent.Count, TimeSpan.FromSeconds(10 + FramesPerStall / rate));
        }
        finally
        {
            Process.Start("sh", ["-c", $"kill {macaw.Id} 2>/dev/null"]).WaitForExit();
            macaw.WaitForExit();
            exitCode = macaw.ExitCode;
            Array.ForEach(readers, reader => reader.Join());
        }
    }

    /// <summary>A row under <see cref="Heading"/>, and whether the run passed.</summary>
    public (string Row, bool Passed) Judge()
    {
        int Count(string status) => received.Count(record => record.Status == status);
        int unaccounted = Math.Abs(sent.Count - received.Count) + sent.OrderBy(frame => frame.Stream).Zip(received.OrderBy(frame => frame.Stream))
            .Count(pair => pair.Second != pair.First && pair.Second != pair.First with { Status = "dropped" });

        // By a third of the way the consumer has stalled, so the queue has had all its buffers in use.
        (double early, double late) = (megabytes[megabytes.Count / 3], megabytes[^1]);
        long collections = statistics[^1].GetProperty("Collections").GetInt64() - statistics[0].GetProperty("Collections").GetInt64();
        bool passed = exitCode == 0 && unaccounted == 0 && collections == 0 && megabytes.Max() < MostMegabytes && late - early < MostGrowthMegabytes
            && statistics[^1].GetProperty("FramesIn").GetInt64() == sent.Count && statistics[^1].GetProperty("BuffersLent").GetInt64() == 0;
        return (
            $"{transport,-9} {sent.Count,7} {Count("ok"),7} {Count("degraded"),9} {Count("invalid"),8} {Count("dropped"),8} {unaccounted,12} "
            + $"{early,9:F1} {late,8:F1} {megabytes.Max(),8:F1} {collections,12}  {(passed ? "pass" : "FAIL")}",
            passed);
    }

    private static NetworkStream Connect(EndPoint address)
    {
        Socket socket = new(address.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        socket.Connect(address);
        return new NetworkStream(socket, ownsSocket: true);
    }

    private void Send(Process macaw, EndPoint? address, long frames, Pacer pacer)
    {
        Stream writer = address is null ? macaw.StandardInput.BaseStream : Connect(address);
        for (long at = 1; at <= frames; at++)
        {
            bool leaves = address is not null && at % FramesPerWriter == 0;
            (SentFrame frame, byte[] bytes) = radio.Next(cut: leaves);
            pacer.WaitFor(at, CancellationToken.None);
            writer.Write(bytes);
            sent.Add(frame);
            if (leaves)
            {
                writer.Dispose();
                writer = Connect(address!);
            }

            if (at % 10 == 1)
            {
                macaw.Refresh();
                megabytes.Add(macaw.WorkingSet64 / 1e6);
            }
        }

        writer.Dispose();
    }

    private void ReadRecords(StreamReader output, TimeSpan stall)
    {
        while (output.ReadLine() is { } line)
        {
            JsonElement record = JsonElement.Parse(line);
            received.Add(new SentFrame(record.GetProperty("stream").GetUInt32(), record.GetProperty("frame").GetUInt64(), record.GetProperty("status").GetString()!));
            if (received.Count % RecordsPerStall == FramesPerStall)
            {
                Thread.Sleep(stall);
            }
        }
    }

    private void ReadLog(StreamReader log)
    {
        string? last = null;
        while (log.ReadLine() is { } line)
        {
            last = line;
            JsonElement entry = JsonElement.Parse(line.StartsWith('{') ? line : "{}");
            if (entry.TryGetProperty("Input", out JsonElement input))
            {
                ready.SetResult(input.GetString()!);
            }
            else if (entry.TryGetProperty("FramesIn", out _))
            {
                statistics.Add(entry);
            }
        }

        ready.TrySetException(new IOException($"macaw run did not start: {last}"));
    }
}
