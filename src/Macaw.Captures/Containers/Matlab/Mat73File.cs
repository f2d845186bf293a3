using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Macaw.Captures;

/// <summary>
/// A MATLAB file of version 7.3, which is HDF5 behind MATLAB's header. A variable is a dataset with its axes reversed, and a complex one
/// has the members "real" and "imag". PureHDF is only asked for raw bytes, since its other reads need code that is made at run time,
/// which the C library cannot do; PureHDF.rd.xml names the little that raw reads need.
/// </summary>
internal sealed class Mat73File : MatFile
{
    /// <summary>Whole chunks are unpacked about this much at a time.</summary>
    private const int BlockBytes = 8 << 20;

    /// <summary>A chunk is unpacked whole. MATLAB's are under 1 MiB.</summary>
    private const int MaxChunkBytes = 256 << 20;

    private readonly NativeFile root;

    public Mat73File(FileSlice file, bool bigEndian)
        : base(file, bigEndian)
    {
        file.Position = 0;
        root = Guarded(() => H5File.Open(file, leaveOpen: true));

        // Names that start with # hold the contents of cells and objects.
        Arrays.AddRange(Guarded(() => root.Children().Take(MaxVariables + 1).Where(child => !child.Name.StartsWith('#')).Select(Describe).ToList()));
        if (Arrays.Count > MaxVariables)
        {
            throw TooManyVariables();
        }
    }

    public override void Dispose()
    {
        root.Dispose();
        base.Dispose();
    }

    private static double Product(IEnumerable<ulong> lengths) => lengths.Aggregate(1.0, (product, length) => product * length);

    /// <summary>The shape of a block of whole chunks, grown from the fastest axis so that its runs in the array are long.</summary>
    private static ulong[] Block(ulong[] axes, ulong[] chunk, int width)
    {
        ulong[] block = [.. chunk];
        for (int axis = axes.Length - 1; axis >= 0; axis--)
        {
            block[axis] = Math.Min(block[axis] * (ulong)Math.Max(BlockBytes / (Product(block) * width), 1), axes[axis]);
        }

        return block;
    }

    /// <summary>Counts <paramref name="index"/> on by <paramref name="steps"/>, the last axis first; false once it has been everywhere.</summary>
    private static bool Advance(Span<ulong> index, ReadOnlySpan<ulong> steps, ReadOnlySpan<ulong> limits)
    {
        for (int axis = index.Length - 1; axis >= 0; axis--)
        {
            if ((index[axis] += steps[axis]) < limits[axis])
            {
                return true;
            }

            index[axis] = 0;
        }

        return false;
    }

    /// <summary>Writes a block's runs to their places in the whole array.</summary>
    private static void Scatter(ReadOnlySpan<byte> bytes, ulong[] start, ulong[] block, ulong[] axes, int width, Stream target)
    {
        int outer = axes.Length - 1;
        while (outer > 0 && block[outer] == axes[outer])
        {
            outer--;
        }

        int run = (int)Product(block[outer..]) * width;
        ulong[] index = new ulong[axes.Length], ones = [.. axes.Select(_ => 1UL)];
        do
        {
            long place = 0;
            for (int axis = 0; axis < axes.Length; axis++)
            {
                place = place * (long)axes[axis] + (long)(start[axis] + index[axis]);
            }

            target.Position = place * width;
            target.Write(bytes[..run]);
            bytes = bytes[run..];
        }
        while (Advance(index.AsSpan(0, outer), ones, block));
    }

    private StoredArray Describe(IH5Object variable)
    {
        if (variable is not NativeDataset dataset)
        {
            return new StoredArray(variable.Name, variable.AttributeExists("MATLAB_sparse") ? "sparse" : "struct", []);
        }

        // An empty array and an object store other things than their values.
        if (dataset.AttributeExists("MATLAB_empty") || dataset.AttributeExists("MATLAB_object_decode"))
        {
            return new StoredArray(dataset.Name, dataset.AttributeExists("MATLAB_empty") ? "empty" : "object", []);
        }

        long[] shape = [.. dataset.Space.Dimensions.Reverse().Select(long.CreateSaturating)];
        IH5DataType type = dataset.Type;
        IH5DataType? part = type.Class != H5DataTypeClass.Compound ? null : type.Compound.Members switch
        {
            [{ Name: "real" or "r", Offset: 0 } real, { Name: "imag" or "i" } imaginary]
                when imaginary.Offset == real.Type.Size && type.Size == 2 * real.Type.Size && NumbersOf(imaginary.Type) == NumbersOf(real.Type) => real.Type,
            _ => null,
        };
        if (dataset.AttributeExists("MATLAB_int_decode") && part is null && type.Size <= 2)
        {
            return new StoredArray(dataset.Name, type.Size == 1 ? "logical" : "char", shape);
        }

        if (NumbersOf(part ?? type) is not { } numbers || shape.Length == 0)
        {
            return new StoredArray(dataset.Name, type.Class == H5DataTypeClass.Reference ? "cell" : "object", shape);
        }

        StoredArray array = new(dataset.Name, StoredArray.KindOf(numbers), shape) { Numbers = numbers, IsComplex = part is not null };
        return array with { Load = () => Unpack(dataset, array) };
    }

    private SampleEncoding? NumbersOf(IH5DataType type) => (type.Class, type.Size) switch
    {
        (H5DataTypeClass.FloatingPoint, 4 or 8) => new SampleEncoding('f', 8 * type.Size, BigEndian),
        (H5DataTypeClass.FixedPoint, 1 or 2 or 4 or 8) => new SampleEncoding(type.FixedPoint.IsSigned ? 'i' : 'u', 8 * type.Size, BigEndian),
        _ => null,
    };

    private ArrayData Unpack(NativeDataset dataset, StoredArray array)
    {
        ArrayPlane plane = new(0, array.Numbers!.Value, array.IsComplex ? Parts.Both : Parts.Real);
        ulong[] axes = dataset.Space.Dimensions, start = new ulong[axes.Length];
        ulong[] chunk = Guarded(() => dataset.Layout.Class == H5DataLayoutClass.Chunked ? dataset.Layout.Chunks[..axes.Length] : [.. axes.Select(_ => 1UL)]);
        if (Product(chunk) * plane.Width is 0 or > MaxChunkBytes)
        {
            throw Source.Refuse($"{array} is stored in chunks that are empty, or past the limit of {MaxChunkBytes >> 20} MiB");
        }

        Stream target = ScratchFor(array, array.Count * plane.Width, Source.Length);
        try
        {
            ulong[] steps = array.Count > 0 ? Block(axes, chunk, plane.Width) : axes;
            byte[] bytes = new byte[(int)Product(steps) * plane.Width];
            for (bool more = array.Count > 0; more; more = Advance(start, steps, axes))
            {
                ulong[] block = [.. steps.Select((step, axis) => Math.Min(step, axes[axis] - start[axis]))];
                int length = Guarded(() => ReadBlock(dataset, start, block, bytes));
                Scatter(bytes.AsSpan(0, length), start, block, axes, plane.Width, target);
            }

            return new ArrayData(target, ColumnMajor: true, plane);
        }
        catch
        {
            target.Dispose();
            throw;
        }
    }

    /// <summary>The cache holds all the block's chunks, since PureHDF visits them by turns.</summary>
    private static int ReadBlock(NativeDataset dataset, ulong[] start, ulong[] block, byte[] bytes)
    {
        int length = (int)Product(block) * dataset.Type.Size;
        H5DatasetAccess access = new(ChunkCache: new SimpleReadingChunkCache(int.MaxValue, 2 * MaxChunkBytes));
        dataset.Read(access, bytes.AsSpan(0, length), new HyperslabSelection(block.Length, start, block));
        return length;
    }

    /// <summary>PureHDF throws plain exceptions, of any type, for a file that it cannot follow.</summary>
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (fault is not InputException)
        {
            throw Damaged($"its HDF5 contents cannot be read ({UserText.OneLine(fault.GetBaseException().Message)})");
        }
    }
}
