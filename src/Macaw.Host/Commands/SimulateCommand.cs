using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class SimulateCommand
{
    public static Command Create() => new("simulate", "Not built yet.");
}
