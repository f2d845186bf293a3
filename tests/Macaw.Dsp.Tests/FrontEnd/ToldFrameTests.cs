using System.Numerics;
using System.Runtime.InteropServices;
using CsCheck;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tests.FrontEnd;

/// <summary>The front end when the description says where the frames are.</summary>
public sealed class ToldFrameTests
{
    private const int Start = 100;

    private static readonly RadioSystem Told = new(Air.Comb with { Ofdm = Air.Comb.Ofdm! with { Start = Start } });

    [Fact]
    public void Any_layout_gives_the_pilots_that_were_sent() => Seeded.Sample(60, Gen.Int, seed =>
    {
        Random random = new(seed);
        (int size, int step, int symbols, int chains) =
            (random.Next(32, 140), random.Next(1, 4), random.Next(2, 5), random.Next(2, 20));
        (int pilots, int start, long end) = (random.Next(2, size / step), random.Next(50), 0);
        int[] prefixes = [.. Enumerable.Range(0, symbols).Select(_ => random.Next(16, 24))];
        long[] starts =
            [.. prefixes.Select(prefix => (end += random.Next(2) * random.Next(400) + prefix + size) - prefix - size)];
        RadioSystem system = new(Air.Comb with
        {
            AntennasY = 16,
            Subcarriers = pilots,
            RfChains = chains,
            Symbols = symbols,
            NrSrsSequenceId = null,
            SymbolPilots =
                [.. prefixes.Select(_ => (Complex[])[.. new int[pilots].Select(_ => Complex.Exp(new(0, random.Next(99))))])],
            Conjugate = seed % 2 == 0,
            Ofdm = new()
            {
                FftSize = size,
                CyclicPrefix = prefixes,
                FirstPilot = random.Next(size - (pilots - 1) * step) - size / 2,
                PilotStep = step,
                SymbolStarts = starts,
                FrameSamples = end + random.Next(2) * random.Next(999),
                Start = start,
            },
        });
        int length = (int)system.Ofdm!.FrameSamples!;
        Air air = new(system, start + length + (int)end, seed);
        Complex[][] sent = [air.Send(start)(start), air.Send(start + length)(start + length)];
        OfdmFrontEnd front = new(system, Kernel.Find(128 << random.Next(3)) ?? Kernel.Create());

        List<Taken> frames = Air.Receive(system, air.Record(), random.Next(1, 500), front);

        Assert.Equal([new(0, start, 0), new(1, start + length, 0)], frames.Select(frame => frame.Place with
        {
            CarrierOffsetHz = Math.Round(frame.Place.CarrierOffsetHz, 1),
        }));
        Assert.All(sent.Zip(frames), pair => Assert.InRange(
            Air.ErrorDb(
                [.. pair.First.Select(value => system.Conjugate ? Complex.Conjugate(value) : value)], pair.Second.Samples, false),
            -400, -100));
    });

    [Theory]
    [InlineData(-0.55)]
    [InlineData(-0.5)]
    [InlineData(0.01)]
    [InlineData(0.5)]
    public void A_carrier_offset_is_measured_and_removed_beside_a_constant(double offset)
    {
        Air air = new(Told, 2000);
        Complex[] sent = air.Send(Start)(Start);

        Taken clean = Assert.Single(Air.Receive(Told, air.Record(offset: offset)));
        Taken biased = Assert.Single(Air.Receive(Told, air.Record(offset: offset, constant: 0.3)));

        Assert.Equal(offset, clean.Place.CarrierOffsetHz / 30e3, 1e-6);
        Assert.Equal(offset, biased.Place.CarrierOffsetHz / 30e3, 2e-3);
        Assert.InRange(Air.ErrorDb(sent, clean.Samples), -400, -90);
    }

    /// <summary>The middle of the prefix, which is 24 samples long, would let the neighbouring symbol in.</summary>
    [Theory]
    [InlineData(0, 18)]
    [InlineData(-20, -12)]
    public void The_window_opens_where_no_other_symbol_reaches(int first, int last)
    {
        Air air = new(Told, 2000) { Echoes = [(first, 1), (last, 0.7)] };
        Complex[] sent = air.Send(Start)(Start);

        Assert.InRange(Air.ErrorDb(sent, Assert.Single(Air.Receive(Told, air.Record())).Samples, anyPhase: false), -400, -100);
    }

    [Fact]
    public void Lost_and_infinite_samples_take_only_their_own_symbols()
    {
        Air air = new(Told, 5000 * 3);
        Func<long, Complex[]>[] sent = [.. Enumerable.Range(0, 3).Select(frame => air.Send(Start + 5000 * frame))];
        (ComplexSingle[] samples, OfdmFrontEnd front, List<Taken> frames) = (air.Record(), new(Told), []);
        samples[4 * (Start + 400)] = new ComplexSingle(float.PositiveInfinity, 0);

        // From the end of the second frame's fourth symbol to the start of a frame far on.
        Air.Feed(Told, front, samples.AsSpan(0, 4 * (5000 + Start + 4 * 280)), frames, 999);
        front.Lose(5000L * 1_000_000_001 - Start - 4 * 280);
        frames.AddRange(Air.Receive(Told, samples[(4 * 10_000)..^(4 * 3400)], front: front));

        Assert.Equal(["0 x-xxxx", "1 xxxx--", "1000000002 xxxxx-"],
            frames.Select(frame =>
                $"{frame.Place.Number} {string.Concat(frame.Present.Select(present => present ? 'x' : '-'))}"));
        int whole = 5 * Told.SamplesPerSymbol;
        Assert.InRange(Air.ErrorDb(sent[2](10_000 + Start)[..whole], frames[2].Samples[..whole], anyPhase: false), -400, -100);
    }

    [Fact]
    public void Integers_are_scaled_and_part_of_a_sample_is_refused()
    {
        Air air = new(Told, 2000);
        Complex[] sent = air.Send(Start, amplitude: 0.2)(Start);
        float[] values = [.. MemoryMarshal.Cast<ComplexSingle, float>(air.Record())];
        short[] integers = [.. values.Select(value => (short)MathF.Round(value * 32768))];
        (OfdmFrontEnd front, ComplexSingle[] frame) = (new(Told), new ComplexSingle[Told.SamplesPerFrame]);

        for (int taken = 0; !front.TryRead(frame, new bool[6], out _);)
        {
            taken += front.Write(integers.AsSpan(taken));
        }

        Assert.InRange(Air.ErrorDb(sent, frame, anyPhase: false), -100, -75);
        Assert.Throws<ArgumentException>(() => front.Write(integers.AsSpan(0, 12)));
    }

    [Fact]
    public void Only_the_symbols_and_a_prefix_or_two_before_them_are_wanted()
    {
        (OfdmFrontEnd front, long wanted) = (new(Told), 0);
        for (int frames = 0; frames < 10; frames += front.TryAdvance(out _) ? 1 : 0)
        {
            int count = front.Admit(1 << 20).Wanted;
            front.Room(count).Clear();
            front.Commit(count);
            wanted += count;
        }

        Assert.Equal(10 * (6 * 280 + 48), wanted);
    }
}
