namespace Macaw.Dsp.Kernels;

/// <summary>Applies each kind of W, and its adjoint.</summary>
internal abstract partial class CombinerKernel : KernelBase;

internal sealed partial class CombinerKernel<T>(Kernel kernel) : CombinerKernel
    where T : struct, ILanes<T>;
