using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Macaw.Native;

/// <summary>Pinned copies whose addresses C may hold for as long as this object is reachable.</summary>
internal sealed unsafe class Loan
{
    private readonly List<Array> kept = [];

    public nint Of<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        T[] copy = GC.AllocateUninitializedArray<T>(values.Length, pinned: true);
        values.CopyTo(copy);
        kept.Add(copy);
        return (nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(copy));
    }

    /// <summary>UTF-8 that ends with a zero; NULL for null.</summary>
    public nint OfText(string? text) => text is null ? 0 : Of<byte>(Encoding.UTF8.GetBytes(text + '\0'));
}
