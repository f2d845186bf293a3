using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class EvaluateCommand
{
    public static Command Create() => new("evaluate", "Not built yet.");
}
