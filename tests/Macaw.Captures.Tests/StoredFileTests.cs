using System.Numerics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

/// <summary>
/// Files as users have stored them, which every later release must read: add to <c>Stored/</c>, and change nothing there.
/// NumPy, SciPy, h5py, hdf5storage and Octave wrote the arrays and the stream; value n of each, in C order, is n - jn.
/// </summary>
public sealed class StoredFileTests : CaptureTest
{
    private static readonly PropagationPath FullPath = new()
    {
        Gain = new Complex(1, -2),
        DelaySeconds = 3e-7,
        DirectionY = 0.4,
        DirectionZ = -0.05,
        CurvatureYY = 6e-4,
        CurvatureYZ = 7e-5,
        CurvatureZZ = 8e-4,
        CubicYYY = 1e-6,
        CubicYYZ = 2e-6,
        CubicYZZ = 3e-6,
        CubicZZZ = 4e-6,
        TiltY = 0.001,
        TiltZ = 0.002,
        CyclesPerSymbol = 0.01,
    };

    [Fact]
    public void A_recording_of_extension_version_1_is_read()
    {
        List<ReadFrame> frames = Read(Stored("recording-1"));

        Assert.Equal([new(0, 5, 0), new(0, 6, 0), new FrameId(9, 2, 1_700_000_000_123_456_789)], frames.Select(frame => frame.Id));
        Assert.Equal([true, false, true, true], frames[2].Present);
        AssertSamples(Counting(2 * FrameSamples), frames[..2]);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void A_description_of_version_1_is_read_with_its_dense_weights()
    {
        RadioSystem system = SystemFile.Load(Stored("system-1.json"));

        Assert.Equal((8, 9, 0.005, 28e9, 8, 1e6), (system.AntennasY, system.AntennasZ, system.SpacingYMetres, system.CarrierHz, system.Subcarriers, system.PilotSpacingHz));
        Assert.Equal((2, 4, 1e-5, 0.5, true, Complex.ImaginaryOne), (system.RfChains, system.Symbols, system.SymbolPeriodSeconds!.Value, system.MinRangeMetres, system.IsNull(4), system.Pilot(0, 1)));
        Assert.Equal(Counting(8 * 9 * 8), ((DenseDescription)system.Combiner).Weights);
    }

    [Theory]
    [InlineData("frames-fortran.npy")]
    [InlineData("frames-v5.mat")]
    [InlineData("frames-v7.mat")]
    [InlineData("frames-v73.mat")]
    [InlineData("cells-v5.mat")]
    [InlineData("cells-v73.mat")]
    [InlineData("frames.npz")]
    [InlineData("frames-compressed.npz")]
    [InlineData("frames.h5")]
    [InlineData("octave-twice.txt")]
    public void An_array_of_frames_is_read(string name) => AssertSamples(Counting(2 * FrameSamples), Read(Stored(name), new CaptureOptions(SystemPath)));

    [Fact]
    public void A_recording_with_subarrays_a_calibration_and_users_is_read()
    {
        using CaptureReader reader = new(Stored("recording-1.1"));
        SystemDescription system = reader.System.Description;

        Assert.Equal([Counting(4 * 2 * 4), Counting(2 * 4), Counting(8 * 2)], ArraySlot.Of(system).Select(array => array.Values));
        Assert.Equal([0, 0.5], system.UserShifts!);
        Assert.Equal((2, 0.006, SubcarrierOrder.Fft, true), (reader.System.TilesY, system.AntennaSpacingZMetres!.Value, system.SubcarrierOrder, system.Conjugate));
        Assert.True(reader.Read() && reader.Samples.SequenceEqual(Counting(FrameSamples)));
    }

    [Fact]
    public void A_sounding_with_bursts_and_two_polarisations_is_read_and_still_gives_its_stored_estimate()
    {
        using CaptureReader reader = new(Stored("sounding-1.2"));
        SystemDescription system = reader.System.Description;
        Assert.Equal([0, 35e-6, 5e-4], system.SymbolTimesSeconds!);
        Assert.Equal([0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15], system.ChainOrder!);
        Assert.Equal((2, 0.005, -5e-8), (system.Polarisations, system.FramePeriodSeconds, system.EarliestDelaySeconds));

        using ChannelEstimator estimator = new(reader.System);
        using TruthReader stored = new(Stored("estimates-1.2.jsonl"));
        ChannelEstimate estimate = new();
        Assert.True(reader.Read());
        estimator.Estimate(reader.Samples, estimate);
        (PropagationPath then, PropagationPath now) = (stored.Read()!.Paths[0], estimate.Paths[0]);
        Assert.Equal(then.DelaySeconds, now.DelaySeconds, 2e-9);
        Assert.InRange(
            (now.Gain - then.Gain).Magnitude + (now.SecondGain - then.SecondGain).Magnitude, 0, Math.Sqrt(then.Power) / 10);
    }

    [Fact]
    public void A_calibration_with_a_shared_response_is_read() =>
        Assert.Equal(Counting(8), SystemFile.Load(Stored("filter-1.2.json")).Description.Calibration!.Response!);

    [Fact]
    public void A_collection_is_read()
    {
        AssertSamples(Counting(2 * FrameSamples), Read(Stored("array-1")));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void A_framed_stream_of_version_1_is_read()
    {
        List<ReadFrame> frames = Read(Stored("stream-1.bin"), new CaptureOptions(SystemPath));

        Assert.Equal([new(9, 5, 1000), new FrameId(9, 6, 2000)], frames.Select(frame => frame.Id));
        AssertSamples(Counting(2 * FrameSamples), frames);
    }

    [Fact]
    public void Estimates_of_version_1_are_read_as_a_truth_file()
    {
        using TruthReader reader = new(Stored("estimates-1.jsonl"));
        PropagationPath path = Assert.Single(reader.Read()!.Paths);

        Assert.Equal((1.1478887779144587e-7, 0.03725176630238095, 0.030110256147260067), (path.DelaySeconds, path.DirectionZ, path.CyclesPerSymbol));
        Assert.Null(reader.Read());
    }

    [Fact]
    public void A_truth_file_of_version_1_is_read_and_is_what_is_written()
    {
        using (TruthWriter writer = new(At("t.jsonl")))
        {
            writer.Write(2, 7, [FullPath]);
            writer.Write(2, 8, []);
        }

        Assert.All((string[])[Stored("truth-1.jsonl"), At("t.jsonl")], path =>
        {
            using TruthReader reader = new(path);
            TruthFrame first = reader.Read()!;
            Assert.Equal((2u, 7UL, FullPath), (first.Stream, first.Frame, Assert.Single(first.Paths)));
            Assert.Empty(reader.Read()!.Paths);
            Assert.Null(reader.Read());
        });
    }

    [Fact]
    public void A_truth_file_with_polarisations_a_response_and_a_period_is_read_and_is_what_is_written()
    {
        using TruthReader reader = new(Stored("truth-2.jsonl"));
        TruthFrame truth = reader.Read()!;
        using (TruthWriter writer = new(At("t.jsonl")))
        {
            writer.Write(truth);
        }

        Assert.Equal((2, 0.005, "c.truth.response.npy"), (truth.Polarisations, truth.PeriodSeconds, truth.Radio!.Response));
        Assert.Equal((new(1, -2), new(0.5, 3)), (truth.Paths[0].Gain, truth.Paths[0].SecondGain));
        Assert.Equal(File.ReadAllLines(Stored("truth-2.jsonl")), File.ReadAllLines(At("t.jsonl")));
    }

    /// <summary>The values are the test vector of docs/system.md, from its Python listing.</summary>
    [Fact]
    public void A_seed_stands_for_the_same_combiner_for_good()
    {
        SrftDescription combiner = (SrftDescription)RadioSystem.Reference.Combiner;
        Assert.Equal([0.25, 0, 0.75, 0.5, 0.25, 0, 0.25, 0.25], combiner.PhaseTurns[..8]);
        Assert.Equal([3292, 14197, 10901, 11539], combiner.Rows[..4]);
        Assert.Equal((14499, 2062280), (combiner.Rows[^1], combiner.Rows.Sum()));
    }
}
