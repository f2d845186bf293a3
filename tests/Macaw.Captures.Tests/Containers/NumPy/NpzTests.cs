using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class NpzTests : CaptureTest
{
    private CaptureOptions Options => new(SystemPath);

    /// <summary>The last is unpacked to a scratch file.</summary>
    [Theory]
    [InlineData("savez", "x", 3)]
    [InlineData("savez", "numpy.asfortranarray(x.astype('>c8'))", 3)]
    [InlineData("savez_compressed", "numpy.asfortranarray(x)", 3)]
    [InlineData("savez_compressed", "x", 110_000)]
    public void Frames_keep_their_indices(string save, string value, int frames)
    {
        Python("numpy", $"x = counted({frames}, 4, 5)\nnumpy.{save}('a.npz', settings=dict(a=1), x={value}, t=numpy.arange(3))");
        AssertFrames(At("a.npz"), Counting(frames * 20), 4, 5);
    }

    [Fact]
    public void Real_arrays_of_every_type_are_read_as_they_are()
    {
        string[] types = ["<f2", ">f2", "<f4", ">f4", "<f8", ">f8", "i1", "u1", "<i2", ">u2", ">i4", "<u4", "<i8", ">u8"];
        Python("numpy", $$"""
            for at, type in enumerate({{"['" + string.Join("', '", types) + "']"}}):
                x = numpy.arange(6).reshape(2, 3).astype(type)
                numpy.save(f'{at}.npy', numpy.asfortranarray(x))
                numpy.savez(f'{at}.npz', x)
            """);
        Assert.All(types.Index().SelectMany(type => (string[])[$"{type.Index}.npy", $"{type.Index}.npz"]), name => Assert.Equal(
            Enumerable.Range(0, 6).Select(at => new ComplexSingle(at, 0)),
            ArrayFile.Read(At(name), new ArrayShape("z, y", 2, 3))));
    }

    [Theory]
    [InlineData("frames.npz")]
    [InlineData("frames-compressed.npz")]
    public void A_changed_sample_is_refused(string name)
    {
        byte[] bytes = File.ReadAllBytes(Stored(name));
        bytes[^200] ^= 1;
        AssertRefused(Write(name, bytes), "cut short or damaged", Options);
    }

    [Theory]
    [InlineData("", "does not hold as many numbers as its shape states")]
    [InlineData("archive.filelist[0].file_size = 2 ** 31 - 1", "cannot fit in the")]
    public void A_stated_size_is_checked_before_anything_is_inflated(string change, string cause)
    {
        Python("numpy, zipfile", $"""
            with zipfile.ZipFile('a.npz', 'w', zipfile.ZIP_DEFLATED) as archive:
                with archive.open('x.npy', 'w') as member:
                    numpy.lib.format.write_array_header_1_0(
                        member, dict(descr='<c8', fortran_order=False, shape=(60000, 4, 8, 2)))
                {change}
            """);
        AssertRefusedCheaply(At("a.npz"), cause, Options);
    }

    [Fact]
    public void Another_zip_archive_is_refused_with_what_to_do()
    {
        Python("zipfile", "zipfile.ZipFile('a.zip', 'w').writestr('a.sigmf-meta', '{}')");
        AssertRefused(At("a.zip"), "unpack it first", Options);
    }
}
