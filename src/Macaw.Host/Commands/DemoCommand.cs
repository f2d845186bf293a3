using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class DemoCommand
{
    public static Command Create() => new("demo", "Not built yet.");
}
