using Macaw.Dsp;
using Macaw.Simulation;

namespace Macaw.Captures.Tests;

public sealed class FormatCheckTests : CaptureTest
{
    private static readonly RadioSystem Radio = new(new SystemDescription
    {
        AntennasY = 16,
        AntennasZ = 16,
        Subcarriers = 32,
        RfChains = 8,
        Symbols = 8,
        Combiner = CombinerDescription.SeededSrft(1),
    });

    private static readonly bool[] All = [.. Enumerable.Repeat(true, 8)];

    /// <summary>
    /// A label that is wrong in both kind and width need only be noticed. Doubles made from floats are left out as unsigned
    /// integers: their zero bytes pass for clipping.
    /// </summary>
    [Theory]
    [InlineData(0.2)]
    [InlineData(0.03)]
    public void Every_wrong_label_is_noticed_and_the_right_one_named(double level)
    {
        ComplexSingle[] samples = Noise(level, 8);
        List<string> missed = [];
        foreach (SampleEncoding real in SampleEncoding.All)
        {
            byte[] bytes = Encode(samples, real.ToString());
            missed.AddRange(
                from label in SampleEncoding.All
                let found = Check(label, bytes.AsSpan(0, Radio.SamplesPerFrame * label.Bytes))
                let right = label == real ? found is null : label.Kind == real.Kind || label.Bits == real.Bits ? found == real : found is not null
                where !right && !(real.Bits == 64 && label.Kind == 'u')
                select $"{real} as {label}: {found}");
        }

        Assert.True(missed.Count == 0, string.Join("\n", missed));
    }

    [Theory]
    [InlineData(0.99)]
    [InlineData(0.3)]
    [InlineData(0.02)]
    public void What_the_check_lets_through_under_a_wrong_label_is_not_estimated_as_ok(double peak)
    {
        ComplexSingle[] frame = new ChannelSimulator(Radio).Frame(Scenes.Random(Radio, 1, new SceneOptions { Paths = 2 }), 20, 1);
        float scale = (float)peak / frame.Max(sample => Math.Max(Math.Abs(sample.Real), Math.Abs(sample.Imaginary)));
        ComplexSingle[] frames = [.. Enumerable.Repeat(frame, 8).SelectMany(one => one).Select(sample => new ComplexSingle(sample.Real * scale, sample.Imaginary * scale))];
        using ChannelEstimator estimator = new(Radio);
        ChannelEstimate estimate = new();
        bool IsOk(SampleEncoding label, byte[] bytes)
        {
            if (Check(label, bytes) is not null)
            {
                return false;
            }

            label.Decode(bytes, frame);
            estimator.Estimate(frame, estimate);
            return estimate.Status == EstimateStatus.Ok;
        }

        Assert.All(SampleEncoding.All, real =>
        {
            byte[] bytes = Encode(frames, real.ToString());
            Assert.Equal([real], SampleEncoding.All.Where(label => IsOk(label, bytes[..(frame.Length * label.Bytes)])).ToArray());
        });
    }

    /// <summary>Swapping the bytes of such values nearly multiplies them by 256, so they would estimate well, at the wrong gain.</summary>
    [Fact]
    public void Small_integers_in_the_wrong_byte_order_are_noticed() =>
        Assert.Equal("ci16_be", Check(SampleEncoding.Parse("ci16_le")!.Value, Encode(Noise(20.0 / 32768), "ci16_be")).ToString());

    [Fact]
    public void Sound_samples_are_believed_at_any_level_and_resolution()
    {
        IEnumerable<string> doubted =
            from encoding in SampleEncoding.All
            from level in (double[])[0, 1e-12, 1e-9, 2e-5, 1e-4, 4e-3, 0.05, 0.3, 0.6, 1, 5, 1e9]
            from converterBits in (int[])[1, 4, 8, 12, 16, 40]
            let step = Math.ScaleB(1, 1 - converterBits)
            let samples = Noise(level).Select(sample => new ComplexSingle((float)(Math.Round(sample.Real / step) * step), (float)(Math.Round(sample.Imaginary / step) * step)))
            let found = Check(encoding, Encode([.. samples], encoding.ToString()))
            where found is not null
            select $"{encoding} at {level}, {converterBits} bits: {found}";

        string list = string.Join("\n", doubted);
        Assert.True(list.Length == 0, list);
    }

    [Theory]
    [InlineData(0f, 2)]
    [InlineData(float.NaN, 2)]
    [InlineData(float.NaN, 1)]
    [InlineData(1f, 1)]
    [InlineData(1e30f, 100)]
    [InlineData(1e-42f, 100)]
    public void Dead_chains_NaN_and_stray_values_are_not_mislabelling(float value, int every) =>
        Assert.Null(Check(SampleEncoding.Native, Bytes([.. Noise(0.1).Select((sample, at) => at % every == 0 ? new ComplexSingle(value, value) : sample)])));

    [Fact]
    public void Null_subcarriers_and_missing_symbols_may_hold_anything()
    {
        RadioSystem guarded = new(Radio.Description with { NullSubcarriers = [.. Enumerable.Range(4, 28)] });
        byte[] sound = Encode(Noise(0.1), "cf32_le"), swapped = Encode(Noise(0.1), "cf32_be");
        byte[] mixed = [.. sound.Select((value, at) => at / 64 % 32 < 4 && at < sound.Length / 2 ? value : swapped[at])];

        Assert.NotNull(Check(SampleEncoding.Native, mixed));
        Assert.Null(new FormatCheck(guarded, SampleEncoding.Native).LikelierEncoding(mixed, [true, true, true, true, false, false, false, false]));
    }

    private static SampleEncoding? Check(SampleEncoding label, ReadOnlySpan<byte> frame) => new FormatCheck(Radio, label).LikelierEncoding(frame, All);

    /// <summary>Gaussian I and Q of deviation <paramref name="level"/>.</summary>
    private static ComplexSingle[] Noise(double level, int frames = 1)
    {
        SeededRandom random = new(5);
        return [.. Enumerable.Range(0, frames * Radio.SamplesPerFrame).Select(_ => random.Gaussian() * level * Math.Sqrt(2))
            .Select(ComplexSingle.From)];
    }
}
