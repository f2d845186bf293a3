using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class RunCommand
{
    public static Command Create() => new("run", "Not built yet.");
}
