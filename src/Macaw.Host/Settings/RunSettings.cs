using Macaw.Captures;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Serilog.Events;

namespace Macaw.Host.Settings;

/// <summary>Everything that <c>macaw run</c> was told, checked.</summary>
internal sealed record RunSettings
{
    public required string System { get; init; }

    public required Endpoint In { get; init; }

    public required Endpoint Out { get; init; }

    public required MacawOptions Pipeline { get; init; }

    /// <summary>The settings file, if there was one.</summary>
    public string? File { get; init; }

    /// <summary>Which arrays to take from the MATLAB files that the system names.</summary>
    public VariableChoice? Variables { get; init; }

    public GnuRadioTags? Tags { get; init; }

    /// <summary>The stem of the capture to record.</summary>
    public string? Record { get; init; }

    public bool Overwrite { get; init; }

    /// <summary>Where Prometheus may scrape.</summary>
    public Endpoint? Metrics { get; init; }

    /// <summary>The time between lines of statistics; none when null.</summary>
    public TimeSpan? StatsInterval { get; init; }

    public LogEventLevel LogLevel { get; init; }

    public bool JsonLog { get; init; }
}
