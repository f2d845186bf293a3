using System.Text;
using CsCheck;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

/// <summary>Recordings as other tools leave them.</summary>
public sealed class SigmfPracticeTests : CaptureTest
{
    private const int SilentFrames = 64;

    private static readonly ComplexSingle[] Three = Samples(3);
    private static readonly byte[] Data = Bytes(Three);

    [Fact]
    public void Interleaved_chains_that_are_labelled_as_one_channel_are_read()
    {
        string meta = Sigmf(Data, """{"core:sample_start": 0}, {"core:sample_start": 64, "core:global_index": 192}""");
        File.WriteAllText(meta, File.ReadAllText(meta).Replace("\"core:num_channels\": 2", "\"core:num_channels\": 1", StringComparison.Ordinal));

        List<ReadFrame> frames = Read(meta);

        AssertSamples(Three, frames);
        Assert.Equal([0, 3, 4], frames.Select(frame => (int)frame.Id.Number));
        AssertWarned("taken to interleave the chains");
    }

    /// <summary>The part starts 13 samples into frame 10, inside its second symbol.</summary>
    [Theory]
    [InlineData("", 10)]
    [InlineData("""{"core:sample_start": 333}""", 10)]
    [InlineData("""{"core:sample_start": 0}""", 10)]
    [InlineData("""{"core:sample_start": 340}, {"core:sample_start": 384}""", 10)]
    [InlineData("""{"core:sample_start": 333, "core:global_index": 653}""", 20)]
    [InlineData("""{"core:sample_start": 333, "core:global_index": 99999}""", 10)]
    public void A_part_of_a_split_recording_may_start_inside_a_frame(string captures, int first)
    {
        List<ReadFrame> frames = Read(Sigmf(Data[(16 * 13)..], captures, "\"core:offset\": 333"));

        Assert.Equal([first, first + 1, first + 2], frames.Select(frame => (int)frame.Id.Number));
        Assert.Equal([false, false, true, true], frames[0].Present);
        Assert.Equal(Three[32..64], frames[0].Samples[32..]);
        AssertSamples(Three[64..], frames[1..]);
    }

    [Theory]
    [InlineData("28e9", "28.01e9", "28e9", "111")]
    [InlineData("28e9", "35e9", "28e9", "101")]
    [InlineData("28e9", "28.5e9", "null", "100")]
    [InlineData("24e9", "28e9", "28e9", "011")]
    public void Frames_after_a_retune_are_not_estimated_at_the_old_carrier(string first, string second, string third, string usable)
    {
        string[] frequencies = [first, second, third];
        string captures = string.Join(',', frequencies.Select((hertz, at) => $$"""{"core:sample_start": {{32 * at}}, "core:frequency": {{hertz}} }"""));
        using CaptureReader reader = new(Sigmf(Data, captures));

        foreach (char expected in usable)
        {
            Assert.True(reader.Read());
            Assert.Equal(expected == '1' ? StatusReasons.None : StatusReasons.OtherCarrier, reader.Unusable);
        }

        Assert.Equal(usable.Contains('0', StringComparison.Ordinal) ? 1 : 0, reader.Warnings.Count);
        Assert.All(reader.Warnings, warning => Assert.Contains($"from frame {usable.IndexOf('0', StringComparison.Ordinal)} the radio is retuned", warning, StringComparison.Ordinal));
    }

    [Fact]
    public void A_later_version_of_the_extension_is_passed_over_if_it_is_optional_and_a_system_is_given()
    {
        string Recording(string optional) => Sigmf(
            Data, """{"macaw:frame": "new"}""", $$""" "core:extensions": [{"name": "macaw", "version": "2.1.0", "optional": {{optional}} }]""", system: "[]");

        AssertSamples(Three, Read(Recording("true"), new CaptureOptions(SystemPath)));
        AssertWarned("its keys are passed over");
        AssertRefused(Recording("true"), "if you give --system");
        AssertRefused(Recording("false"), "reads 1.x", new CaptureOptions(SystemPath));
    }

    [Theory]
    [InlineData("\u00f0_\u0001\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0", "Pass Tags")]
    [InlineData("\t\u0007\u0002\0\u0004strt\v\0\0\0\0\0\0\0\u0095\t\u0007\u0002\0\u0007rx_rate", "File Meta Sink")]
    public void GNU_Radios_headers_among_the_samples_are_named(string header, string advice)
    {
        Read(Write("x.cf32", [.. Encoding.Latin1.GetBytes(header), .. Data]), new CaptureOptions(SystemPath, SampleEncoding.Native));
        AssertWarned(advice);
    }

    /// <summary>There are more holes than GNU's own header has room for, the last reaches the end, and the name needs a header of its own.</summary>
    [Theory]
    [InlineData("--format=gnu")]
    [InlineData("--sparse-version=0.0")]
    [InlineData("--sparse-version=0.1")]
    [InlineData("--sparse-version=1.0")]
    public void A_sparse_archive_gives_its_holes_as_zeros(string format)
    {
        ComplexSingle[] samples = [.. Samples(150).Select((sample, at) => at / FrameSamples % 3 == 1 ? sample : default)];
        string archive = Sparse(samples, format, new string('n', 120));

        Assert.InRange(new FileInfo(archive).Length, 1, samples.Length * 8);
        AssertSamples([.. samples, .. new ComplexSingle[SilentFrames * FrameSamples]], Read(archive));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("--format=gnu")]
    [InlineData("--sparse-version=0.1")]
    [InlineData("--sparse-version=1.0")]
    public void A_damaged_sparse_archive_is_read_or_refused(string format)
    {
        byte[] sound = File.ReadAllBytes(Sparse([.. Samples(1), .. new ComplexSingle[2 * FrameSamples], .. Samples(1)], format, "c"));
        Seeded.Sample(400, Gen.Select(Gen.Int[0, 2047], Gen.OneOf(Gen.Byte, Gen.Byte[(byte)'0', (byte)'9'])).Array[1, 2], edits =>
        {
            byte[] bytes = [.. sound];
            Array.ForEach(edits, edit => bytes[edit.Item1] = edit.Item2);
            Exception? fault = Record.Exception(() => Read(Write("damaged.sigmf", bytes)));
            Assert.True(fault is null or InputException, fault?.ToString());
        });
    }

    private string Sparse(ComplexSingle[] samples, string format, string stem)
    {
        Needs.Linux("GNU tar");
        Sigmf([], stem: stem);
        using (FileStream data = File.OpenWrite(At(stem + ".sigmf-data")))
        {
            // tar looks for holes only in a file that has one on the disk.
            data.Write(Bytes(samples));
            data.SetLength(data.Length + SilentFrames * FrameBytes);
        }

        Tools.Check(At(""), "tar", format == "--format=gnu" ? format : "--format=pax", format, "--sparse", "--hole-detection=raw", "-cf", "all.sigmf", stem + ".sigmf-data", stem + ".sigmf-meta");
        return At("all.sigmf");
    }
}
