using System.Formats.Tar;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class SigmfCollectionTests : CaptureTest
{
    private static readonly ComplexSingle[] Three = Samples(3);

    private CaptureOptions Options => new(SystemPath);

    [Theory]
    [InlineData("""{"name": "z", "hash": ""}, {"name": "a.sigmf-meta"}""")]
    [InlineData("""["z", ""], ["a"]""")]
    public void The_recordings_are_the_chains_in_the_order_listed(string streams)
    {
        Chain("z", 0, datatype: "ci16_be");
        Chain("a", 1, datatype: "ci16_be", global: $", \"macaw:system\": {Tiny}");
        Collection(streams);

        AssertSamples(Three, Read(At("all")));
        Assert.Empty(Warnings);
        using Capture capture = CaptureOpener.Open(At("all"), new CaptureOptions());
        Assert.Superset(new HashSet<string> { At("all.sigmf-collection"), At("z.sigmf-meta"), At("a.sigmf-data") }, capture.Inputs.ToHashSet());
    }

    [Fact]
    public void A_recording_may_hold_several_of_the_chains()
    {
        Chain("a", 0);
        Sigmf(Bytes(Three), stem: "b");
        string system = Write("three.json", Tiny.Replace("\"rf_chains\": 2", "\"rf_chains\": 3", StringComparison.Ordinal));

        AssertSamples([.. Three.Chunk(2).SelectMany(pair => pair.Prepend(pair[0]))], Read(Collection("""["a"], ["b"]"""), new CaptureOptions(system)));
    }

    [Fact]
    public void A_gap_in_one_recording_costs_those_symbols_and_never_puts_the_chains_out_of_step()
    {
        // The second chain lacks all of frame 0 and the first symbol of frame 1.
        Chain("a", 0);
        Chain("b", 1, skipped: 40, global: ", \"core:offset\": 40", captures: """{"core:sample_start": 40}""");

        List<ReadFrame> frames = Read(Collection("""["a"], ["b"]"""), Options);

        Assert.Equal(["0000", "0111", "1111"], frames.Select(frame => string.Concat(frame.Present.Select(present => present ? 1 : 0))));
        Assert.Equal(Three[80..], frames[1].Samples[16..].Concat(frames[2].Samples));
        AssertWarned("holds 2 frames, but");
    }

    [Fact]
    public void An_archive_gives_its_collection_wherever_the_recordings_lie()
    {
        Chain("in/a/a", 0);
        Chain("in/b/b", 1);
        File.Move(Collection("""["a"], ["b"]"""), At("in/all.sigmf-collection"));
        TarFile.CreateFromDirectory(At("in"), At("packed.sigmf"), includeBaseDirectory: false);

        AssertSamples(Three, Read(At("packed.sigmf"), Options));
    }

    [Fact]
    public void Edited_metadata_brings_a_warning()
    {
        Chain("a", 0);
        Chain("b", 1);
        AssertSamples(Three, Read(Collection("""["a", "00"], ["b"]"""), Options));
        AssertWarned("does not match a.sigmf-meta");
    }

    [Theory]
    [InlineData("""["a"]""", "hold 1 channels, but the system's rf_chains is 2")]
    [InlineData("", "hold 0 channels")]
    [InlineData("""["a"], ["a"]""", "listed twice")]
    [InlineData("""["a"], ["absent"]""", "absent.sigmf-meta: no such file")]
    [InlineData("""["a"], ["../b"]""", "reaches outside")]
    [InlineData("""["a"], ["b"]""", "holds ci8, but the first recording holds cf32_le")]
    public void Recordings_that_do_not_make_the_array_are_refused(string streams, string cause)
    {
        Chain("a", 0);
        Chain("b", 1, datatype: "ci8");
        AssertRefused(Collection(streams), cause, Options);
    }

    [Fact]
    public void One_chain_alone_points_to_its_collection() => AssertRefused(Stored("chain-0"), "\"array-1.sigmf-collection\"", Options);

    private string Collection(string streams) => Write("all.sigmf-collection", $$"""{"collection": {"core:version": "1.2.5", "core:streams": [{{streams}}]} }""");

    private void Chain(string stem, int chain, string datatype = "cf32_le", int skipped = 0, string global = "", string captures = "")
    {
        Write(stem + ".sigmf-data", Encode([.. Three.Where((_, at) => at % 2 == chain).Skip(skipped)], datatype));
        Write(stem + ".sigmf-meta", $$"""{"global": {"core:datatype": "{{datatype}}" {{global}} }, "captures": [{{captures}}]}""");
    }
}
