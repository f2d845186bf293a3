using System.Buffers.Binary;
using System.IO.Compression;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

public sealed class MatFileTests : CaptureTest
{
    private CaptureOptions Options => new(SystemPath);

    /// <summary>SciPy's own tests hold files from MATLAB 5.3 to 7.4, on little-endian and big-endian machines.</summary>
    [Fact]
    public void Every_array_of_numbers_that_MATLAB_wrote_reads_as_SciPy_reads_it()
    {
        string listing = Python("json, pathlib, numpy, scipy.io", """
            folder = pathlib.Path(scipy.io.__file__).parent / 'matlab/tests/data'
            for path in sorted(folder.glob('test*_[5-7].[0-9]*_*.mat')):
                twin = folder / path.name.replace('hdf5', 'double')
                for name, value in scipy.io.loadmat(twin).items():
                    if isinstance(value, numpy.ndarray) and value.dtype.kind in 'iufc' and value.size:
                        print(json.dumps([str(path), name, value.shape, value.real.ravel().tolist(), value.imag.ravel().tolist()]))
            """);
        JsonElement[] arrays = [.. listing.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonElement.Parse(line))];
        Assert.SkipWhen(arrays.Length == 0, "needs SciPy's test data");

        Assert.All((string[])["testcomplex_6.1_SOL2", "test3dmatrix_7.4", "testhdf5"], name => Assert.Contains(name, listing, StringComparison.Ordinal));
        Assert.All(arrays, array => Assert.Equal(
            array[3].EnumerateArray().Zip(array[4].EnumerateArray(), (real, imaginary) => new ComplexSingle((float)real.GetDouble(), (float)imaginary.GetDouble())),
            ArrayFile.Read(array[0].GetString()!, new ArrayShape("any", array[2].Deserialize<int[]>()!), new VariableChoice(array[1].GetString()!))));
    }

    /// <summary>The larger shapes take several batches: with short gaps, with long ones, and through a scratch file.</summary>
    [Theory]
    [InlineData("False", 3, 5, 7)]
    [InlineData("True", 1, 1, 1)]
    [InlineData("False", 70, 200, 170)]
    [InlineData("True", 600, 60, 70)]
    public void Frames_from_SciPy_keep_their_indices(string compressed, int frames, int first, int second)
    {
        Python("numpy, scipy.io", $"n = numpy.arange({frames * first * second}) % 1009\n"
            + $"scipy.io.savemat('a.mat', dict(x=(n - 1j * n).reshape({frames}, {first}, {second})), do_compression={compressed})");
        ComplexSingle[] cycle = Counting(1009);
        AssertFrames(
            At("a.mat"), [.. Enumerable.Range(0, frames * first * second).Select(at => cycle[at % 1009])], first, second);
    }

    /// <summary>The larger shape takes several blocks of chunks, which do not divide it.</summary>
    [Theory]
    [InlineData("(2, 3, 2)", 3, 5, 7)]
    [InlineData("None", 3, 5, 7)]
    [InlineData("(90, 50, 7)", 33, 190, 170)]
    public void Frames_of_version_7_3_keep_their_indices_however_they_are_chunked(string chunks, int frames, int first, int second)
    {
        Python("numpy, h5py", $"""
            x = counted({frames}, {first}, {second}).T.copy().view([('real', '<f8'), ('imag', '<f8')])
            with h5py.File('a.mat', 'w', userblock_size=512) as file:
                file.create_dataset('x', data=x, chunks={chunks}, compression={chunks} and 1)
            with open('a.mat', 'r+b') as file:
                file.write(b'MATLAB 7.3 MAT-file'.ljust(124) + b'\0\2IM')
            """);
        AssertFrames(At("a.mat"), Counting(frames * first * second), first, second);
    }

    [Theory]
    [InlineData(0, 3, 5)]
    [InlineData(3, 5, 1)]
    [InlineData(45, 250, 200)]
    public void SciPy_reads_what_is_written(int frames, int first, int second)
    {
        using (ArrayWriter writer = ArrayFile.Create(Write("h.mat", new byte[5000]), "H", first, second))
        {
            Array.ForEach([.. Counting(frames * first * second).Chunk(1001)], part => writer.Write(part));
        }

        Python("numpy, scipy.io", "h = scipy.io.loadmat('h.mat')['H']\n"
            + $"assert h.dtype == 'c8' and numpy.array_equal(h, counted({frames}, {first}, {second}))");
        Assert.Equal([At("h.mat")], Directory.GetFiles(At("")));
    }

    [Fact]
    public void More_than_MATLAB_can_load_is_refused_beforehand()
    {
        ArrayFile.CheckRoom("h.mat", 127, 128, 128, 128);
        ArrayFile.CheckRoom("h.npy", 128, 128, 128, 128);
        Assert.Contains("room for 127 rows", Assert.Throws<InputException>(() => ArrayFile.CheckRoom("h.mat", 128, 128, 128, 128)).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Parts_that_are_stored_narrower_than_their_class_keep_their_values(bool bigEndian, bool compressed)
    {
        Builder file = new(bigEndian);
        byte[] variable = file.Variable(6, "w", [3, 1], file.Element(2, [200, 0, 7]), file.Element(3, file.Numbers(2, -300, 5, 0)));

        ComplexSingle[] values = ArrayFile.Read(Write("w.mat", file.File(compressed ? file.Compress(variable) : variable)), new ArrayShape("z, y", 3, 1));

        Assert.Equal([new(200, -300), new(0, 5), new ComplexSingle(7, 0)], values);
    }

    [Fact]
    public void Integer_samples_are_scaled_like_any_others()
    {
        Builder file = new(bigEndian: false);
        byte[] real = file.Element(3, file.Numbers(2, [.. Enumerable.Repeat(-32768, 64)])), imaginary = file.Element(2, [.. Enumerable.Repeat((byte)128, 64)]);

        ReadFrame frame = Assert.Single(Read(Write("x.mat", file.File(file.Variable(10, "x", [4, 8, 2], real, imaginary))), Options));

        Assert.All(frame.Samples, sample => Assert.Equal(new ComplexSingle(-1, 1 / 256f), sample));
    }

    [Fact]
    public void A_description_takes_real_weights_and_a_calibration_from_one_file()
    {
        Python("numpy, scipy.io", "scipy.io.savemat('r.mat', dict(W=-numpy.ones((4, 8, 1)), V=numpy.ones((4, 8)), "
            + "a=counted(8, 1), c=counted(8, 2) + 1))");
        string line = Tiny.Replace("8, \"antennas_z\": 9", "1, \"antennas_z\": 8", StringComparison.Ordinal).Replace(
            "\"srft\", \"seed\": 7}", """ "subarrays", "tiles": [1, 2], "file": "r.mat:W"}, "calibration": {"antennas": "r.mat", "chains": "r.mat"}""", StringComparison.Ordinal);

        RadioSystem system = SystemFile.Load(Write("line.json", line));

        Assert.Equal([-1, new(5, -5), new System.Numerics.Complex(8, -7)], [system.Weight(3, 6, 0), system.AntennaResponse(5, 0), system.ChainResponse(3, 1)]);
    }

    [Theory]
    [InlineData(4, "does not hold as many numbers as its shape states")]
    [InlineData(2_000_000 * 64 * 8, "cannot fit in the")]
    public void A_stated_size_is_checked_before_anything_is_inflated(int statedBytes, string cause)
    {
        Builder file = new(bigEndian: false);
        string path = Write("x.mat", file.File(file.Compress(file.Variable(6, "x", [2_000_000, 4, 8, 2], file.Numbers(4, 9, statedBytes), []))));
        AssertRefusedCheaply(path, cause, Options);
    }

    [Fact]
    public void A_wrong_checksum_is_refused()
    {
        Builder file = new(bigEndian: false);
        byte[] bytes = file.File(file.Compress(file.Variable(7, "x", [4, 8, 2], file.Element(7, new byte[256]), file.Element(7, new byte[256]))));
        Assert.Single(Read(Write("x.mat", bytes), Options));
        bytes[^1] ^= 1;
        AssertRefused(Write("x.mat", bytes), "cut short or damaged", Options);
    }

    /// <summary>Lays out what SciPy never writes: the other byte order, narrow parts, and sizes that are not true.</summary>
    private sealed class Builder(bool bigEndian)
    {
        public byte[] Numbers(int width, params int[] values) => [.. values.SelectMany(value =>
        {
            byte[] bytes = new byte[4];
            BinaryPrimitives.WriteInt32LittleEndian(bytes, value);
            return bigEndian ? bytes.Take(width).Reverse() : bytes.Take(width);
        })];

        public byte[] Element(int type, byte[] data) => data.Length <= 4
            ? [.. Numbers(4, data.Length << 16 | type), .. data, .. new byte[4 - data.Length]]
            : [.. Numbers(4, type, data.Length), .. data, .. new byte[-data.Length & 7]];

        public byte[] Variable(int type, string name, int[] shape, byte[] real, byte[] imaginary) => Element(
            14, [.. Element(6, Numbers(4, 0x800 | type, 0)), .. Element(5, Numbers(4, shape)), .. Element(1, [.. name.Select(letter => (byte)letter)]), .. real, .. imaginary]);

        public byte[] Compress(byte[] variable)
        {
            using MemoryStream packed = new();
            using (ZLibStream deflate = new(packed, CompressionLevel.Optimal, leaveOpen: true))
            {
                deflate.Write(variable);
            }

            return [.. Numbers(4, 15, (int)packed.Length), .. packed.ToArray()];
        }

        public byte[] File(byte[] variable) => [.. "MATLAB 5.0"u8, .. new byte[114], .. Numbers(2, 0x100, 'M' << 8 | 'I'), .. variable];
    }
}
