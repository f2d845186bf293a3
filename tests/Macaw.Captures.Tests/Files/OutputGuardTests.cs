using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class OutputGuardTests : CaptureTest
{
    [Theory]
    [InlineData("in/../in/data")]
    [InlineData("soft")]
    [InlineData("hard")]
    [InlineData("alias/data")]
    public void An_input_is_refused_as_output_under_any_name(string name)
    {
        Needs.Linux("ln and symbolic links");
        string input = Write("in/data", "precious");
        File.CreateSymbolicLink(At("soft"), "in/data");
        Directory.CreateSymbolicLink(At("alias"), "in");
        Tools.Check(At(""), "ln", input, At("hard"));

        Assert.Contains("is the input", Assert.Throws<InputException>(() => OutputGuard.Check([input], At("new"), At(name))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Two_outputs_may_not_be_one_file_even_before_it_exists()
    {
        Needs.Linux("a symbolic link");
        File.CreateSymbolicLink(At("dangling"), "new");
        Assert.Contains("two outputs", Assert.Throws<InputException>(() => OutputGuard.Check([], At("new"), At("dangling"))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Other_files_and_devices_are_allowed()
    {
        Needs.Linux("/dev/null");
        Assert.Null(Record.Exception(() => OutputGuard.Check([Write("a", "same"), null, "-"], Write("b", "same"), At("c"), "/dev/null", "/dev/null", "-", null)));
    }
}
