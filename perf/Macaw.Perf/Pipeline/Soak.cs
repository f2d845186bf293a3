using System.Globalization;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Perf.Pipeline;

/// <summary>Runs the real executable on a pipe, a Unix socket and TCP at once, with faults injected, and checks its memory and its accounts.</summary>
internal static class Soak
{
    private static readonly string[] Transports = ["pipe", "unix", "tcp"];

    /// <param name="args">Optionally the minutes (10), and then the frames a second on each transport (10).</param>
    public static int Run(string[] args)
    {
        double[] numbers = [.. args.Select(text => double.TryParse(text, CultureInfo.InvariantCulture, out double number) ? number : 0)];
        if (numbers.Length > 2 || !Array.TrueForAll(numbers, number => number is >= 1 and <= 100_000))
        {
            Console.Error.WriteLine("usage: soak [MINUTES [FRAMES_PER_SECOND]], each at least 1");
            return 2;
        }

        (double minutes, double rate) = (numbers.Length > 0 ? numbers[0] : 10, numbers.Length > 1 ? numbers[1] : 10);
        ComplexSingle[][] scenes = [.. Enumerable.Range(1, 8).Select(seed => ReferenceTraffic.Samples((ulong)seed))];
        ComplexSingle[][] walk = ReferenceTraffic.Walk(frames: 24);
        DirectoryInfo folder = Directory.CreateTempSubdirectory("macaw-soak-");
        string systemFile = Path.Combine(folder.FullName, "reference.json");
        using (FileStream file = File.Create(systemFile))
        using (Utf8JsonWriter json = new(file))
        {
            SystemJson.Write(json, ReferenceTraffic.System.Description);
        }

        SoakRun[] runs = [.. Transports.Select((transport, seed) =>
            new SoakRun(transport, systemFile, new FaultyRadio(walk, scenes, seed), predicts: transport != "unix"))];
        Console.WriteLine(
            $"Reference frames for {minutes} minutes, {rate} a second on each transport; pipe and tcp predict 5 ms ahead.");
        try
        {
            Task.WaitAll(runs.Select(run => Task.Factory.StartNew(
                () => run.Run(TimeSpan.FromMinutes(minutes), rate), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
        }
        finally
        {
            folder.Delete(recursive: true);
        }

        (string Row, bool Passed)[] verdicts = [.. runs.Select(run => run.Judge())];
        Console.WriteLine(string.Join('\n', [SoakRun.Heading, .. verdicts.Select(verdict => verdict.Row)]));
        return Array.TrueForAll(verdicts, verdict => verdict.Passed) ? 0 : 1;
    }
}
