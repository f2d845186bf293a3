using System.Diagnostics;
using Macaw.Dsp.Kernels;

namespace Macaw.Perf.Tables;

/// <summary>A process has one widest vector, so each width gets a process of its own.</summary>
internal static class EachWidth
{
    /// <summary>The first argument of such a process.</summary>
    public const string Here = "--this-width";

    /// <summary>Runs this program with AVX-512, if the processor has it, and without. Each prints its own table.</summary>
    public static int Run(params string[] arguments)
    {
        Fftw.Transform();
        foreach (string avx512 in Kernel.Find(512) is null ? ["0"] : new[] { "1", "0" })
        {
            ProcessStartInfo start = new("dotnet", [typeof(EachWidth).Assembly.Location, Here, .. arguments]);
            start.Environment["DOTNET_EnableAVX512"] = avx512;
            using Process child = Process.Start(start)!;
            child.WaitForExit();
            if (child.ExitCode != 0)
            {
                return child.ExitCode;
            }
        }

        return 0;
    }
}
