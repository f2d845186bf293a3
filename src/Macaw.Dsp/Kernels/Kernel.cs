using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// What all vector kernels have in common. They hold no state, and only a debug build checks their <see cref="Lengths"/>:
/// every matrix is padded to whole blocks of <see cref="RealMatrix.Block"/> floats, and callers size theirs at the start.
/// </summary>
internal abstract class KernelBase
{
    /// <summary>Compiled optimised at the first call, even in a host that compiles in tiers, and never merged into a caller.</summary>
    private protected const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    private protected const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
}

/// <summary>
/// The arithmetic on rows and matrices that every stage uses, at one vector width, and the other kernels of that width.
/// </summary>
internal abstract partial class Kernel : KernelBase
{
    public abstract FourierKernel Fourier { get; }

    public abstract WaveKernel Waves { get; }

    public abstract CombinerKernel Combiners { get; }

    public abstract FrameKernel Frames { get; }

    public abstract BeamKernel Beams { get; }

    public abstract int Bits { get; }

    /// <summary>The kernels of <paramref name="bits"/> bits, or the widest that the processor has. Null if it lacks that width.</summary>
    public static Kernel? Find(int? bits)
    {
        // Vector512.IsHardwareAccelerated is false on processors that slow their clock for it, where it still wins here.
        if (Avx512F.IsSupported && bits is null or 512)
        {
            return new Kernel<Lanes512>();
        }

        if (Avx2.IsSupported && Fma.IsSupported && bits is null or 256)
        {
            return new Kernel<Lanes256>();
        }

        return bits is null or 128 ? new Kernel<Lanes128>() : null;
    }

    public static Kernel Create(int? bits = null) =>
        Find(bits) ?? throw new PlatformNotSupportedException($"This processor has no {bits}-bit vectors.");
}

internal sealed unsafe partial class Kernel<T> : Kernel
    where T : struct, ILanes<T>
{
    public Kernel() => Combiners = new CombinerKernel<T>(this);

    public override FourierKernel Fourier { get; } = new FourierKernel<T>();

    public override WaveKernel Waves { get; } = new WaveKernel<T>();

    public override CombinerKernel Combiners { get; }

    public override FrameKernel Frames { get; } = new FrameKernel<T>();

    public override BeamKernel Beams { get; } = new BeamKernel<T>();

    public override int Bits => T.Count * 32;

    [MethodImpl(Inline)]
    public static void Prefetch(float* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch1(address);
        }
    }

    /// <summary>The real part of a complex product.</summary>
    [MethodImpl(Inline)]
    public static T ProductRe(T leftRe, T leftIm, T rightRe, T rightIm) => T.SubtractProduct(leftRe * rightRe, leftIm, rightIm);

    /// <summary>The imaginary part of a complex product.</summary>
    [MethodImpl(Inline)]
    public static T ProductIm(T leftRe, T leftIm, T rightRe, T rightIm) => T.AddProduct(leftRe * rightIm, leftIm, rightRe);
}
