using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using BenchmarkDotNet.Attributes;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;
using Macaw.Simulation;
using MathNet.Numerics.IntegralTransforms;
using Complex32 = MathNet.Numerics.Complex32;

namespace Macaw.Perf.Dsp;

/// <summary>Each kernel at the reference system's sizes and at each width, against FFTW.</summary>
[MemoryDiagnoser]
public class KernelBenchmarks
{
    private const int Size = 128, Observations = 256, Rows = 16;

    private static readonly RadioSystem System = RadioSystem.Reference;

    private readonly PropagationPath[] paths = Scenes.Random(System, 1).Paths;
    private readonly ComplexMatrix plane = Filled(Size, Size), frame = Filled(Size, Observations), difference = new(Size, Observations);
    private readonly ComplexMatrix basis = Filled(Rows, Size), vectors = Filled(Rows, Observations), results = new(Rows, Observations);
    private readonly RealMatrix power = new(Size, Size + 4), smoothed = new(Size, Size);
    private readonly ComplexSingle[] channel = new ComplexSingle[System.Antennas * System.Subcarriers];
    private readonly Complex32[][] lines = [.. Enumerable.Range(0, Size + 1).Select(_ => new Complex32[Size])];
    private Kernel kernel = null!;
    private ArrayScratch scratch = null!;
    private PlaneTransform transform = null!;
    private ChannelReconstructor reconstructor = null!;

    public static IEnumerable<int> Widths => Enumerable.Range(0, 3).Select(doublings => 128 << doublings).Where(bits => Kernel.Find(bits) is not null);

    [ParamsSource(nameof(Widths))]
    public int Bits { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        MathNet.Numerics.Control.UseSingleThread();
        kernel = Kernel.Create(Bits);
        (scratch, transform, reconstructor) = (new(System, kernel), new(kernel, Size, Size), new(System, kernel));
        scratch.Wave.Set(Polynomial.Cycles(paths[0]));
    }

    [Benchmark(Baseline = true)]
    [SuppressMessage("Performance", "CA1822", Justification = "BenchmarkDotNet needs an instance method.")]
    public void FftwTransform() => Fftw.Transform();

    /// <summary>MathNet's managed provider has no two-dimensional transform, so this does the rows and then the columns.</summary>
    [Benchmark]
    public void MathNetTransform()
    {
        Complex32[] column = lines[Size];
        Array.ForEach(lines[..Size], row => Fourier.Forward(row, FourierOptions.NoScaling));
        for (int across = 0; across < Size; across++)
        {
            for (int down = 0; down < Size; down++)
            {
                column[down] = lines[down][across];
            }

            Fourier.Forward(column, FourierOptions.NoScaling);
        }
    }

    [Benchmark]
    public void PlaneTransform()
    {
        plane.CopyTo(transform.Input);
        transform.Run(FftSign.Minus, Size, Size);
    }

    [Benchmark]
    public void MakeWave() => kernel.Waves.Fill(scratch.Wave, scratch.Planes[0]);

    [Benchmark]
    public float PowerAndSmooth() =>
        transform.Power(0, power) + kernel.Fourier.SumShifted(power, [0, 1, 2, 3, 4], Size, Size, smoothed).Peak;

    [Benchmark]
    public double SubtractPaths() =>
        kernel.Frames.SubtractProduct(frame, basis, vectors, Size, Rows, new ColumnRange(0, Observations), difference);

    [Benchmark]
    public void ProjectOnPaths() => kernel.Frames.Project(basis, frame, Rows, new ColumnRange(0, Observations), results);

    [Benchmark]
    public Complex Dot() => kernel.Dot(vectors[0], vectors[1]);

    [Benchmark]
    public void Reconstruct() => reconstructor.Reconstruct(paths, 0, channel);

    [Benchmark]
    public void FillChannel() => channel.AsSpan().Fill(new ComplexSingle(1, 2));

    private static ComplexMatrix Filled(int rows, int columns)
    {
        (ComplexMatrix matrix, SeededRandom random) = (new(rows, columns), new(1));
        for (int at = 0; at < rows * columns; at++)
        {
            matrix[at / columns, at % columns] = random.Gaussian();
        }

        return matrix;
    }
}
