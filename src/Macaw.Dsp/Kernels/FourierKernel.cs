namespace Macaw.Dsp.Kernels;

/// <summary>Transforms, and the work on power spectra that the searches for delays and wavefronts need.</summary>
internal abstract partial class FourierKernel : KernelBase;

internal sealed partial class FourierKernel<T> : FourierKernel
    where T : struct, ILanes<T>;
