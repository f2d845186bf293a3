using System.Runtime.InteropServices;
using System.Text;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using PureHDF;
using PureHDF.VOL.Native;

namespace Macaw.Captures;

/// <summary>
/// An HDF5 file: a plain one, whose datasets are named by their paths; MATLAB's version 7.3; or one from Octave's
/// <c>save -hdf5</c>. The last two store the axes in reverse. PureHDF reads the tree and the headers, and no values.
/// </summary>
internal sealed class Hdf5File : ArrayContainer
{
    private readonly NativeFile root;

    /// <summary>By address, so that the names which links give one dataset lead to one array.</summary>
    private readonly Dictionary<ulong, Func<ArrayData>> loaders = [];

    /// <summary>What MATLAB's cells refer to, by address.</summary>
    private Dictionary<ulong, IH5Object>? referred;

    public Hdf5File(FileSlice file, bool matlab)
        : base(file)
    {
        long superblock = Hdf5Stream.FindSuperblock(file)
            ?? throw (matlab ? file.Damaged("no HDF5 follows its MATLAB header") : file.Refuse("is not an HDF5 file"));
        root = Guarded(() => H5File.Open(new Hdf5Stream(file, superblock)));
        try
        {
            Variables.AddRange(Guarded(() => List(root, "", matlab, [Hdf5Headers.AddressIn(root, root)]).ToList()));
        }
        catch
        {
            root.Dispose();
            throw;
        }
    }

    public static bool Recognises(FileSlice file) => Hdf5Stream.FindSuperblock(file) is not null;

    public override void Dispose()
    {
        root.Dispose();
        base.Dispose();
    }

    /// <summary>
    /// The variables in a group and in the plain groups below it, but for those that are also <paramref name="above"/> it.
    /// </summary>
    private IEnumerable<StoredArray> List(NativeGroup group, string path, bool matlab, ulong?[] above)
    {
        foreach (string link in Hdf5Headers.DropLinks(group))
        {
            yield return new StoredArray(path + link, "link", []);
        }

        // Names that start with # hold the contents of cells and objects.
        foreach (IH5Object child in Children(group, above.Length - 1).Where(child => !child.Name.StartsWith('#')))
        {
            string name = path + child.Name;
            ulong? address = Hdf5Headers.AddressIn(root, child);
            bool reversed = address is not null && (matlab || IsOctave(child) || child.AttributeExists("MATLAB_class"));
            if (reversed || address is null || child is not NativeGroup inner)
            {
                yield return LookInto(name, () => Guarded(() => Describe(child, name, reversed, depth: 1)));
            }
            else if (!above.Contains(address))
            {
                foreach (StoredArray array in List(inner, name + "/", matlab, [.. above, address]))
                {
                    yield return array;
                }
            }
        }
    }

    private static bool IsOctave(IH5Object thing) => thing is NativeGroup && thing.AttributeExists("OCTAVE_NEW_FORMAT");

    private IEnumerable<IH5Object> Children(NativeGroup group, int depth)
    {
        Hdf5Headers.DropLinks(group);
        foreach (IH5Object child in group.Children())
        {
            Admit(1, depth);
            yield return child;
        }
    }

    private StoredArray Describe(IH5Object thing, string name, bool reversed, int depth) => thing switch
    {
        _ when Hdf5Headers.AddressIn(root, thing) is null => new StoredArray(name, "link", []),
        _ when thing.AttributeExists("MATLAB_sparse") => new StoredArray(name, "sparse", []),

        // An empty array and an object store other things than their values.
        _ when thing.AttributeExists("MATLAB_empty") => new StoredArray(name, "empty", []),
        _ when thing.AttributeExists("MATLAB_object_decode") => new StoredArray(name, "object", []),
        NativeDataset dataset => DescribeDataset(dataset, name, reversed, depth),
        NativeGroup group when IsOctave(group) => DescribeOctave(group, name, depth),
        NativeGroup group => new StoredArray(name, "struct", [])
        {
            Fields = [.. Children(group, depth).Select(field => Describe(field, field.Name, reversed, depth + 1))],
        },
        _ => new StoredArray(name, "type", []),
    };

    private StoredArray DescribeDataset(NativeDataset dataset, string name, bool reversed, int depth)
    {
        long[] shape = Hdf5Chunks.Lengths(reversed ? dataset.Space.Dimensions.Reverse() : dataset.Space.Dimensions);
        IH5DataType type = dataset.Type;
        if (reversed && type is { Class: H5DataTypeClass.Reference, Size: sizeof(ulong) })
        {
            StoredArray cell = new(name, "cell", shape);
            Admit(cell.Count, depth);
            ulong[] addresses = MemoryMarshal.Cast<byte, ulong>(Hdf5Values.ReadAll(Source, dataset, cell)).ToArray();
            return cell with { Items = [.. addresses.Select(address => Describe(Referred(address), "", reversed, depth + 1))] };
        }

        ArrayPlane? plane = dataset.Space.Type == H5DataspaceType.Null ? null : Hdf5Values.PlaneOf(type);
        if (plane is { Parts: Parts.Real, Width: <= 2 } && dataset.AttributeExists("MATLAB_int_decode"))
        {
            return new StoredArray(name, type.Size == 1 ? "logical" : "char", shape);
        }

        if (plane is null)
        {
            bool text = type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength;
            return new StoredArray(name, text ? "text" : "values of a type that is not read", shape);
        }

        StoredArray array = StoredArray.Of(name, shape, plane.Encoding, plane.Parts == Parts.Both);
        ulong own = Hdf5Headers.AddressIn(root, dataset)!.Value;
        loaders.TryAdd(own, () => Guarded(() =>
        {
            (Stream bytes, long offset) = Hdf5Values.Locate(Source, dataset, array);
            return new ArrayData(bytes, ColumnMajor: reversed, plane with { Offset = offset });
        }));
        return array with { FromMatlab = reversed, Load = loaders[own] };
    }

    /// <summary>Octave wraps each value in a group, beside its type's name. A cell's items are named _0, _1 and so on.</summary>
    private StoredArray DescribeOctave(NativeGroup variable, string name, int depth)
    {
        string type = Encoding.ASCII.GetString(ReadSmall(variable, "type")).TrimEnd('\0');
        if (type == "cell" && variable.Get("value") is NativeGroup cell)
        {
            IEnumerable<IH5Object> items = Children(cell, depth).Where(IsOctave).OrderBy(item => (item.Name.Length, item.Name));
            return new StoredArray(name, "cell", MemoryMarshal.Cast<byte, long>(ReadSmall(cell, "dims")).ToArray())
            {
                Items = [.. items.Select(item => Describe(item, "", reversed: true, depth + 1))],
            };
        }

        bool readable = type is "struct" or "scalar struct" || OctaveTypes.NumbersOf(type) is not null;
        return readable && !variable.AttributeExists("OCTAVE_EMPTY_MATRIX")
            ? Describe(variable.Get("value"), name, reversed: true, depth)
            : new StoredArray(name, readable ? "empty" : OctaveTypes.Shown(type), []);
    }

    private byte[] ReadSmall(NativeGroup group, string name)
    {
        const int MaxBytes = 512;
        NativeDataset dataset = (NativeDataset)group.Get(name);
        StoredArray array = new(name, "header", Hdf5Chunks.Lengths(dataset.Space.Dimensions));
        return array.Count * (uint)dataset.Type.Size <= MaxBytes ? Hdf5Values.ReadAll(Source, dataset, array)
            : throw Source.Damaged($"{array} is too long");
    }

    /// <summary>PureHDF's own look-up searches the whole file for each reference.</summary>
    private IH5Object Referred(ulong address)
    {
        referred ??= ((NativeGroup)root.Get("#refs#")).Children().Take(MaxArrays)
            .DistinctBy(thing => Hdf5Headers.AddressIn(root, thing) ?? 0)
            .ToDictionary(thing => Hdf5Headers.AddressIn(root, thing) ?? 0);
        return referred.GetValueOrDefault(address)
            ?? throw Source.Refuse($"a cell refers to an array that is missing, or past the limit of {MaxArrays} arrays");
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
            throw Source.Refuse("is cut short or damaged, or uses a part of HDF5 that is not read "
                + $"({UserText.OneLine(fault.GetBaseException().Message)})");
        }
    }
}
