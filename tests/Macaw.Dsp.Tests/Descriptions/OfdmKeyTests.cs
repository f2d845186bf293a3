using System.Buffers;
using System.Text;
using System.Text.Json;
using Macaw.Dsp.Descriptions;

namespace Macaw.Dsp.Tests.Descriptions;

/// <summary>The key that makes samples time-domain ones. This system takes a million of them a second.</summary>
public sealed class OfdmKeyTests
{
    private const string Text = """
        {"antennas_y":4,"antennas_z":4,"carrier_hz":1000000000,"subcarriers":12,"pilot_spacing_hz":20000,
        "rf_chains":2,"symbols":3,
        "ofdm":{"fft_size":100,"cyclic_prefix":[12,10,10],"first_pilot":-11,"pilot_step":2,"symbol_starts":[8,120,1000],
        "frame_samples":2000,"start":5},
        "combiner":{"kind":"srft","seed":9}}
        """;

    [Fact]
    public void The_times_follow_from_it_and_are_not_written_back()
    {
        RadioSystem system = new(Parse(Text));
        ArrayBufferWriter<byte> written = new();
        using (Utf8JsonWriter json = new(written))
        {
            SystemJson.Write(json, system.Description);
        }

        Assert.Equal([0, 110e-6, 990e-6], system.Description.SymbolTimesSeconds!);
        Assert.Equal([0, 0, 1], system.Timing.BurstOf);
        Assert.Equal((110e-6, 2e-3), (system.SymbolPeriodSeconds, system.Description.FramePeriodSeconds));
        Assert.Equal(-5e-6, system.Description.EarliestDelaySeconds);
        Assert.Equal(system.Timing.Times, new RadioSystem(system.Description).Timing.Times);
        Assert.Equal(Text.Replace("\n", "", StringComparison.Ordinal), Encoding.UTF8.GetString(written.WrittenSpan));
    }

    [Theory]
    [InlineData("\"fft_size\":100", "\"fft_size\":65536", "line 3: ofdm.fft_size: 65536 is out of range; it must be 4 to 32768")]
    [InlineData("\"fft_size\":100", "\"fft_len\":100", "unknown key \"fft_len\"")]
    [InlineData("-11", "28",
        "ofdm.first_pilot: puts the 12 pilots on the bins 28 to 50, but a transform of 100 has the bins -50 to 49")]
    [InlineData("\"pilot_step\":2", "\"pilot_step\":0", "ofdm.pilot_step: 0 is out of range")]
    [InlineData("[12,10,10]", "[12,10]", "ofdm.cyclic_prefix: has 2 entries, but symbols is 3")]
    [InlineData("[12,10,10]", "[12,101,10]", "ofdm.cyclic_prefix[1]: 101 is out of range")]
    [InlineData("[8,120,1000]", "[8,119,1000]", "ofdm.symbol_starts[1]: 119 is before the end of the symbol before it, 120")]
    [InlineData("[8,120,1000]", "[8,120,1e10]", "ofdm: the symbols span 10000000102 samples, past the limit of 4194304")]
    [InlineData(":2000,", ":1109,", "line 4: ofdm.frame_samples: 1109 is less than the 1110 that the symbols take")]
    [InlineData("\"start\":5", "\"start\":-1", "ofdm.start: -1 is out of range")]
    [InlineData("\"symbols\":3,", "\"symbols\":3,\"symbol_period_s\":100e-6,",
        "symbol_period_s: is 0.0001, but by ofdm it is 0.00011")]
    [InlineData("\"symbols\":3,", "\"symbols\":3,\"symbol_times_s\":[0,110e-6,1],", "symbol_times_s[2]: is 1 after the first")]
    [InlineData("\"symbols\":3,", "\"symbols\":3,\"frame_period_s\":5e-3,",
        "frame_period_s: is 0.005, but by ofdm it is 2000 samples")]
    [InlineData(",\"start\":5}", "},\"null_subcarriers\":[0,1,2,3,4]", "ofdm: frames cannot be found by 7 pilots")]
    [InlineData("[8,120,1000],\n\"frame_samples\":2000,\"start\":5", "[0,202,402],\"frame_samples\":600",
        "nothing shows which is the first")]
    public void A_fault_is_refused_at_its_key(string right, string wrong, string message) => Assert.Contains(
        message, Assert.Throws<InputException>(() => Parse(Text.Replace(right, wrong, StringComparison.Ordinal))).Message,
        StringComparison.Ordinal);

    private static SystemDescription Parse(string text) => SystemJson.Parse(Encoding.UTF8.GetBytes(text), "s.json");
}
