using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Macaw.Dsp;
using Macaw.Perf.Pipeline;
using Macaw.Perf.Tables;

namespace Macaw.Perf;

internal static class Program
{
    private const string Usage = """
        dotnet run -c Release --project perf/Macaw.Perf -- COMMAND
          cases [CASE...]   time and accuracy on the frames that real radios send, at each vector width
          budget [CASE...]  how well a time budget is kept on hard frames, at each vector width
          threads [CASE...] what a second thread gains on hard frames
          table [SECONDS]   the speed table at each vector width; SECONDS is the length of its paced run (60)
          growth [CASE...]  time and memory against antennas, aperture, prime sides, subcarriers, paths and observations
          limits            accuracy and time on systems and scenes at the estimator's edges
          air               the front end's share of a core, on time-domain samples of two chains
          bench [OPTIONS]   BenchmarkDotNet cases for each kernel and stage, as in: bench --filter '*Kernel*'
          streams           the latency of one stream beside another of hard frames
          soak [OPTIONS]    a long run of the real executable, with faults
        A CASE is the start of a name, such as flawed or field/room. --this-width before cases or budget runs the widest vectors alone.
        """;

    private static int Main(string[] args)
    {
        try
        {
            return args switch
            {
                ["table"] => EachWidth.Run("table", "60"),
                ["table", string text] when int.TryParse(text, out int seconds) && seconds > 0 => EachWidth.Run(args),
                ["cases" or "budget", ..] => EachWidth.Run(args),
                [EachWidth.Here, "table", string text] when int.TryParse(text, out int seconds) => SpeedTable.Print(seconds),
                [EachWidth.Here, "cases", .. string[] filters] => CaseTable.Print(filters),
                [EachWidth.Here, "budget", .. string[] filters] => BudgetTable.Print(filters),
                ["threads", .. string[] filters] => ThreadTable.Print(filters),
                ["growth", .. string[] filters] => GrowthTable.Print(filters),
                ["limits"] => LimitTable.Print(),
                ["air"] => FrontEndTable.Print(),
                ["bench", .. string[] rest] => Bench(rest),
                ["streams"] => TwoStreams.Print(),
                ["soak", .. string[] rest] => Soak.Run(rest),
                _ => Refuse(Usage),
            };
        }
        catch (InputException fault)
        {
            return Refuse(fault.Message);
        }
        catch (DllNotFoundException)
        {
            return Refuse("The unit of time is FFTW's transform, and libfftw3f.so.3 was not found. On Debian: apt-get install libfftw3-single3");
        }
    }

    /// <summary>In this process, so that the cases run with the product's own runtime settings.</summary>
    private static int Bench(string[] args) => BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly)
        .Run(args, DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance).AsDefault()))
        .Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)) ? 1 : 0;

    private static int Refuse(string message)
    {
        Console.Error.WriteLine(message);
        return 2;
    }
}
