namespace Macaw.Dsp.Kernels;

/// <summary>Makes waves across the array and along the band.</summary>
internal abstract partial class WaveKernel : KernelBase;

internal sealed partial class WaveKernel<T> : WaveKernel
    where T : struct, ILanes<T>;
