using System.Buffers;
using System.Numerics;
using System.Text;
using System.Text.Json;
using Macaw.Dsp.Descriptions;

namespace Macaw.Dsp.Tests.Descriptions;

/// <summary>The keys that say when, on which chains and in which polarisations a frame is sampled.</summary>
public sealed class SamplingKeyTests
{
    private const string Text = """
        {"antennas_y":4,"antennas_z":2,"carrier_hz":1000000000,"subcarriers":3,"pilot_spacing_hz":1000,"rf_chains":4,"symbols":4,
        "symbol_times_s":[-1,-0.875,1,1.125],
        "frame_period_s":4,
        "polarisations":2,
        "chain_order":[0,2,1,3],
        "combiner":{"kind":"subarrays","tiles":[2,1],"seed":9},
        "earliest_delay_s":-0.0001}
        """;

    [Fact]
    public void They_are_read_and_are_written_as_they_were_read()
    {
        RadioSystem system = new(Parse(Text));

        Assert.Equal((2, 2, 16, 2), (system.Polarisations, system.HalfChains, system.Elements, system.WireChain(1)));
        Assert.Equal((4, -1e-4), (system.Description.FramePeriodSeconds, system.Description.EarliestDelaySeconds));
        Assert.Equal(Text.Replace("\n", "", StringComparison.Ordinal), Write(system.Description));
    }

    [Theory]
    [InlineData("-0.875,1,", "-0.875,-0.875,", "line 2: symbol_times_s[2]: -0.875 is not after -0.875; the times must increase")]
    [InlineData("1,1.125", "1,0.5", "symbol_times_s[3]: 0.5 is not after 1")]
    [InlineData(",1.125", "", "symbol_times_s: has 3 entries, but symbols is 4")]
    [InlineData("1.125", "1e6", "times are in seconds")]
    [InlineData("\"frame_period_s\":4", "\"frame_period_s\":0", "line 3: frame_period_s: 0 is out of range")]
    [InlineData("\"polarisations\":2", "\"polarisations\":3", "line 4: polarisations: 3 is out of range")]
    [InlineData("polarisations", "polarizations", "did you mean \"polarisations\"?")]
    [InlineData("\"rf_chains\":4", "\"rf_chains\":5", "rf_chains: 5 is odd, but with two polarisations")]
    [InlineData("[2,1]", "[2,2]", "rf_chains")]
    [InlineData("0,2,1,3", "0,2,1,2", "line 5: chain_order[3]: 2 is also entry 1, but the order must name each chain once")]
    [InlineData("0,2,1,3", "1,3,2,4", "chain_order[3]: 4 is out of range")]
    [InlineData("0,2,1,3", "0,1", "chain_order: has 2 entries, but rf_chains is 4")]
    [InlineData("-0.0001", "-110", "line 7: earliest_delay_s: -110 is out of range")]
    public void A_fault_is_named_with_its_place(string good, string bad, string message) => Assert.Contains(
        message, Assert.Throws<InputException>(() => Parse(Text.Replace(good, bad, StringComparison.Ordinal))).Message,
        StringComparison.Ordinal);

    [Theory]
    [InlineData(null, new[] { 0, 0, 1, 1 }, new[] { -16.5, -15.5, -0.5, 0.5 })]
    [InlineData(0.0625, new[] { 0, 1, 2, 3 }, new[] { -34.0, -32, -2, 0 })]
    [InlineData(1.25, new[] { 0, 0, 0, 0 }, new[] { -0.85, -0.75, 0.75, 0.85 })]
    public void A_step_of_over_one_and_a_half_periods_starts_a_burst_and_time_counts_from_the_middle_of_the_last(
        double? period, int[] bursts, double[] times)
    {
        SymbolTiming timing = new RadioSystem(Parse(Text) with { SymbolPeriodSeconds = period }).Timing;

        Assert.Equal(bursts, timing.BurstOf);
        Assert.Equal(times, timing.Times, (left, right) => Math.Abs(left - right) < 1e-12);
    }

    [Theory]
    [InlineData(8, 8 + 6)]
    [InlineData(16, 16 + 8 + 6)]
    public void A_calibration_survives_writing_and_reading_and_each_half_has_its_part(int antennaFactors, int expected)
    {
        static ComplexSingle[] Counting(int count) => [.. Enumerable.Range(count, count).Select(at => new ComplexSingle(at, 0))];
        SystemDescription written = Parse(Text) with
        {
            Calibration = new() { Antennas = Counting(antennaFactors), Chains = Counting(12), Response = Counting(3) },
        };
        Dictionary<string, ComplexSingle[]> files =
            ArraySlot.Of(written).ToDictionary(array => array.Slot.Name, array => array.Values);

        RadioSystem read = new(Parse(Write(written), (file, slot) =>
            files[file].Length == slot.Count ? files[file] : throw new InputException("has another shape")));
        RadioSystem second = read.Half(1);

        Assert.Equal((expected, expected), (read.AntennaResponse(1, 2, 1).Real, second.AntennaResponse(1, 2).Real));
        Assert.Equal((new Complex(5, 0), 5 * (12 + 11)), (read.CommonResponse(2), second.ChainResponse(2, 1).Real));
        Assert.Equal(read.Weight(2 * 4 + 3, 1, 2), second.Weight(2 * 2 + 1, 1, 2));
        Assert.NotEqual(0, second.Weight(2 * 2 + 1, 1, 2));
    }

    private static SystemDescription Parse(string text, ArrayLoader? load = null) =>
        SystemJson.Parse(Encoding.UTF8.GetBytes(text), "s.json", load);

    private static string Write(SystemDescription system)
    {
        ArrayBufferWriter<byte> text = new();
        using (Utf8JsonWriter json = new(text))
        {
            SystemJson.Write(json, system, slot => slot.Name);
        }

        return Encoding.UTF8.GetString(text.WrittenSpan);
    }
}
