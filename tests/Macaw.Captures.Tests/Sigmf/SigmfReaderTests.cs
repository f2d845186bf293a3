using System.Formats.Tar;
using System.Security.Cryptography;
using CsCheck;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class SigmfReaderTests : CaptureTest
{
    private static readonly ComplexSingle[] Three = Samples(3);
    private static readonly byte[] Data = Bytes(Three);

    public static TheoryData<string> Datatypes =>
        ["ci8", "cu8", .. from kind in (string[])["cf32", "cf64", "ci32", "ci16", "cu32", "cu16"] from order in (string[])["_le", "_be"] select kind + order];

    [Theory]
    [MemberData(nameof(Datatypes))]
    public void Every_datatype_gives_the_same_samples(string datatype)
    {
        AssertSamples(Three, Read(Sigmf(Encode(Three, datatype), datatype: datatype)));
        AssertSamples(Three, Read(Write("bare.bin", Encode(Three, datatype)), new CaptureOptions(SystemPath, SampleEncoding.Parse(datatype))));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("run.1.sigmf-meta")]
    [InlineData("run.1.sigmf-data")]
    [InlineData("run.1")]
    public void A_recording_is_named_by_either_file_or_its_stem(string name)
    {
        Sigmf(Data, stem: "run.1");
        AssertSamples(Three, Read(At(name)));
    }

    [Theory]
    [InlineData("", "", 0, 1, 2)]
    [InlineData("""{"core:datetime": "2020-01-01T00:00:00Z"}""", "", 0, 1, 2)]
    [InlineData("""{"core:sample_start": 0}, {"core:sample_start": 5}, {"core:sample_start": 5}, {"core:sample_start": 7e1}""", "", 0, 1, 2)]
    [InlineData("""{"core:sample_start": 32}""", "", 0, 1, 2)]
    [InlineData("""{"core:sample_start": 0}, {"core:sample_start": 32, "core:global_index": 160}, {"core:sample_start": 64}""", "", 0, 5, 6)]
    [InlineData("""{"core:sample_start": 0, "core:global_index": 320}, {"core:sample_start": 64, "core:global_index": 0}""", "", 10, 11, 0)]
    [InlineData("""{"core:sample_start": 0, "core:global_index": 1001}, {"core:sample_start": 64, "core:global_index": 1097}""", "", 0, 1, 3)]
    [InlineData("""{"core:sample_start": 64}, {"core:sample_start": 96}""", "\"core:offset\": 64", 2, 3, 4)]
    [InlineData("""{"core:sample_start": 0}, {"core:sample_start": 40}""", "\"core:offset\": 64", 2, 3, 4)]
    [InlineData("""{"core:sample_start": 1000, "macaw:frame": 7}, {"core:sample_start": 1040}""", "\"core:offset\": 1000", 7, 8, 9)]
    [InlineData("", "\"core:offset\": 64", 2, 3, 4)]
    public void Segments_and_offsets_number_the_frames_and_leave_the_samples_alone(string captures, string global, int first, int second, int third)
    {
        List<ReadFrame> frames = Read(Sigmf(Data, captures, global));
        AssertSamples(Three, frames);
        Assert.Equal([first, second, third], frames.Select(frame => (int)frame.Id.Number));
    }

    [Fact]
    public void Headers_and_a_trailer_are_passed_over_wherever_the_segments_fall() =>
        Seeded.Sample(60, Gen.Select(Gen.Int[1, 95], Gen.Int[0, 9]).Array[0, 6].Select(Gen.Int[0, 600]), input =>
        {
            ((int, int)[] cuts, int trailing) = input;
            (int Start, int Header)[] segments = [(0, 7), .. cuts.OrderBy(cut => cut.Item1)];
            Write("other.dat", [.. segments.SelectMany((segment, at) => Enumerable.Repeat((byte)0xFF, segment.Header)
                .Concat(Data[(16 * segment.Start)..(at + 1 < segments.Length ? 16 * segments[at + 1].Start : Data.Length)])), .. new byte[trailing]]);
            string captures = string.Join(',', segments.Select(segment => $$"""{"core:sample_start": {{segment.Start}}, "core:header_bytes": {{segment.Header}} }"""));
            AssertSamples(Three, Read(Sigmf([], captures, $"\"core:dataset\": \"other.dat\", \"core:trailing_bytes\": {trailing}", stem: "other")));
            AssertSamples(Three, Read(At("other.dat")));
            Assert.Empty(Warnings);
        });

    [Fact]
    public void A_gap_inside_frames_costs_only_the_symbols_that_it_touches()
    {
        // Samples 21 to 40 are lost: frame 0 from its third symbol, and frame 1 to just inside its second.
        List<ReadFrame> frames = Read(Sigmf([.. Data[..(16 * 21)], .. Data[(16 * 41)..]], """{"core:sample_start": 0}, {"core:sample_start": 21, "core:global_index": 41}"""));

        Assert.Equal(["1100", "0011", "1111"], frames.Select(frame => string.Concat(frame.Present.Select(present => present ? 1 : 0))));
        Assert.Equal(Three[..32], frames[0].Samples[..32]);
        Assert.Equal(Three[96..128], frames[1].Samples[32..]);
        Assert.Equal(Three[128..], frames[2].Samples);
    }

    [Fact]
    public void A_capture_cut_short_gives_its_whole_frames_and_says_what_is_left()
    {
        AssertSamples(Three[..128], Read(Sigmf(Data[..(2 * FrameBytes + 301)])));
        AssertWarned("301 bytes (37 samples) are left over after 2 whole frames");
    }

    [Fact]
    public void Samples_before_the_first_segment_that_make_no_frame_are_left_over()
    {
        AssertSamples(Three, Read(Sigmf([.. new byte[16 * 5], .. Data], """{"core:sample_start": 5}""")));
        AssertWarned("the first 10 samples");
    }

    [Fact]
    public void The_checksum_is_checked()
    {
        string global = $"\"core:sha512\": \"{Convert.ToHexStringLower(SHA512.HashData(Data))}\"";
        AssertSamples(Three, Read(Sigmf(Data, global: global)));
        AssertRefused(Sigmf([.. Data[..^1], 1], global: global), "core:sha512: the checksum does not match");
    }

    [Fact]
    public void An_old_recorder_that_knows_nothing_of_arrays_is_read_with_a_given_system()
    {
        Write("old.sigmf-data", Data);
        string meta = Write("old.sigmf-meta", """
            {"global": {"core:datatype": "cf32_le", "core:version": "0.0.2", "core:extensions": {"x": "optional"}}, "captures": [{"core:frequency": 3e9}]}
            """);

        AssertRefused(meta, "--system");
        AssertSamples(Three, Read(meta, new CaptureOptions(SystemPath)));
        AssertWarned("core:num_channels");
        AssertWarned("carrier_hz");
    }

    [Fact]
    public void A_given_system_overrides_even_a_broken_one() => AssertSamples(Three, Read(Sigmf(Data, system: "{\"typo\": 1}"), new CaptureOptions(SystemPath)));

    [Theory]
    [InlineData("ri16_le", "", "", "real-valued")]
    [InlineData("cf32", "", "", "the complex datatypes are cf32_le")]
    [InlineData("cf32_le", "", "\"core:num_channels\": 2", "given twice")]
    [InlineData("cf32_le", "", "\"core:trailing_bytes\": 9999", "is more than the 1536 bytes")]
    [InlineData("cf32_le", "", "\"core:extensions\": [{\"name\": \"x\", \"optional\": false}]", "without the extension \"x\"")]
    [InlineData("cf32_le", "", "\"core:extensions\": [{\"name\": \"macaw\", \"version\": \"2.0.0\"}]", "reads 1.x")]
    [InlineData("cf32_le", "{\"core:sample_start\": 9}, {\"core:sample_start\": 8}", "", "captures[1].core:sample_start: is before")]
    [InlineData("cf32_le", "{\"core:header_bytes\": -4}", "", "must not be negative")]
    [InlineData("cf32_le", "{\"macaw:missing_symbols\": [4]}", "", "is no symbol")]
    public void Impossible_metadata_is_refused_on_opening(string datatype, string captures, string global, string cause) =>
        AssertRefused(Sigmf(Data, captures, global, datatype), cause);

    [Fact]
    public void The_wrong_channel_count_is_refused() =>
        AssertRefused(Sigmf(Data, system: Tiny.Replace("\"rf_chains\": 2", "\"rf_chains\": 3", StringComparison.Ordinal)), "has 2 channels, but the system's rf_chains is 3");

    [Fact]
    public void Named_files_may_not_lie_outside_the_folder()
    {
        Needs.Linux("symbolic links");
        string outside = Write("outside.dat", Data);
        Directory.CreateDirectory(At("in"));
        File.CreateSymbolicLink(At("in/link.dat"), "../outside.dat");
        Directory.CreateSymbolicLink(At("in/up"), "..");
        Assert.All((string[])["../outside.dat", outside, "link.dat", "up/outside.dat"], name =>
        {
            AssertRefused(Sigmf(Data, global: $"\"core:dataset\": \"{name}\"", stem: "in/c"), "reaches outside");
            AssertRefused(Sigmf(Data, system: Tiny.Replace("\"srft\", \"seed\": 7", $"\"dense\", \"file\": \"{name}\"", StringComparison.Ordinal), stem: "in/c"), "reaches outside");
        });
    }

    [Theory]
    [InlineData(TarEntryFormat.Pax)]
    [InlineData(TarEntryFormat.Gnu)]
    [InlineData(TarEntryFormat.V7)]
    public void An_archive_is_read_in_place(TarEntryFormat format)
    {
        Sigmf(Data, global: $"\"core:sha512\": \"{Convert.ToHexString(SHA512.HashData(Data))}\"");
        Write("._c.sigmf-meta", "twin");
        AssertSamples(Three, Read(Archive(format, "._c.sigmf-meta", "c.sigmf-data", "c.sigmf-meta")));
        AssertSamples(Three, Read(At("all")));
    }

    [Fact]
    public void An_archive_of_several_recordings_needs_a_choice()
    {
        Sigmf(Data[..FrameBytes], stem: "a");
        Sigmf(Data, stem: "ba");
        string archive = Archive(TarEntryFormat.Pax, "a.sigmf-meta", "a.sigmf-data", "ba.sigmf-meta", "ba.sigmf-data");

        AssertRefused(archive, "--recording NAME: \"folder/a\", \"folder/ba\"");
        AssertSamples(Three[..FrameSamples], Read(archive, new CaptureOptions(Recording: "a")));
    }

    [Fact]
    public void An_archive_cut_short_gives_its_whole_frames()
    {
        Sigmf(Data);
        byte[] archive = File.ReadAllBytes(Archive(TarEntryFormat.Gnu, "c.sigmf-meta", "c.sigmf-data"));
        AssertSamples(Three[..128], Read(Write("cut.sigmf", archive[..^(1024 + 100)])));
        AssertWarned("412 bytes");
    }

    [Fact]
    public void Damaged_metadata_and_archives_are_read_or_refused()
    {
        Sigmf(Data, """{"core:sample_start": 0, "core:header_bytes": 0}, {"core:sample_start": 40, "core:global_index": 9000000000000000000}""");
        foreach (string path in (string[])[Archive(TarEntryFormat.Pax, "c.sigmf-meta", "c.sigmf-data"), At("c.sigmf-meta")])
        {
            byte[] sound = File.ReadAllBytes(path);
            Seeded.Sample(600, Gen.Select(Gen.Int[0, sound.Length - 1], Gen.OneOf(Gen.Byte, Gen.Byte[(byte)'0', (byte)'9'])).Array[1, 3], edits =>
            {
                byte[] bytes = [.. sound];
                Array.ForEach(edits, edit => bytes[edit.Item1] = edit.Item2);
                File.WriteAllBytes(path, bytes);
                Exception? fault = Record.Exception(() => Read(path));
                Assert.True(fault is null or InputException, fault?.ToString());
            });
        }
    }

    private string Archive(TarEntryFormat format, params string[] names)
    {
        using TarWriter archive = new(File.Create(At("all.sigmf")), format);
        Array.ForEach(names, name => archive.WriteEntry(At(name), "./folder/" + name));
        return At("all.sigmf");
    }
}
