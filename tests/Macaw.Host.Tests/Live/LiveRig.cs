using System.Buffers;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.RegularExpressions;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;

namespace Macaw.Host.Tests.Live;

/// <summary>Frames of the small system, and <c>macaw run</c> to send them to.</summary>
internal static class LiveRig
{
    /// <summary>Frame numbers go round this many scenes.</summary>
    public const int SceneCount = 4;

    public const string Python = "/usr/bin/python3";

    public static readonly string SystemPath = Path.Combine(MacawProcess.Repository, "config", "small.json");

    public static readonly RadioSystem System = SystemFile.Load(SystemPath);

    private static readonly ComplexSingle[][] Frames =
        [.. Enumerable.Range(0, SceneCount).Select(at => new ChannelSimulator(System).Frame(Scenes.Random(System, (ulong)at, new SceneOptions { Paths = 2 }), 20, 1))];

    public static int SymbolBytes => System.SamplesPerSymbol * 8;

    public static int BlockBytes => BlockHeader.Size + SymbolBytes;

    public static ComplexSingle[] Samples(int frame) => Frames[frame % SceneCount];

    public static byte[] Raw(params int[] frames) => [.. frames.SelectMany(frame => MemoryMarshal.AsBytes(Samples(frame).AsSpan()).ToArray())];

    public static byte[] Blocks(int frame, uint stream = 0, WireFormat format = WireFormat.Cf32, ComplexSingle[]? samples = null)
    {
        ArrayBufferWriter<byte> bytes = new();
        new BlockEncoder(System, format).WriteFrame(new FrameId(stream, (ulong)frame, 1000 + (ulong)frame), samples ?? Samples(frame), bytes);
        return bytes.WrittenSpan.ToArray();
    }

    /// <summary>The arguments of a run that logs its statistics often, and times no frame out, however busy the machine.</summary>
    public static string[] Arguments(params string[] more) =>
        ["run", "--system", SystemPath, "--threads", "1", "--stats-interval-s", "0.2", .. more.Contains("--frame-timeout-ms") ? more : [.. more, "--frame-timeout-ms", "0"]];

    /// <summary>Starts a run, and waits until it accepts input.</summary>
    public static MacawProcess Start(params string[] more)
    {
        // A shell starts its background jobs with SIGINT ignored, and their children inherit that.
        MacawProcess macaw = new(["--default-signal=INT,HUP", MacawProcess.Executable, .. Arguments(more)], program: "env");
        macaw.WaitForLog("ready:");
        return macaw;
    }

    /// <summary>The port that the run chose for <paramref name="direction"/>, which is <c>reading</c> or <c>writing</c>.</summary>
    public static int Port(this MacawProcess macaw, string direction) =>
        int.Parse(Regex.Match(macaw.Errors, direction + @" \S+:(\d+)").Groups[1].Value, CultureInfo.InvariantCulture);

    public static int FreePort()
    {
        using TcpListener listener = new(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public static bool HasIPv6Loopback() =>
        File.Exists("/proc/net/if_inet6") && File.ReadAllText("/proc/net/if_inet6").Contains(" lo", StringComparison.Ordinal);

    public static NetworkStream Connect(EndPoint address, int? receiveBytes = null)
    {
        Socket socket = new(address.AddressFamily, SocketType.Stream, ProtocolType.Unspecified) { ReceiveTimeout = (int)MacawProcess.Patience.TotalMilliseconds };
        if (receiveBytes is { } bytes)
        {
            socket.ReceiveBufferSize = bytes;
        }

        socket.Connect(address);
        return new NetworkStream(socket, ownsSocket: true);
    }

    /// <summary>The page of metrics; empty if nothing is listening.</summary>
    public static async Task<string> ScrapeAsync(string address)
    {
        using HttpClient client = new(new HttpClientHandler { UseProxy = false });
        try
        {
            return await client.GetStringAsync($"http://{address}/metrics").ConfigureAwait(false);
        }
        catch (HttpRequestException failure) when (failure.HttpRequestError == HttpRequestError.ConnectionError)
        {
            return "";
        }
    }

    /// <summary>The value of a series, named with its labels; NaN if the page lacks it.</summary>
    public static double Series(string page, string series) =>
        Regex.Match(page, $"\n{Regex.Escape(series)} (.+)") is { Success: true } match ? double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) : double.NaN;

    public static void NeedPyzmq()
    {
        using MacawProcess? python = File.Exists(Python) ? new(["-c", "import zmq"], program: Python) : null;
        Assert.SkipUnless(python?.Finish().ExitCode == 0, "libzmq for Python is not installed (Debian: apt-get install python3-zmq).");
    }

    public static MacawResult Stop(this MacawProcess macaw, string signal = "TERM")
    {
        macaw.Signal(signal);
        return macaw.Wait().Succeeded();
    }

    public static string MakeFifo(string path)
    {
        MacawProcess.RunTool("mkfifo", path);
        return path;
    }

    /// <summary>A record as <c>frame:status</c>, with its stream in front if that is not 0.</summary>
    public static string Brief(this JsonElement record) =>
        $"{(record.GetProperty("stream").GetUInt32() is > 0 and var stream ? $"{stream}/" : "")}{record.GetProperty("frame")}:{record.GetProperty("status")}";

    public static string Brief(this IEnumerable<JsonElement> records) => string.Join(' ', records.Select(Brief));

    /// <summary>One stream after another, since live streams may overtake each other.</summary>
    public static JsonElement[] ByStream(this JsonElement[] records) => [.. records.OrderBy(record => record.GetProperty("stream").GetUInt32())];

    /// <summary>A record without its latency, which is all that two runs on the same samples may differ in.</summary>
    public static string Result(this JsonElement record) => string.Join(',', record.EnumerateObject().Where(field => field.Name != "latency_us"));

    /// <summary>Asserts that a record is that of the whole of frame <paramref name="number"/>: its paths are the estimator's own for those samples.</summary>
    public static void AssertIsFrame(this JsonElement record, int number)
    {
        using ChannelEstimator estimator = new(System);
        ChannelEstimate expected = new();
        estimator.Estimate(Samples(number), expected);
        Assert.Equal($"{number}:ok", record.Brief());
        Assert.Equal(expected.Paths.ToArray().Select(path => path.DelaySeconds), record.GetProperty("paths").EnumerateArray().Select(path => path.GetProperty("delay_s").GetDouble()));
    }

    /// <summary>Asserts that the run's threads soon all sleep. A busy loop is runnable whenever it is looked at.</summary>
    public static void AssertIdle(this MacawProcess macaw)
    {
        int quietLooks = 0;
        macaw.WaitUntil(() => (quietLooks = macaw.Threads().Any(status => Regex.IsMatch(status, @"State:\s+[RD]")) ? 0 : quietLooks + 1) >= 5);
    }

    /// <summary>What the kernel says of each thread; nothing of one that ends meanwhile.</summary>
    public static IEnumerable<string> Threads(this MacawProcess macaw) => Directory.GetDirectories($"/proc/{macaw.Id}/task").Select(task =>
    {
        try
        {
            return File.ReadAllText(Path.Combine(task, "status"));
        }
        catch (IOException)
        {
            return "";
        }
    });
}
