using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class AdviseCommand
{
    public static Command Create() => new("advise", "Not built yet.");
}
