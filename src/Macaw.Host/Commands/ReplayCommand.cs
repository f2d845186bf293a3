using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class ReplayCommand
{
    public static Command Create() => new("replay", "Not built yet.");
}
