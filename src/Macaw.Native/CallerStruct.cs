using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Macaw.Native;

/// <summary>A struct in the caller's memory, which may come from an older or a newer macaw.h than this library's.</summary>
internal readonly unsafe ref struct CallerStruct<T>
    where T : unmanaged, ISized
{
    /// <summary>A size above this was never set: refusing it keeps us from clearing the caller's stack.</summary>
    private const int SizeLimit = 1024;

    private readonly Span<byte> bytes;

    public CallerStruct(T* address)
    {
        Failure.ThrowIfNull(address, T.Name);
        uint size = *(uint*)address;
        if (size < T.FirstSize || size > SizeLimit || size % 8 != 0)
        {
            throw Failure.Argument($"{T.Name}.size is {size}; set it to sizeof({T.Name}) before the call");
        }

        bytes = new Span<byte>(address, (int)size);
    }

    private CallerStruct(Span<byte> bytes) => this.bytes = bytes;

    private int Shared => Math.Min(bytes.Length, sizeof(T));

    /// <summary>An element of the array that starts with this struct. It is given this one's size.</summary>
    public CallerStruct<T> At(nuint index)
    {
        Span<byte> element = MemoryMarshal.CreateSpan(ref Unsafe.Add(ref bytes[0], index * (nuint)bytes.Length), bytes.Length);
        MemoryMarshal.Write(element, bytes.Length);
        return new CallerStruct<T>(element);
    }

    /// <summary>Fields that the caller lacks are zero. A field that only the caller has must be zero, since it cannot be honoured.</summary>
    public T Read()
    {
        if (bytes[Shared..].ContainsAnyExcept((byte)0))
        {
            throw Failure.Argument($"{T.Name} sets a field that this version of the library does not have");
        }

        T value = default;
        bytes[..Shared].CopyTo(MemoryMarshal.AsBytes(new Span<T>(ref value)));
        return value;
    }

    /// <summary>Writes every field but the size.</summary>
    public void Write(in T value)
    {
        MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value))[sizeof(uint)..Shared].CopyTo(bytes[sizeof(uint)..]);
        bytes[Shared..].Clear();
    }
}
