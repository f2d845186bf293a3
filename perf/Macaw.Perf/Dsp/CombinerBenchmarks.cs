using System.Numerics;
using BenchmarkDotNet.Attributes;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Perf.Dsp;

/// <summary>Each kind of combiner at each width, with 256 observations, on 128 x 128 antennas unless its name says otherwise.</summary>
[MemoryDiagnoser]
public class CombinerBenchmarks
{
    private Combiner combiner = null!;
    private ArrayScratch scratch = null!;
    private ComplexMatrix moments = null!;

    public static IEnumerable<int> Widths => KernelBenchmarks.Widths;

    [ParamsSource(nameof(Widths))]
    public int Bits { get; set; }

    [Params("srft", "seeded", "subarrays", "digital 16x16", "srft line 4096", "srft 127x127", "srft 509x509", "srft 512x512")]
    public string Kind { get; set; } = "";

    [GlobalSetup]
    public void SetUp()
    {
        SystemDescription reference = RadioSystem.Reference.Description;
        RadioSystem system = new(Kind switch
        {
            "seeded" => reference with { Combiner = CombinerDescription.SeededSubarrays(4, 4, 7) },
            "subarrays" => reference with { Combiner = CombinerDescription.Subarrays(4, 4, Phases(reference.Symbols * reference.Antennas)) },
            "digital 16x16" => reference with { AntennasY = 16, AntennasZ = 16, RfChains = 256, Symbols = 1, Combiner = CombinerDescription.Digital() },
            "srft line 4096" => reference with { AntennasY = 4096, AntennasZ = 1 },
            "srft 127x127" => reference with { AntennasY = 127, AntennasZ = 127 },
            "srft 509x509" => reference with { AntennasY = 509, AntennasZ = 509 },
            "srft 512x512" => reference with { AntennasY = 512, AntennasZ = 512 },
            _ => reference,
        });
        (combiner, scratch, moments) = (Combiner.Of(system), new(system, Kernel.Create(Bits)), new(Polynomial.CubicTerms, system.Observations));
        Polynomial cycles = default;
        (cycles[Polynomial.Y], cycles[Polynomial.Z], cycles[Polynomial.YZ]) = (0.21, -0.08, 1e-5);
        scratch.Wave.Set(cycles);
        CombineCubicMoments();
    }

    [Benchmark]
    public void Combine() => combiner.Apply(scratch, degree: 0, moments);

    [Benchmark]
    public void CombineCubicMoments() => combiner.Apply(scratch, degree: 3, moments);

    [Benchmark]
    public void BackProject() => combiner.BackProject(scratch, moments[0], scratch.Planes[1]);

    private static ComplexSingle[] Phases(int count) =>
        [.. Enumerable.Range(0, count).Select(at => ComplexSingle.From(Complex.FromPolarCoordinates(1, Math.PI / 4 * (SplitMix64.Draw(1, at) >> 61))))];
}
