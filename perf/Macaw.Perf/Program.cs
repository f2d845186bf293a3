using BenchmarkDotNet.Running;

namespace Macaw.Perf;

internal static class Program
{
    private static void Main(string[] args) => BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args);
}
