using System.Numerics;
using CsCheck;

namespace Macaw.Dsp.Tests.FrontEnd;

/// <summary>The front end when it has to find the frames.</summary>
public sealed class FoundFrameTests
{
    private static readonly RadioSystem Comb = new(Air.Comb), Dense = new(Air.Dense);

    private static readonly Dictionary<string, RadioSystem> Radios = new()
    {
        ["comb"] = Comb,
        ["dense"] = Dense,
        ["conjugate"] = new(Air.Comb with { Conjugate = true }),
        ["short gap"] = new(Air.Comb with { Ofdm = Air.Comb.Ofdm! with { FrameSamples = 7 * 280 } }),
        ["bursts"] = new(Air.Comb with { Ofdm = Air.Comb.Ofdm! with { SymbolStarts = [50, 330, 1500, 1780, 2950, 3230] } }),
        ["equal pilots"] = new(Air.Dense with { NrSrsSequenceId = null }),
        ["own pilots"] = new(Air.Comb with
        {
            NrSrsSequenceId = null,
            SymbolPilots = [.. Enumerable.Range(0, 6).Select(symbol => NrSounding.Sequence(48, 3 * symbol))],
            Ofdm = Air.Comb.Ofdm! with { FrameSamples = 6 * 280 + 9 },
        }),
        ["preamble"] = new(Air.Dense with { Symbols = 2, Ofdm = Air.Dense.Ofdm! with { CyclicPrefix = [32, 0] } }),
    };

    public static TheoryData<string> Names => [.. Radios.Keys];

    /// <summary>Frames differ in level by up to 12 dB, drift by two samples each, and may have data between them.</summary>
    [Theory]
    [MemberData(nameof(Names))]
    public void Every_frame_is_found_at_any_offset_among_silence_or_data(string name) => Seeded.Sample(12, Gen.Int, seed =>
    {
        (RadioSystem system, Random random) = (Radios[name], new(seed));
        (int length, double offset) =
            ((int)system.Ofdm!.FrameSamples! + random.Next(-2, 3), Math.Clamp(1.2 * random.NextDouble() - 0.6, -0.5, 0.5));
        (int first, bool data) = (random.Next(2) == 0 ? random.Next(9) : random.Next(2 * length), random.Next(2) == 0);
        Air air = new(system, first + 3 * length + 9, seed);
        air.AddData(0, data ? first : 0, amplitude: 2);
        int[] starts = [first, first + length, first + 2 * length];
        Func<long, Complex[]>[] sent = [.. starts.Select(start => air.Send(start, 1 + 3 * random.NextDouble()))];
        Array.ForEach(starts, start => air.AddData(start + air.Span + 8, data ? start + length : 0, amplitude: 2));

        List<Taken> frames = Air.Receive(system, air.Record(snrDb: 30, offset), random.Next(1, 9999));

        Assert.Equal([0, 1, 2], frames.Select(frame => frame.Place.Number));
        foreach ((int at, Taken frame) in frames.Index())
        {
            Complex[] truth =
                [.. sent[at](frame.Place.StartSample).Select(value => system.Conjugate ? Complex.Conjugate(value) : value)];
            Assert.InRange(frame.Place.StartSample - starts[at], -2, 4);
            Assert.Equal(offset, frame.Place.CarrierOffsetHz / system.Ofdm.SubcarrierSpacingHz, 0.01);
            Assert.InRange(Air.ErrorDb(truth, frame.Samples), -99, -22);
        }
    });

    /// <summary>Half a subcarrier off, these pilots match as well 33 samples later, with the offset's other sign.</summary>
    [Fact]
    public void An_offset_is_not_taken_for_a_delay() => Seeded.Sample(100, Gen.Int, seed =>
    {
        (Air air, double offset) = (new(Dense, 1000, seed), seed % 2 == 0 ? 0.5 : -0.5);
        air.AddData(12, 300, amplitude: 1);
        air.Send(300);
        air.AddData(452, 1000, amplitude: 1);

        OfdmFrame found = Assert.Single(Air.Receive(Dense, air.Record(snrDb: 20, offset))).Place;

        Assert.InRange(found.StartSample, 299, 303);
        Assert.Equal(offset, found.CarrierOffsetHz / 120e3, 0.02);
    });

    [Theory]
    [InlineData(-3, 0.45)]
    [InlineData(0, -0.3)]
    public void Faint_frames_are_found_too(double snrDb, double offset)
    {
        Air air = new(Comb, 8 * 5000) { Echoes = [(0, 0.9), (5, 0.4)] };
        int[] starts = [.. Enumerable.Range(0, 8).Select(frame => 777 + 4999 * frame)];
        Array.ForEach(starts, start => air.Send(start));

        List<Taken> frames = Air.Receive(Comb, air.Record(snrDb, offset));

        Assert.Equal(starts.Length, frames.Count);
        Assert.All(starts.Zip(frames), pair => Assert.InRange(pair.Second.Place.StartSample - pair.First, -2, 2));
        Assert.All(frames, frame => Assert.Equal(offset, frame.Place.CarrierOffsetHz / 30e3, 0.12));
    }

    [Theory]
    [InlineData(0.5, 1, 900)]
    [InlineData(1, 0.5, 200)]
    public void Of_two_senders_the_stronger_is_taken(double early, double late, int start)
    {
        Air air = new(Dense, 4500);
        Array.ForEach([0, 1500, 3000], frame => (_, _) = (air.Send(frame + 200, early), air.Send(frame + 900, late)));

        Assert.Equal(
            [start, start + 1500, start + 3000], Air.Receive(Dense, air.Record(30)).Select(frame => frame.Place.StartSample));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(3)]
    public void A_cyclic_shift_is_not_taken_for_a_delay(int user)
    {
        RadioSystem system = new(Air.Comb with { UserShifts = [0, 0.25, 0.5, 0.75] });
        Air air = new(system, 15_000) { Echoes = [(0, 1), (3, 0.4)] };
        Array.ForEach([300, 5301, 10_302], start => (_, _) = (air.Send(start, 1, user), air.Send(start + 1, 0.5, user: 2)));

        List<Taken> frames = Air.Receive(system, air.Record(20, 0.2));

        Assert.Equal(3, frames.Count);
        Assert.All(frames, frame => Assert.InRange(frame.Place.StartSample - 5001 * frame.Place.Number, 299, 301));
    }

    /// <summary>
    /// Some of these keep the delay that the pilots show: the waveform repeats every 64 samples, and a symbol has 280.
    /// </summary>
    [Theory]
    [InlineData(20)]
    [InlineData(64)]
    [InlineData(128)]
    [InlineData(280)]
    [InlineData(344)]
    [InlineData(560)]
    [InlineData(2001)]
    public void Frames_are_found_again_after_samples_that_vanish(int lost)
    {
        Air air = new(Comb, 6 * 5000);
        int[] starts = [.. Enumerable.Range(0, 6).Select(frame => 100 + 5000 * frame)];
        Array.ForEach(starts, start => air.Send(start));
        air.Samples.RemoveRange(4 * 12_000, 4 * lost);

        List<Taken> frames = Air.Receive(Comb, air.Record(20, 0.1));

        // The frame after the loss is missed if it began among the samples that were passed over.
        Assert.Equal(lost < 200 ? [0, 1, 2, 3, 4, 5] : [0, 1, 2, 4, 5], frames.Select(frame => frame.Place.Number));
        Assert.All(frames, frame =>
            Assert.InRange(frame.Place.StartSample + (frame.Place.Number > 2 ? lost : 0) - starts[frame.Place.Number], -1, 1));
    }

    [Theory]
    [InlineData(300)]
    [InlineData(1200)]
    public void A_capture_that_begins_inside_a_frame_starts_with_the_next(int missed)
    {
        Air air = new(Comb, 10_000);
        Array.ForEach([0, 5000], frame => air.Send(frame - missed, frame == 0 ? 3 : 1));

        Assert.Equal(5000 - missed, Assert.Single(Air.Receive(Comb, air.Record(25))).Place.StartSample);
    }

    [Fact]
    public void A_burst_far_above_the_pilots_does_not_hide_the_other_symbols()
    {
        Air air = new(Comb, 15_000);
        Array.ForEach([100, 5100, 10_100], start => air.Send(start));
        Array.ForEach([380, 5660, 11_220], start => air.AddData(start, start + 280, amplitude: 30));

        Assert.Equal([100, 5100, 10_100], Air.Receive(Comb, air.Record(20)).Select(frame => frame.Place.StartSample));
    }

    [Fact]
    public void A_pause_leaves_a_gap_in_the_numbers()
    {
        Air air = new(Comb, 8 * 5000);
        Array.ForEach([1, 2, 5, 6], frame => air.Send(70 + 5001 * frame));

        Assert.Equal([0, 1, 4, 5], Air.Receive(Comb, air.Record(15)).Select(frame => frame.Place.Number));
    }

    [Theory]
    [InlineData("comb")]
    [InlineData("dense")]
    public void Noise_data_a_tone_silence_and_another_sequence_hold_no_frame(string name)
    {
        RadioSystem system = Radios[name];
        Air air = new(new RadioSystem(system.Description with { NrSrsSequenceId = 8 }), 60_000);
        air.AddData(5000, 40_000, amplitude: 9);
        Array.ForEach([45_000, 50_000], start => air.Send(start));

        Assert.Empty(Air.Receive(system, air.Record(snrDb: 20, constant: 0.1)));
        Assert.Empty(Air.Receive(system, air.Record()));
    }

    [Fact]
    public void Without_a_frame_length_the_strongest_of_all_is_the_only_frame()
    {
        RadioSystem system = new(Air.Dense with { Ofdm = Air.Dense.Ofdm! with { FrameSamples = null } });
        Air air = new(system, 30_000);
        (_, Complex[] sent, _) = (air.Send(100, 0.4), air.Send(9000, 1)(9000), air.Send(29_000, 0.5));
        ComplexSingle[] tiny =
            [.. air.Record(40).Select(sample => new ComplexSingle(sample.Real * 1e-25f, sample.Imaginary * 1e-25f))];

        Taken frame = Assert.Single(Air.Receive(system, tiny));

        Assert.Equal(9000, frame.Place.StartSample);
        Assert.InRange(Air.ErrorDb([.. sent.Select(value => value * 1e-25)], frame.Samples), -99, -35);
    }

    [Fact]
    public void Searching_and_following_allocate_nothing()
    {
        Air air = new(Comb, 8 * 5000);
        Array.ForEach([1, 2, 5, 6], frame => air.Send(70 + 5001 * frame));
        (ComplexSingle[] samples, ComplexSingle[] frame, bool[] present) =
            (air.Record(3), new ComplexSingle[Comb.SamplesPerFrame], new bool[6]);
        OfdmFrontEnd front = new(Comb);
        int Pass()
        {
            int frames = 0;
            front.Reset();
            for (ReadOnlySpan<ComplexSingle> rest = samples; !rest.IsEmpty; rest = rest[front.Write(rest)..])
            {
                frames += front.TryRead(frame, present, out _) ? 1 : 0;
            }

            return frames;
        }

        Pass();
        long before = GC.GetAllocatedBytesForCurrentThread();
        int found = Pass();

        Assert.Equal((0, 4), (GC.GetAllocatedBytesForCurrentThread() - before, found));
    }
}
