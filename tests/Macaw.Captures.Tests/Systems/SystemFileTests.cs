using System.Numerics;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

public sealed class SystemFileTests : CaptureTest
{
    [Fact]
    public void What_Octave_s_jsonencode_writes_is_read()
    {
        RadioSystem system = SystemFile.Load(Stored("octave-system.json"));

        Assert.Equal([4], system.Description.NullSubcarriers);
        Assert.Equal([0.25], system.Description.UserShifts!);
        Assert.True(system.Description is { SymbolPeriodSeconds: null, Pilots: null, Calibration: null });
    }

    [Fact]
    public void A_list_of_one_pilot_may_be_bare()
    {
        RadioSystem system = SystemFile.Load(Write("s.json", """
            {"antennas_y": 4, "antennas_z": 1, "carrier_hz": 28e9, "subcarriers": 1, "pilot_spacing_hz": 1e6, "rf_chains": 4,
             "symbols": 1,
             "pilots": [0, 1], "combiner": {"kind": "digital", "seed": []}}
            """));
        Assert.Equal(Complex.ImaginaryOne, system.Pilot(0, 0));
    }

    [Fact]
    public void A_description_pasted_with_its_Markdown_fence_is_told_so() => Assert.Contains(
        "Markdown", Refusal(() => SystemFile.Load(Write("s.json", $"```json\n{Tiny}\n```"))), StringComparison.Ordinal);

    [Fact]
    public void Metadata_from_jsonencode_keeps_its_one_segment_and_its_one_extension()
    {
        string meta = File.ReadAllText(
            Sigmf(Bytes(Samples(1)), """{"core:sample_start": 0, "macaw:frame": 7}""", "\"core:sha512\": []"));
        meta = meta.Replace("\"captures\": [", "\"captures\": ", StringComparison.Ordinal)
            .Replace("7}]", "7}", StringComparison.Ordinal);
        Assert.Equal(7UL, Assert.Single(Read(Write("c.sigmf-meta", meta))).Id.Number);

        AssertRefused(
            Sigmf([], global: """ "core:extensions": {"name": "other", "optional": false} """),
            "without the extension \"other\"");
    }

    [Fact]
    public void Metadata_of_any_size_serves_as_a_description_but_a_description_has_a_limit()
    {
        string segments = string.Concat(
            Enumerable.Repeat("{\"core:sample_start\": 0, \"core:comment\": \"a long recording\"},\n", 560_000));
        string path = Sigmf([], segments);

        Assert.True(new FileInfo(path).Length > 32 << 20);
        Assert.Equal(9, SystemFile.Load(path).AntennasZ);
        Assert.Contains(
            "32 MiB", Refusal(() => SystemFile.Load(Write("s.json", $"{{\"a\": [{segments}]}}"))), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(8, 1, "a.npy", "numpy.save(name, a)")]
    [InlineData(1, 8, "a.npy", "numpy.save(name, a)")]
    [InlineData(8, 1, "a.mat", "scipy.io.savemat(name, dict(a=a), oned_as='column')")]
    [InlineData(1, 8, "a.mat", "scipy.io.savemat(name, dict(a=a), oned_as='row')")]
    [InlineData(4, 2, "a.npz", "numpy.savez(name, a)")]
    [InlineData(4, 2, "a.csv",
        "numpy.savetxt(name, numpy.c_[abs(a), numpy.angle(a)], delimiter=',', header='magnitude,phase_rad')")]
    public void A_calibration_may_list_its_antennas_by_number(int y, int z, string name, string save)
    {
        Python("numpy, scipy.io", $"name, a = '{name}', counted(8)\n{save}");
        RadioSystem system = Calibrated(y, z, $"\"antennas\": \"{name}\"");
        Assert.All(Enumerable.Range(0, 8), at =>
            Assert.True(Complex.Abs(system.AntennaResponse(at / y, at % y) - new Complex(at, -at)) < 1e-5));
    }

    [Fact]
    public void A_panel_s_vector_from_MATLAB_could_be_in_either_order_and_is_refused()
    {
        Python("numpy, scipy.io", "scipy.io.savemat('a.mat', dict(a=counted(8)))");
        string refusal = Refusal(() => Calibrated(4, 2, "\"antennas\": \"a.mat\""));
        Assert.Contains("reshape(a, antennas_z, antennas_y)", refusal, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("c.npy", "numpy.save('c.npy', [2.0, -3.0])")]
    [InlineData("c.mat", "scipy.io.savemat('c.mat', dict(c=[[2.0], [-3.0]]))")]
    [InlineData("c.mat:cal.rx", "scipy.io.savemat('c.mat', dict(cal=dict(rx=[2.0, -3.0], tx=[1.0, 1.0])))")]
    [InlineData("c.h5:/cal/rx", "h5py.File('c.h5', 'w').update({'cal/rx': [2, -3], 'cal/tx': [1, 1]})")]
    [InlineData("c.npz", "numpy.savez('c.npz', band=numpy.tile([2, -3], (8, 1)), mean=[1, 1])")]
    public void One_factor_for_each_chain_holds_on_every_subcarrier(string name, string save)
    {
        Python("numpy, scipy.io, h5py", save);
        RadioSystem system = Calibrated(4, 2, $"\"chains\": \"{name}\"");
        Assert.All(Enumerable.Range(0, 8), at =>
            Assert.Equal([2, -3], [system.ChainResponse(at, 0), system.ChainResponse(at, 1)]));
    }

    [Fact]
    public void A_lone_number_is_not_taken_for_a_response_across_the_band()
    {
        Python("numpy", "numpy.savez('r.npz', carrier=28e9)");
        Assert.Contains("no array fits", Refusal(() => Calibrated(4, 2, "\"response\": \"r.npz\"")), StringComparison.Ordinal);
    }

    private RadioSystem Calibrated(int y, int z, string keys) => SystemFile.Load(Write("s.json", Tiny.Replace(
        "8, \"antennas_z\": 9", $"{y}, \"antennas_z\": {z}, \"calibration\": {{{keys}}}", StringComparison.Ordinal)));
}
