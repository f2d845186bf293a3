using System.Globalization;
using System.Numerics;
using System.Text;
using CsCheck;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class TableTests : CaptureTest
{
    private static readonly Complex[] Factors = [1, new(0, 0.1), -10];

    [Theory]
    [InlineData("gain_db,phase_deg\n0,0\n-20,90\n20,180")]
    [InlineData("Element,Gain (dB),Phase (°)\r\n3,+20,180\r\n1,0,0\r\n2,\u221220,90\r\n")]
    [InlineData("Gain and phase, as measured\n\nCH;Phase [deg];Gain [dB];Note\n"
        + "CH0;0;0,0;\"a;\nb\"\nCH1;90,0;-20;\n;;;\nCH2;-180;20;\nSigned")]
    [InlineData("#,Gain,Phase\n,dB,deg\n1,0,0\n2,-20,90\n3,20,180")]
    [InlineData("ant,gain_db,phase_deg\n-,-,-\n#1,0,0\n#2,-２０,90\n#3,20,180")]
    [InlineData("gain,phase\n0 dB,0°\n-20 dB,90°\n20 dB,180 deg")]
    [InlineData("# amplitude phase_rad\n1.0e+00 0\n  0.1   1.5707963\n10 3.1415927")]
    [InlineData("No.  Gain (dB)  Phase (deg)\n1  0  0\n2  -20  90\n3  20  180")]
    [InlineData(",real,imag\n0,1,0\n1,0,0.1\n2,-10,0")]
    [InlineData("\"gainDb\"\t\"gainStdDb\"\t\"phaseDeg\"\t\"phaseRad\"\n0\t1\t0\t0\n-20\t1\t90\t1.57\n20\t1\t180\t3.14")]
    public void A_vendor_s_table_gives_its_factors(string table) => AssertNear(Factors, Antennas(Write("a.csv", table), 1, 3));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("latin1")]
    public void Any_encoding_will_do(string name)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. encoding.Preamble, .. encoding.GetBytes("Gain/dB,Phase/°\r0,0\r-20,90\r20,180\r")];
        AssertNear(Factors, Antennas(Write("a.txt", bytes), 3, 1));
    }

    [Fact]
    public void The_stored_table_is_read_with_its_dead_antenna() =>
        AssertNear([.. Factors, 0], Antennas(Stored("antennas.csv"), 2, 2));

    [Fact]
    public void Index_columns_place_the_rows_in_whatever_order_they_come()
    {
        Gen<string> headings = Gen.OneOf("z|y", "Row|Column", "antenna z (mm)|antenna y (mm)", "subcarrier|RF chain");
        Seeded.Sample(Gen.Select(Gen.Int[1, 5], Gen.Int[1, 5], headings, Gen.OneOf(",", ";", "\t"), Gen.Int), input =>
        {
            (int first, int second, string heading, string separator, int seed) = input;
            Random random = new(seed);
            int origin = random.Next(2);
            (int Decibels, double Degrees)[] made =
                [.. Enumerable.Range(0, first * second).Select(_ => (random.Next(-9, 9), random.Next(-720, 720) / 4.0))];
            string[] rows = [.. made.Select((factor, at) => string.Create(
                CultureInfo.InvariantCulture,
                $"{factor.Degrees}|{origin + at / second}|{origin + at % second}|{factor.Decibels}"))];
            random.Shuffle(rows);
            string text = $"phase_deg|{heading}|gain_db\n{string.Join('\n', rows)}".Replace('.', separator == "," ? '.' : ',');
            ArrayShape shape = new(heading.StartsWith('s') ? "subcarrier, chain" : "z, y", first, second);

            AssertNear(
                [.. made.Select(factor =>
                    Math.Pow(10, factor.Decibels / 20.0) * Complex.Exp(new Complex(0, factor.Degrees * Math.PI / 180)))],
                ArrayFile.Read(Write("a.csv", text.Replace("|", separator, StringComparison.Ordinal)), shape));
        });
    }

    [Theory]
    [InlineData("gain,phase_deg\n1,0\n1,0\n1,0", "a.csv, line 1: \"gain\" has no unit; name the column gain_db or gain_linear")]
    [InlineData("gain_db,phase\n1,0\n1,0\n1,0", "name the column phase_deg or phase_rad")]
    [InlineData("amplitude,phase_deg\n1,0\n-1,0\n1,0", "line 3: \"-1\" under \"amplitude\" is negative")]
    [InlineData("gain_db,phase_deg\n1,0\n\n1,n/a\n1,0", "line 4: \"n/a\" under \"phase_deg\" is not a finite number")]
    [InlineData("gain_db,phase_deg\n1,0\n1,0\n1,2 rad", "line 4: \"2 rad\"")]
    [InlineData("gain_db,phase_deg\n1,0\n1\n1,0\n1,0", "line 3: \"\" under \"phase_deg\"")]
    [InlineData("gain_db,phase_deg\n1,5,0\n1,0\n1,0", "line 2: has more cells than the header")]
    [InlineData("antenna,gain_db,phase_deg\n1,0,0\n2,0,0\n2,0,0", "line 4: \"2\" under \"antenna\" comes again after line 3")]
    [InlineData("antenna,gain_db,phase_deg\n1,0,0\n2,0,0\n4,0,0", "\"antenna\" goes from 2 to 4")]
    [InlineData("z,y,gain_db,phase_deg\n0,0,0,0\n0,1,0,0\n1,0,0,0", "its indices span [2, 2], but it has only 3 rows")]
    [InlineData("tx_gain_db,rx_gain_db,phase_deg\n1,1,0", "has several columns for one quantity")]
    [InlineData("gain_db,phase_deg\n1,0\n1,0", "has shape [2], but the system needs [z, y] = [1, 3]")]
    [InlineData("1,0\n1,0\n1,0", "has no CSV header with a gain and a phase")]
    [InlineData("gain_db,phase_deg\n", "line 1: the header has no rows of numbers under it")]
    [InlineData("gain_correction_db,phase_correction_deg\n1,0", "seems to hold corrections")]
    [InlineData("", "is empty")]
    public void A_table_that_is_unclear_is_refused_with_the_place(string table, string cause) =>
        Assert.Contains(cause, Refusal(() => Antennas(Write("a.csv", table), 1, 3)), StringComparison.Ordinal);

    [Fact]
    public void Any_text_is_read_or_refused_in_one_line()
    {
        string[] pieces =
            ["gain_db", "phase_deg", "real", "antenna", "z", ",", ",", ";", " ", "\n", "\n", "\"", "1", "-2.5", "#", "inf"];
        Seeded.Sample(1000, Gen.OneOf(pieces).Array[0, 30], parts =>
        {
            Exception? fault = Record.Exception(
                () => Antennas(Write("a.csv", "z,gain_db,phase_deg\n1,0,0\n" + string.Concat(parts)), 2, 1));
            Assert.True(fault is null || (fault is InputException && !fault.Message.Any(char.IsControl)), fault?.ToString());
        });
    }

    private static ComplexSingle[] Antennas(string path, int z, int y) =>
        ArrayFile.Read(path, ArrayShape.Of(new ArraySlot("antennas", "[z, y]", [z, y])));

    private static void AssertNear(Complex[] expected, ComplexSingle[] read) =>
        Assert.Equal(expected, read.Select(value => new Complex(value.Real, value.Imaginary)),
            (one, other) => Complex.Abs(one - other) < 1e-5);
}
