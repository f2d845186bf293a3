using System.Text;
using System.Text.Json;
using CsCheck;
using Macaw.Dsp.Descriptions;

namespace Macaw.Dsp.Tests.Descriptions;

public sealed class TypedJsonTests
{
    private const string Typed = "// Größe\r\n{\r\n  /* two\r\n lines */ \"Count\": 1.28e2,\r\n  \"list\": [1, 2,],\r\n  \"bad\": \"x\",\r\n}\r\n// end";

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Every_encoding_gives_the_same_values_and_lines(string name, bool marked)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        JsonField root = TypedJson.Parse([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Typed)], "f.json");

        Assert.Equal(128, root.Required("count").AsInteger<int>());
        Assert.Equal([1.0, 2.0], root.Required("list").AsDoubles(2));
        Assert.Equal("f.json, line 6: bad: must be a finite number, not \"x\"", Assert.Throws<InputException>(() => root.Required("bad").AsDouble()).Message);
    }

    [Theory]
    [InlineData("18446744073709551615", ulong.MaxValue)]
    [InlineData("1700000000123456789", 1700000000123456789UL)]
    [InlineData("1.700000000123456789e18", 1700000000123456789UL)]
    [InlineData("128.000", 128UL)]
    [InlineData("12800e-2", 128UL)]
    [InlineData("\"128\"", 128UL)]
    public void Whole_numbers_are_exact_in_any_notation(string text, ulong value) => Assert.Equal(value, Parse(text).AsInteger<ulong>());

    [Theory]
    [InlineData("128.5", "whole number")]
    [InlineData("1.285e2", "whole number")]
    [InlineData("128.0000000000000000000001", "whole number")]
    [InlineData("\"1,280\"", "whole number")]
    [InlineData("true", "whole number")]
    [InlineData("4294967424", "out of range")]
    [InlineData("1e300", "out of range")]
    public void What_is_no_count_is_refused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Parse(text).AsInteger<int>()).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("", "line 1: it is empty")]
    [InlineData("{\n\"a\": [1,\n", "cut short")]
    [InlineData("{\n\"a\": 1\n\"b\": 2}", "line 3: not valid JSON")]
    [InlineData("{}\n{}", "line 2: not valid JSON")]
    [InlineData("{\"a\": NaN}", "line 1: not valid JSON: \"NaN\" is not a JSON number")]
    [InlineData("{\"a\": 1, // one\r\n \"b\": [2, -Infinity]}", "line 2: not valid JSON: \"-Infinity\" is not a JSON number")]
    [InlineData("[1,\n\n  nan]", "line 3: not valid JSON: \"nan\" is not a JSON number")]
    [InlineData("{\"a\": \u201cb\u201d}", "(U+201C) stands outside a string")]
    [InlineData("{\"a\":\u00a01}", "(U+00A0) stands outside a string")]
    public void Malformed_text_is_refused_with_its_line(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Parse(text)).Message, StringComparison.Ordinal);

    /// <summary>Each character here stands for one byte: curly quotes and a hard space in Windows-1252, an umlaut, and a Shift-JIS letter.</summary>
    [Theory]
    [InlineData("{\n\u0093kind\u0094: 1}")]
    [InlineData("{\n\"kind\":\u00a0\"a\"}")]
    [InlineData("{\n\"gr\u00f6\u00dfe\": 1}")]
    [InlineData("{\n\"kind\": \"\u00e4\"}")]
    [InlineData("{\n\"kind\": \"\u0095\\.npy\"}")]
    public void A_legacy_code_page_is_named_where_it_does_harm(string bytes)
    {
        InputException refusal = Assert.Throws<InputException>(() =>
        {
            JsonField root = TypedJson.Parse(Encoding.Latin1.GetBytes(bytes), "f.json");
            root.AllowOnly("kind");
            root.Required("kind").AsChoice("a");
        });

        Assert.Matches("^f.json, line 2: .*legacy code page.*save the file as UTF-8", refusal.Message);
    }

    [Fact]
    public void A_legacy_comment_is_not_blamed_for_another_fault() => Assert.DoesNotContain(
        "code page", Assert.Throws<InputException>(() => TypedJson.Parse(Encoding.Latin1.GetBytes("[1 /* \u00e4 */ 2]"), "f.json")).Message, StringComparison.Ordinal);

    [Fact]
    public void A_key_given_twice_in_any_letter_case_is_refused() => Assert.Equal(
        "f.json, line 2: RfChains: the key is given twice",
        Assert.Throws<InputException>(() => Parse("{\"rf_chains\": 1,\n\"RfChains\": 2}").Required("rf_chains")).Message);

    [Fact]
    public void Lines_are_counted_across_buffers()
    {
        JsonField list = Parse($"[/*{new string('\n', 50_000)}*/{string.Concat(Enumerable.Repeat("1,\n", 30_000))}true]");
        Assert.StartsWith("f.json, line 80001: [30000]:", Assert.Throws<InputException>(() => list.Items[^1].AsDouble()).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Trees_strings_and_depth_are_limited()
    {
        Assert.Contains("limit", Assert.Throws<InputException>(() => Parse($"[{string.Concat(Enumerable.Repeat("0,", TypedJson.MaxValues))}]")).Message, StringComparison.Ordinal);
        Assert.Contains("limit", Assert.Throws<InputException>(() => Parse($"\"{new string('x', TypedJson.MaxTokenBytes)}\"")).Message, StringComparison.Ordinal);
        Assert.Contains("depth", Assert.Throws<InputException>(() => Parse(new string('[', 100_000))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Control_characters_in_a_key_stay_text() => Assert.Contains(
        @"""a\u001b[2J\u000a""", Assert.Throws<InputException>(() => Parse("""{"a\u001b[2J\n": 1}""").AllowOnly("b")).Message, StringComparison.Ordinal);

    [Fact]
    public void Strict_json_reads_back_as_it_was_written() =>
        Seeded.Sample(50, Gen.Select(Gen.Double[-1e300, 1e300].Array[0, 2000], Gen.Char[' ', '\ud7ff'].Array[0, 50]), input =>
        {
            (double[] numbers, char[] letters) = input;
            JsonField root = Parse(JsonSerializer.Serialize(new { numbers, text = new string(letters) }));
            Assert.Equal(numbers, root.Required("numbers").AsDoubles(numbers.Length));
            Assert.Equal(new string(letters), root.Required("text").AsString());
        });

    private static JsonField Parse(string text) => TypedJson.Parse(Encoding.UTF8.GetBytes(text), "f.json");
}
