using System.Runtime.InteropServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Host.Profiling;

/// <summary>What a measurement was made on. It holds nothing that identifies the host or its user.</summary>
/// <param name="Processor">The model.</param>
/// <param name="Cores">The logical cores that this process may use.</param>
/// <param name="VectorBits">The width of the estimator's kernels.</param>
/// <param name="Os">The operating system.</param>
/// <param name="Runtime">The version of .NET.</param>
internal sealed record MachineFacts(string Processor, int Cores, int VectorBits, string Os, string Runtime)
{
    private const string CpuInfo = "/proc/cpuinfo";

    public static MachineFacts Read()
    {
        string? model = File.Exists(CpuInfo) ? File.ReadLines(CpuInfo).FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal)) : null;
        return new MachineFacts(
            model?.Split(':', 2)[^1].Trim() ?? RuntimeInformation.ProcessArchitecture.ToString(),
            Environment.ProcessorCount, Kernel.Create().Bits, RuntimeInformation.OSDescription, RuntimeInformation.FrameworkDescription);
    }
}
