namespace Macaw.Dsp.Kernels;

/// <summary>The passes over a whole frame: loading it, taking paths out of it, and projecting it on them.</summary>
internal abstract partial class FrameKernel : KernelBase;

internal sealed partial class FrameKernel<T> : FrameKernel
    where T : struct, ILanes<T>;
