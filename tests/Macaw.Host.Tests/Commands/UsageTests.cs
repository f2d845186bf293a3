namespace Macaw.Host.Tests.Commands;

public class UsageTests
{
    [Theory]
    [InlineData("'replai'", "replai", "capture")]
    [InlineData("'--trak'", "replay", "capture", "--trak")]
    [InlineData("macaw --help")]
    public void Bad_usage_names_the_word_at_fault(string expected, params string[] arguments) => MacawProcess.Run(arguments).AssertRefused(expected);
}
