// Programs name this type by the package that brings it, Macaw.Pipeline.
namespace Macaw.Pipeline;

/// <summary>How a complex sample is laid out on the wire: I, then Q, little-endian.</summary>
public enum WireFormat
{
    /// <summary>Two 32-bit floats.</summary>
    Cf32 = 0,

    /// <summary>Two 16-bit integers, scaled to [-1, 1) on arrival.</summary>
    Ci16 = 1,
}
