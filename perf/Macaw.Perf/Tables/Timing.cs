using System.Diagnostics;
using Macaw.Host.Profiling;

namespace Macaw.Perf.Tables;

/// <summary>A time in seconds, and its ratio to a baseline that was timed in turn with it.</summary>
internal readonly record struct Timing(double Seconds, double Ratio)
{
    private const double RoundSeconds = 0.05;

    /// <summary>The median of several rounds, so that a machine whose speed drifts cancels out.</summary>
    public static Timing Of(Func<double> seconds, Action baseline, int rounds = 7) => Enumerable.Range(0, rounds)
        .Select(_ => (Before: Mean(baseline), Work: seconds(), After: Mean(baseline)))
        .Select(round => new Timing(round.Work, 2 * round.Work / (round.Before + round.After)))
        .OrderBy(timing => timing.Ratio)
        .ElementAt(rounds / 2);

    /// <summary>In units of FFTW's transform.</summary>
    public static Timing InUnits(Action work) => Of(() => Mean(work), Fftw.Transform);

    /// <summary>Each of the times that <paramref name="pass"/> returns, in units of FFTW's transform just before and after it.</summary>
    public static Timing[] EachInUnits(Func<double[]> pass)
    {
        (double before, double[] times, double after) = (Mean(Fftw.Transform), pass(), Mean(Fftw.Transform));
        return [.. times.Select(seconds => new Timing(seconds, 2 * seconds / (before + after)))];
    }

    public static string Machine()
    {
        MachineFacts machine = MachineFacts.Read();
        return $"{machine.VectorBits}-bit kernels on {machine.Processor}, {machine.Cores} cores, {machine.Runtime}";
    }

    public static double Once(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>The mean time of a call, after one that is not counted.</summary>
    public static double Mean(Action work)
    {
        work();
        (long start, int calls) = (Stopwatch.GetTimestamp(), 0);
        do
        {
            work();
            calls++;
        }
        while (Stopwatch.GetElapsedTime(start).TotalSeconds < RoundSeconds);
        return Stopwatch.GetElapsedTime(start).TotalSeconds / calls;
    }

    /// <summary>Runs <paramref name="work"/>, and the threads that it starts, on one core.</summary>
    public static T OnOneCore<T>(Func<T> work)
    {
        if (!OperatingSystem.IsLinux())
        {
            return work();
        }

        using Process self = Process.GetCurrentProcess();
        nint all = self.ProcessorAffinity;
        self.ProcessorAffinity = (nint)1 << (int)nint.Log2(all & nint.MaxValue);
        try
        {
            return work();
        }
        finally
        {
            self.ProcessorAffinity = all;
        }
    }

    public string Time() => Seconds < 1e-3 ? $"{Seconds * 1e6:G3} µs" : $"{Seconds * 1e3:G3} ms";

    public string Units() => Ratio < 100 ? $"{Ratio:G2} units" : $"{Ratio:F0} units";
}
