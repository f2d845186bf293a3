using System.Runtime.InteropServices;
using Macaw.Dsp;
using static Macaw.Native.Tests.Api;

namespace Macaw.Native.Tests;

/// <summary>Descriptions whose arrays come from memory.</summary>
public sealed unsafe class ArrayTests : IDisposable
{
    private const string Subarrays = """
        {"antennas_y": 8, "antennas_z": 4, "carrier_hz": 28e9, "subcarriers": 8, "pilot_spacing_hz": 1e6,
         "rf_chains": 2, "symbols": 3, "combiner": {"kind": "subarrays", "tiles": [2, 1], "file": "w"}}
        """;

    private readonly ComplexSingle[] weights = GC.AllocateArray<ComplexSingle>(3 * 4 * 8, pinned: true);
    private readonly nuint[] shape = GC.AllocateArray<nuint>(3, pinned: true);
    private readonly NativeArray array;

    public ArrayTests()
    {
        for (int at = 0; at < weights.Length; at++)
        {
            weights[at] = new ComplexSingle(at, 1);
        }

        (shape[0], shape[1], shape[2]) = (3, 4, 8);
        array = new(Marshal.StringToCoTaskMemUTF8("w"), Marshal.UnsafeAddrOfPinnedArrayElement(weights, 0), Marshal.UnsafeAddrOfPinnedArrayElement(shape, 0), 3);
    }

    public void Dispose() => Marshal.FreeCoTaskMem(array.Name);

    [Fact]
    public void Weights_are_copied_and_come_back_on_their_chain_s_antennas()
    {
        Assert.Equal(ErrorCode.Success, OpenWith(Subarrays, [array], out nint handle));
        Array.Clear(weights);
        ComplexSingle[] row = new ComplexSingle[32];
        fixed (ComplexSingle* values = row)
        {
            // Symbol 2, on the second chain.
            Assert.Equal(ErrorCode.Success, GetWeights(handle, 5, values, 32));
        }

        Assert.Equal(Enumerable.Range(0, 32).Select(antenna => antenna % 8 < 4 ? default : new ComplexSingle(64 + antenna, 1)), row);
        Assert.Equal(ErrorCode.Success, Destroy(handle));
    }

    [Fact]
    public void A_transposed_array_is_refused_with_the_shape_expected()
    {
        (shape[1], shape[2]) = (8, 4);
        AssertFails(ErrorCode.Input, "shape [3, 8, 4], but the system needs [symbol, z, y] = [3, 4, 8]", OpenWith(Subarrays, [array], out _));
    }

    [Fact]
    public void An_array_that_is_unused_repeated_or_not_filled_in_is_refused()
    {
        AssertFails(ErrorCode.Argument, "\"w\" was not used", OpenWith(SystemText, [array], out _));
        AssertFails(ErrorCode.Argument, "two of", OpenWith(Subarrays, [array, array], out _));
        AssertFails(ErrorCode.Argument, "name is NULL", OpenWith(Subarrays, [array with { Name = 0 }], out _));
        AssertFails(ErrorCode.Argument, "values pointer", OpenWith(Subarrays, [array with { Values = 0 }], out _));
        AssertFails(ErrorCode.Argument, "shape and axes", OpenWith(Subarrays, [array with { Shape = 0 }], out _));

        NativeOptions options = Sized<NativeOptions>() with { ArrayCount = 1 };
        AssertFails(ErrorCode.Argument, "arrays is NULL", Open(Subarrays, out _, &options));
    }

    private static ErrorCode OpenWith(string text, NativeArray[] arrays, out nint handle)
    {
        fixed (NativeArray* first = arrays)
        {
            NativeOptions options = Sized<NativeOptions>() with { Arrays = (nint)first, ArrayCount = (nuint)arrays.Length };
            return Open(text, out handle, &options);
        }
    }
}
