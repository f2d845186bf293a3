using System.Text.Json;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class Hdf5Tests : CaptureTest
{
    private CaptureOptions Options => new(SystemPath);

    /// <summary>
    /// Between them the files have every kind of chunk index, and chunks that were never written or that skip a filter.
    /// </summary>
    [Fact]
    public void Random_datasets_read_as_h5py_reads_them()
    {
        string listing = Python("numpy, h5py, json", """
            random = numpy.random.default_rng(1)
            pick = lambda *choices: choices[random.integers(len(choices))]
            for case in range(400):
                shape = tuple(int(length) for length in random.integers(2, 9, pick(1, 2, 3, 4)))
                part = pick('<', '>') + pick('f4', 'f8', 'i2', 'u1', 'i4', 'u8')
                names = pick(None, ('r', 'i'), ('real', 'imag'), ('re', 'im'), ('I', 'Q'))
                type = numpy.dtype([(name, part) for name in names] if names else part)
                x = random.integers(0, pick(2, 200), shape + (2 if names else 1,)).astype(part).view(type)[..., 0]
                storage = pick({}, dict(chunks=tuple(int(random.integers(1, length + 1)) for length in shape)))
                if storage or pick(0, 1):
                    storage.setdefault('chunks', shape)
                    storage.update(maxshape=tuple(pick(length, length, length + 5, None) for length in shape),
                                   shuffle=pick(False, True),
                                   compression=pick(None, 'gzip', 'lzf'), fletcher32=pick(False, True),
                                   fillvalue=None if names else 7)
                with h5py.File(f'{case}.h5', 'w', libver=pick('earliest', 'latest'),
                               userblock_size=pick(0, 512, 1024, 4096)) as file:
                    dataset = file.create_dataset(pick('x', 'a/b/x'), shape, type, **storage)
                    first = pick(0, 0, shape[0] - 1) if storage else 0
                    dataset[first:] = x[first:]
                    print(json.dumps([shape, dataset[...].view(part).reshape(x.size, -1).tolist()]))
            """);

        string[] lines = listing.TrimEnd().Split('\n');
        Assert.Equal(400, lines.Length);
        Assert.All(lines.Select(line => JsonElement.Parse(line)).Index(), made =>
            Assert.Equal(
                made.Item[1].Deserialize<float[][]>()!.Select(parts => new ComplexSingle(parts[0], parts.ElementAtOrDefault(1))),
                ArrayFile.Read(At($"{made.Index}.h5"), new ArrayShape("", made.Item[0].Deserialize<int[]>()!))));
    }

    /// <summary>Each index has pages or several levels, behind a user block. The last array takes several blocks.</summary>
    [Theory]
    [InlineData("latest", 70_000, 1, 2, "chunks=(1, 1, 1), maxshape=(None, 1, 2)")]
    [InlineData("latest", 700, 2, 3, "chunks=(1, 1, 1), maxshape=(900, 2, 4), compression='gzip'")]
    [InlineData("latest", 2000, 2, 3, "chunks=(1, 1, 1), maxshape=(None, None, 4), compression='gzip'")]
    [InlineData("earliest", 2000, 2, 3, "chunks=(1, 1, 1), maxshape=(None, 2, 4)")]
    [InlineData("latest", 33, 190, 170, "chunks=(7, 50, 90), maxshape=(33, None, 170)")]
    public void Large_growable_arrays_keep_their_indices(string version, int frames, int first, int second, string storage)
    {
        Save($"file.create_dataset('x', data=counted({frames}, {first}, {second}), {storage})", version);
        AssertFrames(At("a.h5"), Counting(frames * first * second), first, second);
    }

    [Theory]
    [InlineData("None")]
    [InlineData("200_000")]
    public void Pages_of_an_index_that_were_never_written_hold_no_chunks(string limit)
    {
        Save($"file.create_dataset('x', (140_000, 1), 'c8', chunks=(1, 1), maxshape=({limit}, 1))[-3:] = counted(3, 1)");
        AssertFrames(At("a.h5"), [.. new ComplexSingle[139_997], .. Counting(3)], 1);
    }

    [Theory]
    [InlineData("plist.set_layout(h5py.h5d.COMPACT)")]
    [InlineData("plist.set_chunk((1, 3, 8, 2)); plist.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)")]
    public void The_layouts_that_only_the_C_interface_asks_for_are_read(string layout)
    {
        Save($"plist = h5py.h5p.create(h5py.h5p.DATASET_CREATE); {layout}; file.create_dataset('x', data=x, dcpl=plist)");
        AssertSamples(Counting(2 * FrameSamples), Read(At("a.h5"), Options));
    }

    [Theory]
    [InlineData(">f8", "IM")]
    [InlineData(">f4", "IM")]
    [InlineData("<f8", "MI")]
    public void In_version_7_3_the_byte_order_is_the_array_s_and_not_the_header_s(string part, string mark)
    {
        Python("numpy, h5py", $"""
            x = counted(2, 4, 8, 2).T.copy().view([('real', 'f8'), ('imag', 'f8')])
            x = x.astype([('real', '{part}'), ('imag', '{part}')])
            with h5py.File('a.mat', 'w', userblock_size=512, libver='latest') as file:
                file.create_dataset('x', data=x, maxshape=(2, 8, 4, None))
            with open('a.mat', 'r+b') as file:
                file.write(b'MATLAB 7.3 MAT-file'.ljust(124) + (b'\0\2IM' if '{mark}' == 'IM' else b'\2\0MI'))
            """);
        AssertSamples(Counting(2 * FrameSamples), Read(At("a.mat"), Options));
    }

    [Theory]
    [InlineData("/run2/x")]
    [InlineData("run2/x")]
    [InlineData("run2")]
    public void An_array_in_a_group_is_named_by_its_path(string name)
    {
        Save("file['run1/x'] = -x; file['run2/x'] = x; file.update({f'run2/t{at}': 'text' for at in range(40)})");
        AssertRefused(At("a.h5"), "\"run2/x\" (complex double [2, 4, 8, 2])", Options);
        AssertSamples(Counting(2 * FrameSamples), Read(At("a.h5"), Options with { Variables = new VariableChoice(name) }));
    }

    [Theory]
    [InlineData("earliest")]
    [InlineData("latest")]
    public void Links_lead_to_no_second_array_no_other_file_and_no_endless_circle(string version)
    {
        Save(version: version, script: """
            with h5py.File('b.h5', 'w') as other:
                other['x'] = -x
            file['run/x'] = x
            file.update(hard=file['run/x'], soft=h5py.SoftLink('/run/x'), lost=h5py.SoftLink('/none'), loop=h5py.SoftLink('loop'))
            file.update({'run/up': file, 'far/x': h5py.ExternalLink(__import__('os').path.abspath('b.h5'), 'x')})
            """);
        AssertSamples(Counting(2 * FrameSamples), Read(At("a.h5"), Options));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("file.create_dataset('x', (10 ** 9, 4, 8, 2), 'c8', maxshape=(None, 4, 8, 2))[:2] = x", "never written")]
    [InlineData("file.create_dataset('x', (10 ** 9, 4, 8, 2), 'c8')", "never written")]
    [InlineData("file.create_dataset('x', data=x, external=[('raw.bin', 0, 4096)])", "kept in other files")]
    [InlineData("file.create_dataset('x', x.shape, 'c8', chunks=(10 ** 6, 4, 8, 2), maxshape=(None, 4, 8, 2))", "256 MiB")]
    [InlineData("file.create_dataset('x', x.shape, 'c8', compression=32001, allow_unknown_filter=True)", "filter 32001")]
    [InlineData("file['x'] = x.view([('i', 'f8'), ('r', 'f8')])", "a type that is not read")]
    [InlineData("file['x'] = x.view([('r', '<f8'), ('i', '>f8')])", "a type that is not read")]
    [InlineData(
        "file.create_dataset('x', x.shape, 'c8', chunks=x.shape, compression=1)"
        + ".id.write_direct_chunk((0,) * 4, zlib.compress(bytes(10 ** 8)))",
        "not of the size that is stated")]
    public void What_cannot_be_read_is_refused_before_room_is_taken_for_it(string script, string cause)
    {
        Save(script);
        AssertRefusedCheaply(At("a.h5"), cause, Options);
    }

    [Theory]
    [InlineData("")]
    [InlineData("chunks=(1, 4, 8, 2)")]
    public void A_file_that_is_cut_short_is_refused(string storage)
    {
        Save($"file.create_dataset('x', data=x, {storage})");
        AssertRefused(Write("a.h5", File.ReadAllBytes(At("a.h5"))[..^8]), "cut short", Options);
    }

    private void Save(string script, string version = "latest") => Python("numpy, h5py, zlib", $"""
        x = counted(2, 4, 8, 2)
        file = h5py.File('a.h5', 'w', libver='{version}', userblock_size=512)
        {script}
        file.close()
        """);
}
