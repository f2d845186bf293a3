using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using PureHDF;
using PureHDF.VOL.Native;

namespace Macaw.Captures;

/// <summary>Where a chunk lies, its size as stored, and a bit for each filter that was skipped for it.</summary>
internal readonly record struct StoredChunk(ulong Address, ulong Bytes, uint Skipped);

/// <summary>
/// What PureHDF has parsed from a file's headers but does not show. All reflection on it is here, and the tests against h5py
/// tell whether another version of PureHDF still fits.
/// </summary>
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "The members are kept by the attributes on Get.")]
[UnconditionalSuppressMessage("Trimming", "IL2072", Justification = "The members are kept by the attributes on Get.")]
internal static class Hdf5Headers
{
    private const string Library = "PureHDF", Native = "PureHDF.VOL.Native.";
    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    private const DynamicallyAccessedMemberTypes Kept =
        DynamicallyAccessedMemberTypes.PublicProperties | DynamicallyAccessedMemberTypes.NonPublicProperties;

    /// <summary>The address of its header, which is what a reference to it holds; null if a link led to another file.</summary>
    public static ulong? AddressIn(NativeFile file, IH5Object thing) =>
        Get(thing, "Reference", "File") == file ? (ulong)Get(thing, "Reference", "Value")! : null;

    /// <summary>What addresses count from, and the bytes in an address and in a length.</summary>
    public static (ulong Start, int AddressBytes, int LengthBytes) Addressing(NativeObject thing) =>
        Get(thing, "Context", "Superblock") is var block
            ? ((ulong)Get(block, "BaseAddress")!, (byte)Get(block, "OffsetsSize")!, (byte)Get(block, "LengthsSize")!) : default;

    /// <summary>Keeps PureHDF from following the soft and external links in a group's header, which may lead anywhere.</summary>
    /// <returns>Their names.</returns>
    public static string[] DropLinks(NativeGroup group)
    {
        IList messages = (IList)Get(group, "Header", "HeaderMessages")!;
        List<string> names = [];
        for (int at = messages.Count - 1; at >= 0; at--)
        {
            object data = Get(messages[at], "Data")!;
            if (data.GetType().Name == "LinkMessage" && Get(data, "LinkInfo")!.GetType().Name != "HardLinkInfo")
            {
                names.Add((string)Get(data, "LinkName")!);
                messages.RemoveAt(at);
            }
        }

        return [.. names];
    }

    /// <summary>
    /// Whether a type of number is big-endian; null unless it has an ordinary byte order and uses all its bits.
    /// </summary>
    [DynamicDependency("_dataType", Native + "NativeDataType", Library)]
    public static bool? IsBigEndian(IH5DataType number)
    {
        object type = number.GetType().GetField("_dataType", Any)!.GetValue(number)!;
        bool full = (ushort)Get(((Array)Get(type, "Properties")!).GetValue(0), "BitPrecision")! == 8 * number.Size;
        return full && Convert.ToInt32(Get(type, "BitField", "ByteOrder"), null) is var order and <= 1 ? order == 1 : null;
    }

    /// <summary>The address of a contiguous dataset's values, or of a chunked one's index.</summary>
    public static ulong DataAddress(NativeDataset dataset) => (ulong)Get(Storage(dataset), "Address")!;

    /// <summary>The values of a compact dataset.</summary>
    public static byte[] CompactData(NativeDataset dataset) =>
        (byte[])Get(Storage(dataset), IsOldLayout(Storage(dataset)) ? "CompactData" : "Data")!;

    /// <summary>The name of the kind of index that finds the chunks, such as <c>FixedArray</c>; empty in older files.</summary>
    public static string IndexKind(NativeDataset dataset) =>
        Storage(dataset).GetType().Name == "ChunkedStoragePropertyDescription4"
        ? Get(Storage(dataset), "IndexingInformation")!.GetType().Name
            .Replace("IndexingInformation", "", StringComparison.Ordinal) : "";

    /// <summary>In the order in which the writer applied them.</summary>
    public static (ushort Id, string Name, uint[] Parameters)[] Filters(NativeDataset dataset) =>
        Get(dataset, "InternalFilterPipeline") is not { } pipeline ? [] : [..
            from object filter in (Array)Get(pipeline, "FilterDescriptions")!
            select ((ushort)Get(filter, "Identifier")!, (string)Get(filter, "Name")!, (uint[])Get(filter, "ClientData")!)];

    /// <summary>Looks chunks up by their number.</summary>
    [DynamicDependency(DynamicallyAccessedMemberTypes.PublicConstructors, Native + "DatasetInfo", Library)]
    [DynamicDependency("Create", Native + "H5D_Chunk", Library)]
    [DynamicDependency("Initialize", Native + "H5D_Chunk", Library)]
    [DynamicDependency("GetReadChunkInfo", Native + "H5D_Chunk", Library)]
    public static Func<ulong, StoredChunk> ChunkIndex(NativeDataset dataset)
    {
        Type chunks = Type.GetType(Native + "H5D_Chunk, " + Library, throwOnError: true)!;
        MethodInfo create = chunks.GetMethod("Create", Any)!, find = chunks.GetMethod("GetReadChunkInfo", Any)!;
        string[] messages = ["Dataspace", "DataType", "DataLayout", "FillValue", "FilterPipeline", "ExternalFileList"];
        object? info = Activator.CreateInstance(
            create.GetParameters()[2].ParameterType, [.. messages.Select(message => Get(dataset, "Internal" + message))]);
        object? index = create.Invoke(null, [Get(dataset, "Context"), null, info, null, null]);
        chunks.GetMethod("Initialize", Any)!.Invoke(index, null);
        return number => find.Invoke(index, [number]) is var chunk
            ? new StoredChunk((ulong)Get(chunk, "Address")!, (ulong)Get(chunk, "Size")!, (uint)Get(chunk, "FilterMask")!)
            : default;
    }

    private static bool IsOldLayout(object layout) => layout.GetType().Name == "DataLayoutMessage12";

    private static object Storage(NativeDataset dataset) =>
        Get(dataset, "InternalDataLayout") is var layout && IsOldLayout(layout!) ? layout! : Get(layout, "Properties")!;

    [DynamicDependency(Kept, typeof(NativeObject))]
    [DynamicDependency(Kept, typeof(NativeDataset))]
    [DynamicDependency(Kept, Native + "NativeNamedReference", Library)]
    [DynamicDependency(Kept, Native + "NativeReadContext", Library)]
    [DynamicDependency(Kept, Native + "Superblock01", Library)]
    [DynamicDependency(Kept, Native + "Superblock23", Library)]
    [DynamicDependency(Kept, Native + "ObjectHeader", Library)]
    [DynamicDependency(Kept, Native + "HeaderMessage", Library)]
    [DynamicDependency(Kept, Native + "LinkMessage", Library)]
    [DynamicDependency(Kept, Native + "DatatypeMessage", Library)]
    [DynamicDependency(Kept, Native + "FixedPointBitFieldDescription", Library)]
    [DynamicDependency(Kept, Native + "FixedPointPropertyDescription", Library)]
    [DynamicDependency(Kept, Native + "FloatingPointBitFieldDescription", Library)]
    [DynamicDependency(Kept, Native + "FloatingPointPropertyDescription", Library)]
    [DynamicDependency(Kept, Native + "DataLayoutMessage12", Library)]
    [DynamicDependency(Kept, Native + "DataLayoutMessage3", Library)]
    [DynamicDependency(Kept, Native + "CompactStoragePropertyDescription", Library)]
    [DynamicDependency(Kept, Native + "ContiguousStoragePropertyDescription", Library)]
    [DynamicDependency(Kept, Native + "ChunkedStoragePropertyDescription4", Library)]
    [DynamicDependency(Kept, Native + "FilterPipelineMessage", Library)]
    [DynamicDependency(Kept, Native + "FilterDescription", Library)]
    [DynamicDependency(Kept, Native + "H5D_Chunk.ChunkInfo", Library)]
    private static object? Get(object? owner, params ReadOnlySpan<string> properties)
    {
        foreach (string name in properties)
        {
            Type type = owner!.GetType();
            owner = (type.GetProperty(name, Any) ?? throw new MissingMemberException(type.Name, name)).GetValue(owner);
        }

        return owner;
    }
}
