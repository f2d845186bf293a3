using System.Net.Sockets;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Serilog.Events;

namespace Macaw.Host;

/// <summary>How the process ends.</summary>
internal static class ExitCodes
{
    /// <summary>Done, or stopped by a signal.</summary>
    public const int Done = 0;

    public const int Failed = 1;

    /// <summary>Bad usage or refused input.</summary>
    public const int Refused = 2;

    /// <summary>Writes one line about <paramref name="failure"/>, and returns its exit code. MACAW_DEBUG=1 adds the stack trace.</summary>
    public static int Report(Exception failure, TextWriter errors)
    {
        while (failure is AggregateException or TypeInitializationException && failure.InnerException is { } inner)
        {
            failure = inner;
        }

        (int code, string message) = failure switch
        {
            InputException or FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException => (Refused, failure.Message),
            IOException or SocketException => (Failed, failure.Message),
            OutOfMemoryException => (Failed, "out of memory"),
            _ => (Failed, $"internal error ({failure.GetType().Name}): {failure.Message}"),
        };
        errors.WriteLine($"{Journal.Prefix(LogEventLevel.Error)}macaw: {UserText.OneLine(message)}");
        if (Environment.GetEnvironmentVariable("MACAW_DEBUG") == "1")
        {
            errors.WriteLine(failure);
        }

        return code;
    }
}
