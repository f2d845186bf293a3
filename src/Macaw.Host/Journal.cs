using Macaw.Captures;
using Serilog.Events;
using Serilog.Formatting;

namespace Macaw.Host;

/// <summary>Starts each line of the log with its priority when standard error is systemd's journal, which takes the prefix off again.</summary>
internal sealed class Journal(ITextFormatter format) : ITextFormatter
{
    /// <summary>Child processes inherit the variable, so it counts only if standard error is still the stream that it names.</summary>
    private static readonly bool IsListening = OperatingSystem.IsLinux()
        && Environment.GetEnvironmentVariable("JOURNAL_STREAM")?.Split(':') is [_, var inode]
        && inode == $"{FileIdentity.Of("/proc/self/fd/2")?.Inode}";

    /// <summary>Empty unless the journal is listening.</summary>
    public static string Prefix(LogEventLevel level) => !IsListening ? "" : level switch
    {
        >= LogEventLevel.Error => "<3>",
        LogEventLevel.Warning => "<4>",
        _ => "<6>",
    };

    public void Format(LogEvent logEvent, TextWriter output)
    {
        output.Write(Prefix(logEvent.Level));
        format.Format(logEvent, output);
    }
}
