using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class InspectCommand
{
    public static Command Create() => new("inspect", "Not built yet.");
}
