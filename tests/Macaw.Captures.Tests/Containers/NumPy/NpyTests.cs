using System.Text;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class NpyTests : CaptureTest
{
    private CaptureOptions Options => new(SystemPath);

    /// <summary>The Fortran-order array is longer than one batch of frames.</summary>
    [Theory]
    [InlineData("<c8", "cf32_le", false, 3)]
    [InlineData(">c8", "cf32_be", true, 3)]
    [InlineData(">c16", "cf64_be", false, 1)]
    [InlineData("<c16", "cf64_le", true, 16_400)]
    public void Either_precision_byte_order_and_memory_order_gives_the_same_samples(string dtype, string datatype, bool fortran, int frames)
    {
        ComplexSingle[] samples = Samples(frames);
        IEnumerable<ComplexSingle> stored = !fortran ? samples
            : from chain in Enumerable.Range(0, 2)
              from subcarrier in Enumerable.Range(0, 8)
              from symbol in Enumerable.Range(0, 4)
              from frame in Enumerable.Range(0, frames)
              select samples[((frame * 4 + symbol) * 8 + subcarrier) * 2 + chain];

        List<ReadFrame> read = Read(Npy(dtype, fortran, frames == 1 ? "4, 8, 2" : $"{frames}, 4, 8, 2", Encode([.. stored], datatype)), Options);

        Assert.True(samples.AsSpan().SequenceEqual([.. read.SelectMany(frame => frame.Samples)]));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("<c8", false, "1, 4, 2, 8", "has shape [1, 4, 2, 8], but the system needs")]
    [InlineData("<c8", false, "64,", "has shape [64]")]
    [InlineData("<c8", false, "", "has shape []")]
    [InlineData("<c8", false, "1, 1, 4, 8, 2", "has shape")]
    [InlineData("<c8", false, "-1, 4, 8, 2", "malformed")]
    [InlineData("<c8", true, "999999999999999999, 4, 8, 2", "cut short")]
    [InlineData("<f4", false, "1, 4, 8, 2", "holds real single [1, 4, 8, 2], but the system needs complex numbers")]
    [InlineData("|O", false, "1, 4, 8, 2", "holds pickled objects")]
    public void The_wrong_shape_or_type_is_refused(string dtype, bool fortran, string shape, string cause) =>
        AssertRefused(Npy(dtype, fortran, shape, new byte[FrameBytes]), cause, Options);

    [Fact]
    public void An_array_cut_short_gives_its_whole_frames()
    {
        AssertSamples(Samples(2), Read(Npy("<c8", false, "999999999999999999, 4, 8, 2", Bytes(Samples(3))[..^8]), Options));
        AssertWarned("holds 2 of the 999999999999999999 frames");
        AssertWarned("504 bytes");
    }

    [Fact]
    public void The_writer_counts_only_whole_rows_and_does_so_at_once()
    {
        ComplexSingle[] samples = Samples(3);
        using NpyWriter writer = new(At("w.npy"), 4, 8, 2);
        Assert.Empty(Read(At("w.npy"), Options));
        writer.Write(samples.AsSpan(0, 100));
        AssertSamples(samples[..FrameSamples], Read(At("w.npy"), Options));
        writer.Write(samples.AsSpan(100));
        AssertSamples(samples, Read(At("w.npy"), Options));
    }

    [Theory]
    [InlineData("x.mat", "anything", "is not a MATLAB file of version 5 to 7.3")]
    [InlineData("x.bin", "MATLAB 5.0 MAT-file", "is not a MATLAB file of version 5 to 7.3")]
    [InlineData("x.npy", "not NumPy at all", "is not a NumPy .npy file")]
    [InlineData("x.sigmf", "no archive", "holds no .sigmf-meta")]
    [InlineData("x.sigmf-data", "samples", "x.sigmf-meta, is missing")]
    [InlineData("x.sigmf-meta", "[1]", "no \"global\" object")]
    [InlineData("x.dat", "samples", "--raw cf32_le")]
    [InlineData("x.dat", "", "is empty")]
    public void Other_files_are_refused_with_what_to_do(string name, string content, string advice) => AssertRefused(Write(name, content), advice, Options);

    private string Npy(string dtype, bool fortran, string shape, byte[] data)
    {
        byte[] header = Encoding.ASCII.GetBytes($"{{'descr': '{dtype}', 'fortran_order': {fortran}, 'shape': ({shape}), }}\n");
        return Write("a.npy", [0x93, .. "NUMPY"u8, 2, 0, .. BitConverter.GetBytes(header.Length), .. header, .. data]);
    }
}
