using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class CombinerCommand
{
    public static Command Create() => new("combiner", "Not built yet.");
}
