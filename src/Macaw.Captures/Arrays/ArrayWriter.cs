using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Streams complex64 values to a file whose first axis grows. Disposing of it finishes the file.</summary>
internal abstract class ArrayWriter : IDisposable
{
    /// <summary>Appends values in C order: any part of a row, or several rows.</summary>
    public abstract void Write(ReadOnlySpan<ComplexSingle> values);

    public abstract void Dispose();
}
