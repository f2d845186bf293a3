using System.Diagnostics;
using System.Text.Json;

namespace Macaw.Host.Tests;

/// <summary>What a finished run left.</summary>
internal sealed record MacawResult(int ExitCode, byte[] OutputBytes, string Errors)
{
    public string Output => System.Text.Encoding.UTF8.GetString(OutputBytes);

    /// <summary>Standard output as JSON Lines.</summary>
    public JsonElement[] Records => MacawProcess.ParseRecords(Output);

    /// <summary>Asserts exit 2 with a single line that holds every one of <paramref name="words"/>.</summary>
    public void AssertRefused(params string[] words)
    {
        Assert.True(ExitCode == 2, $"exit {ExitCode}: {Errors}");
        string line = Assert.Single(Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        Assert.All(words, word => Assert.Contains(word, line, StringComparison.Ordinal));
    }

    /// <summary>Asserts exit 0.</summary>
    public MacawResult Succeeded()
    {
        Assert.True(ExitCode == 0, $"exit {ExitCode}: {Errors}");
        return this;
    }
}

/// <summary>The real <c>macaw</c> executable, which the build puts beside the tests.</summary>
internal sealed class MacawProcess : IDisposable
{
    /// <summary>Only a hang takes this long, even on a loaded machine.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(120);

    /// <summary>A child holds a copy of every open descriptor until its program starts. This is held for that long.</summary>
    private static readonly Lock Starting = new();

    private readonly Process process;
    private readonly System.Text.StringBuilder errors = new();
    private readonly Task errorsRead;

    public MacawProcess(IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? environment = null, string? program = null)
    {
        ProcessStartInfo start = new(program ?? Executable, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };
        foreach ((string name, string value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        lock (Starting)
        {
            process = Process.Start(start)!;
        }

        errorsRead = OnOwnThread(() =>
        {
            while (process.StandardError.ReadLine() is { } line)
            {
                lock (errors)
                {
                    errors.Append(line).Append('\n');
                }
            }
        });
    }

    public static string Executable { get; } = Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "macaw.exe" : "macaw");

    /// <summary>The root of the checkout, for <c>config/</c>, <c>docs/</c> and <c>samples/</c>.</summary>
    public static string Repository { get; } = FindRepository(new DirectoryInfo(AppContext.BaseDirectory));

    public int Id => process.Id;

    public Stream Input => process.StandardInput.BaseStream;

    public StreamReader Output => process.StandardOutput;

    /// <summary>Standard error so far.</summary>
    public string Errors
    {
        get
        {
            lock (errors)
            {
                return errors.ToString();
            }
        }
    }

    /// <summary>Runs to the end with nothing on standard input.</summary>
    public static MacawResult Run(params string[] arguments) => Run([], arguments);

    /// <summary>Runs to the end with <paramref name="input"/> on standard input.</summary>
    public static MacawResult Run(byte[] input, params string[] arguments)
    {
        using MacawProcess macaw = new(arguments);
        return macaw.Finish(input);
    }

    public static JsonElement[] ParseRecords(string lines) => [.. lines.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonElement.Parse(line))];

    /// <summary>Runs another program, which must succeed.</summary>
    public static void RunTool(string program, params string[] arguments)
    {
        using MacawProcess tool = new(arguments, program: program);
        tool.Finish().Succeeded();
    }

    /// <summary>Closes a pipe or a socket so that its peer sees that at once, whatever other tests are starting.</summary>
    public static void HangUp(IDisposable connection)
    {
        lock (Starting)
        {
            connection.Dispose();
        }
    }

    /// <summary>Runs blocking work without taking a thread from the pool.</summary>
    public static Task OnOwnThread(Action work) => Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>Waits until <paramref name="condition"/> holds, and fails with the log if it never does.</summary>
    public void WaitUntil(Func<bool> condition)
    {
        for (Stopwatch clock = Stopwatch.StartNew(); ; Thread.Sleep(10))
        {
            bool hopeless = errorsRead.IsCompleted || clock.Elapsed > Patience;
            if (condition())
            {
                return;
            }

            Assert.False(hopeless, $"the condition never held; the log was:\n{Errors}");
        }
    }

    public void WaitForLog(string text) => WaitUntil(() => Errors.Contains(text, StringComparison.Ordinal));

    /// <summary>Waits for the next line of standard output.</summary>
    public JsonElement ReadRecord()
    {
        string? line = null;
        Assert.True(OnOwnThread(() => line = Output.ReadLine()).Wait(Patience) && line is not null, $"no record came; the log was:\n{Errors}");
        return JsonElement.Parse(line);
    }

    /// <summary>Sends a signal by name, such as TERM, INT or KILL.</summary>
    public void Signal(string name)
    {
        Needs.Linux("signals");
        RunTool("sh", "-c", $"kill -{name} {Id}");
    }

    /// <summary>Writes <paramref name="input"/>, closes standard input, and waits for the end.</summary>
    public MacawResult Finish(byte[]? input = null)
    {
        _ = OnOwnThread(() =>
        {
            try
            {
                using Stream stream = Input;
                stream.Write(input);
            }
            catch (IOException)
            {
                // The process ended without reading it all; its exit code tells the test why.
            }
        });
        return Wait();
    }

    /// <summary>Collects standard output until the process ends, leaving standard input open.</summary>
    public MacawResult Wait()
    {
        using MemoryStream output = new();
        Assert.True(OnOwnThread(() => Output.BaseStream.CopyTo(output)).Wait(Patience), $"the process did not end; the log was:\n{Errors}");
        return new MacawResult(WaitForExit(), output.ToArray(), Errors);
    }

    /// <summary>Waits for the end without reading standard output.</summary>
    public int WaitForExit()
    {
        Assert.True(process.WaitForExit(Patience) && errorsRead.Wait(Patience), $"the process did not end; the log was:\n{Errors}");
        return process.ExitCode;
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }

    private static string FindRepository(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "MacawRt.sln")) ? folder.FullName : FindRepository(folder.Parent!);
}
