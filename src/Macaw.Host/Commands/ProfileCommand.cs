using System.CommandLine;

namespace Macaw.Host.Commands;

internal static class ProfileCommand
{
    public static Command Create() => new("profile", "Not built yet.");
}
