using System.Runtime.InteropServices;

namespace Macaw.Perf;

/// <summary>The unit of time: FFTW's 128 x 128 single-precision transform, out of place, with a measured plan. Only the benchmarks load FFTW.</summary>
internal static unsafe partial class Fftw
{
    private const string Library = "libfftw3f.so.3";
    private const int Size = 128, Forward = -1, Measure = 0;

    private static readonly Lazy<nint> Plan = new(() =>
    {
        void* source = NativeMemory.AlignedAlloc(8 * Size * Size, 64);
        nint plan = PlanPlane(Size, Size, source, NativeMemory.AlignedAlloc(8 * Size * Size, 64), Forward, Measure);
        NativeMemory.Clear(source, 8 * Size * Size);
        return plan;
    });

    public static void Transform() => Execute(Plan.Value);

    [LibraryImport(Library, EntryPoint = "fftwf_plan_dft_2d")]
    private static partial nint PlanPlane(int rows, int columns, void* source, void* destination, int sign, uint flags);

    [LibraryImport(Library, EntryPoint = "fftwf_execute")]
    private static partial void Execute(nint plan);
}
