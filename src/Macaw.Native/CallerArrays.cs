using System.Runtime.InteropServices;
using Macaw.Captures;
using Macaw.Dsp;

namespace Macaw.Native;

/// <summary>A <c>macaw_array</c>.</summary>
internal readonly record struct NativeArray(nint Name, nint Values, nint Shape, nuint Axes);

/// <summary>
/// The arrays in the caller's memory that stand for the files which a description names. One with only a name is read from that
/// file.
/// </summary>
internal sealed unsafe class CallerArrays
{
    /// <summary>Far more arrays, or axes, than a description has. A count above it was never set.</summary>
    private const int CountLimit = 64;

    private readonly Dictionary<string, NativeArray> arrays = [];
    private readonly HashSet<string> used = [];

    public CallerArrays(NativeArray* first, nuint count)
    {
        if (count > CountLimit)
        {
            throw Failure.Argument($"macaw_options.array_count is {count}, past the limit of {CountLimit}");
        }

        for (nuint index = 0; index < count; index++)
        {
            Failure.ThrowIfNull(first, "macaw_options.arrays");
            string name = Marshal.PtrToStringUTF8(first[index].Name) ?? throw Failure.Argument($"macaw_options.arrays[{index}].name is NULL");
            if (!arrays.TryAdd(name, first[index]))
            {
                throw Failure.Argument($"two of macaw_options.arrays are named \"{name}\"");
            }
        }
    }

    public ComplexSingle[] Load(string name, ArraySlot slot)
    {
        if (!arrays.TryGetValue(name, out NativeArray array))
        {
            throw new InputException($"macaw_create reads no files; give \"{name}\" in macaw_options.arrays, or use macaw_create_from_file");
        }

        used.Add(name);
        if (array is { Values: 0, Shape: 0, Axes: 0 })
        {
            return SystemArrays.Load(name, slot, path => new FileSlice(path), null);
        }

        if (array.Axes > CountLimit || (array.Axes > 0 && array.Shape == 0))
        {
            throw Failure.Argument($"the array \"{name}\" needs its shape and axes set");
        }

        long[] shape = [.. new ReadOnlySpan<nuint>((void*)array.Shape, (int)array.Axes).ToArray().Select(long.CreateSaturating)];
        ArrayShape wanted = ArrayShape.Of(slot);
        if (wanted.ReadingOf(shape) is null)
        {
            throw new InputException($"the array has shape {ArrayShape.Text(shape)}, but the system needs {wanted}");
        }

        Failure.ThrowIfNull((void*)array.Values, $"the values pointer of the array \"{name}\"");
        return wanted.Fill(new ReadOnlySpan<ComplexSingle>((void*)array.Values, (int)StoredArray.CountOf(shape)).ToArray());
    }

    /// <summary>A calibration that was passed but never applied would spoil every estimate unnoticed.</summary>
    public void RefuseUnused()
    {
        if (arrays.Keys.Except(used).FirstOrDefault() is { } name)
        {
            throw Failure.Argument($"the array \"{name}\" was not used: only a description given to macaw_create can name it");
        }
    }
}
