using Macaw.Dsp;

namespace Macaw.Host.Transports;

/// <summary>Guards against a standard stream that was closed before the start, whose number the runtime has since taken for itself.</summary>
internal static class StandardStreams
{
    /// <exception cref="InputException">Standard input is closed.</exception>
    public static void RequireInput() => Require(0, "standard input is closed; give it something to read, or name the input");

    /// <exception cref="InputException">Standard output is closed.</exception>
    public static void RequireOutput() => Require(1, "standard output is closed; give it somewhere to write, or name the output");

    /// <summary>Keeps messages out of whatever has taken the number of a closed standard error.</summary>
    public static void GuardErrors()
    {
        if (IsClosed(2))
        {
            Console.SetError(TextWriter.Null);
        }
    }

    private static bool IsClosed(int descriptor) => !OperatingSystem.IsWindows() && !Libc.IsInherited(descriptor);

    private static void Require(int descriptor, string refusal)
    {
        if (IsClosed(descriptor))
        {
            throw new InputException(refusal);
        }
    }
}
