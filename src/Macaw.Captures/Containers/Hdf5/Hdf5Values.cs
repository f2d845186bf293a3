using PureHDF;
using PureHDF.VOL.Native;

namespace Macaw.Captures;

/// <summary>What a dataset's values are, and where they lie.</summary>
internal static class Hdf5Values
{
    /// <summary>What writers call the two members of a complex number, in lower case.</summary>
    private static readonly (string, string)[] PartNames = [("r", "i"), ("real", "imag"), ("re", "im"), ("i", "q")];

    /// <summary>How each value is stored; null unless it is a number, real or complex.</summary>
    public static ArrayPlane? PlaneOf(IH5DataType type)
    {
        if (type.Class != H5DataTypeClass.Compound)
        {
            return NumberOf(type) is { } number ? new ArrayPlane(0, number, Parts.Real) : null;
        }

        if (type.Compound.Members.OrderBy(member => member.Offset).ToArray() is not [{ Offset: 0 } real, var imaginary])
        {
            return null;
        }

        bool packed = imaginary.Offset == real.Type.Size && type.Size == 2 * real.Type.Size;
        bool named = PartNames.Contains((real.Name.ToLowerInvariant(), imaginary.Name.ToLowerInvariant()));
        return packed && named && NumberOf(real.Type) is { } part && part == NumberOf(imaginary.Type)
            ? new ArrayPlane(0, part, Parts.Both) : null;
    }

    /// <summary>
    /// The values as stored, with the last of HDF5's axes fastest: in the file itself if they lie together there.
    /// </summary>
    public static (Stream Bytes, long Offset) Locate(FileSlice file, NativeDataset dataset, StoredArray array)
    {
        double bytes = array.Count * dataset.Type.Size;
        long start = (long)Hdf5Headers.Addressing(dataset).Start;
        switch (dataset.Layout.Class)
        {
            case H5DataLayoutClass.Chunked:
                return (Unpack(file, start, dataset, array), 0);
            case H5DataLayoutClass.Compact when Hdf5Headers.CompactData(dataset) is var compact:
                return bytes <= compact.Length ? (new MemoryStream(compact), 0) : throw TooFew();
            case H5DataLayoutClass.Contiguous when Hdf5Headers.DataAddress(dataset) is var address and not ulong.MaxValue:
                return (double)start + address + bytes <= file.Length ? (file, start + (long)address) : throw TooFew();
            default:
                return bytes == 0 ? (new MemoryStream(), 0) : throw file.Refuse(
                    $"{array} has no values in this file: it was never written, or it is virtual or kept in other files");
        }

        Exception TooFew() => file.Damaged($"{array} does not hold as many numbers as its shape states");
    }

    /// <summary>All the bytes of a dataset whose size the caller has checked.</summary>
    public static byte[] ReadAll(FileSlice file, NativeDataset dataset, StoredArray array)
    {
        (Stream source, long offset) = Locate(file, dataset, array);
        using ArrayData data = new(source, ColumnMajor: false);
        byte[] bytes = new byte[(int)array.Count * dataset.Type.Size];
        source.ReadAt(offset, bytes);
        return bytes;
    }

    /// <summary>Each type states its own byte order, whatever a MATLAB header in front of the file says.</summary>
    private static SampleEncoding? NumberOf(IH5DataType type)
    {
        char? kind = (type.Class, type.Size) switch
        {
            (H5DataTypeClass.FloatingPoint, 4 or 8) => 'f',
            (H5DataTypeClass.FixedPoint, 1 or 2 or 4 or 8) => type.FixedPoint.IsSigned ? 'i' : 'u',
            _ => null,
        };
        return kind is not null && Hdf5Headers.IsBigEndian(type) is { } big
            ? new SampleEncoding(kind.Value, 8 * type.Size, big) : null;
    }

    private static Stream Unpack(FileSlice file, long start, NativeDataset dataset, StoredArray array)
    {
        double bytes = array.Count * dataset.Type.Size;
        double chunkBytes = StoredArray.CountOf(Hdf5Chunks.Lengths(dataset.Layout.Chunks)) * dataset.Type.Size;
        if (chunkBytes is 0 or > Hdf5Chunks.MaxChunkBytes)
        {
            throw file.Refuse(
                $"{array} is stored in chunks that are empty, or past the limit of {Hdf5Chunks.MaxChunkBytes >> 20} MiB");
        }

        // Chunks that were never written take no room, so a sound file too may state more than it could hold.
        if (bytes > Math.Max((double)file.Length * StoredArray.MaxInflation, ScratchFile.MaxInMemory))
        {
            throw file.Refuse($"{array} cannot fit in the {file.Length} bytes that hold it: the file is damaged, "
                + "or most of the array was never written; resize the array to what was recorded");
        }

        Hdf5Filters filters = new(Hdf5Headers.Filters(dataset), (int)chunkBytes);
        if (filters.Unknown is { } unknown)
        {
            throw file.Refuse($"{array} is packed with {unknown}, which is not read; save it with gzip or without compression");
        }

        using BufferedStream addressed = new(new StreamWindow(file, start));
        return ScratchFile.Filled(file, (long)bytes, new Hdf5Chunks(dataset, addressed, filters).CopyTo);
    }
}
