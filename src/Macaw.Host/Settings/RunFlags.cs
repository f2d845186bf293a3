using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Serilog.Events;

namespace Macaw.Host.Settings;

/// <summary>The settings of <c>macaw run</c>. A flag overrides the environment, which overrides the settings file.</summary>
internal sealed class RunFlags
{
    private const int LongestFileBytes = 1 << 20;
    private const double SecondsPerDay = 86400;

    private readonly Setting config = new("config", "FILE", "A settings file. The environment (MACAW_MAX_PATHS for --max-paths) and flags override it.");
    private readonly Setting system = new("system", "FILE", "The system description.");
    private readonly Setting input = new("in", "ENDPOINT", $"Where pilot blocks come from: {Endpoint.Inputs}. [default: -]");
    private readonly Setting output = new("out", "ENDPOINT", $"Where records go: {Endpoint.Outputs}. [default: -]");
    private readonly Setting raw = new("raw", "cf32_le|ci16_le", "The input is samples alone, without block headers.");
    private readonly Setting tags = new("gr_tags", null, "ZeroMQ messages carry GNU Radio's tag header (pass_tags).");
    private readonly Setting itemBytes = new("gr_item_bytes", "N", "The size of the GNU Radio sink's items. Without it the size is learnt.");
    private readonly Setting overload = new("overload", "drop|wait", "Shed the oldest frames, or push back. [default: drop; wait for a stored file]");
    private readonly Setting streams = new("max_streams", "N", "Streams that may be part-way through a frame at once. [default: 64]");
    private readonly Setting timeout = new("frame_timeout_ms", "MS", "The silence that closes a frame that lacks symbols; 0 for never. [default: 500]");
    private readonly Setting record = new("record", "NAME", "Also save what arrives as a SigMF capture. {time} in NAME stands for the time of the start.");
    private readonly Setting overwrite = new("overwrite", null, "Let --record replace a capture.");
    private readonly Setting beams = new("beams", null, "Put each estimate's beam into its record, as shifter codes.");
    private readonly Setting metrics = new("metrics", "HOST:PORT", "Serve Prometheus metrics, as in 127.0.0.1:9464.");
    private readonly Setting stats = new("stats_interval_s", "SECONDS", "The time between lines of statistics in the log; 0 for none. [default: 10]");
    private readonly Setting logLevel = new("log_level", "information|warning|error", "The least important messages to log. [default: information]");
    private readonly Setting logFormat = new("log_format", "text|json", "The form of the log on standard error. [default: text]");
    private readonly PipelineFlags pipeline = new();

    /// <summary>Every setting that a file may hold.</summary>
    public IReadOnlyList<Setting> Keys =>
        [system, input, output, raw, tags, itemBytes, overload, streams, timeout, record, overwrite, beams, .. pipeline.All, metrics, stats, logLevel, logFormat];

    public IReadOnlyList<Setting> All => [config, .. Keys];

    /// <exception cref="InputException">A setting is malformed, out of range, or at odds with another.</exception>
    public RunSettings Read(ParseResult parsed, Func<string, string?> environment)
    {
        SettingValues values = new();
        string? file = new SettingValues().AddEnvironment(environment, [config]).AddFlags(parsed, [config]).Text(config);
        if (file is not null)
        {
            AddFile(values, file);
        }

        values.AddEnvironment(environment, Keys).AddFlags(parsed, Keys);
        Endpoint source = ReadEndpoint(values, input);
        double statsSeconds = values.Number(stats, 0, SecondsPerDay) ?? 10;
        return new RunSettings
        {
            File = file,
            System = values.Path(system) ?? throw new InputException("run needs a system description: give --system FILE"),
            In = source,
            Out = ReadEndpoint(values, output),
            Pipeline = ReadPipeline(values, source.IsStoredInput),
            Tags = ReadTags(values, source),
            Record = values.Path(record),
            Overwrite = values.Switch(overwrite) ?? false,
            Metrics = values.Text(metrics) is not { } address ? null
                : Endpoint.ParseAddress(address) is { Port: > 0 } served ? served : throw values.Refuse(metrics, "HOST:PORT, as in 127.0.0.1:9464"),
            StatsInterval = statsSeconds > 0 ? TimeSpan.FromSeconds(statsSeconds) : null,
            LogLevel = values.Choice(logLevel, ("information", LogEventLevel.Information), ("warning", LogEventLevel.Warning), ("error", LogEventLevel.Error))
                ?? LogEventLevel.Information,
            JsonLog = values.Choice(logFormat, ("text", false), ("json", true)) ?? false,
        };
    }

    private static string TextOf(JsonField field) => field.Kind switch
    {
        JsonTokenType.True or JsonTokenType.False => field.AsBoolean() ? "true" : "false",
        JsonTokenType.Number => field.AsDouble().ToString(CultureInfo.InvariantCulture),
        _ => field.AsString(),
    };

    private void AddFile(SettingValues values, string path)
    {
        byte[] text = new byte[LongestFileBytes + 1];
        using FileStream file = UserFiles.OpenRead(path);
        int length = file.ReadAtLeast(text, text.Length, throwOnEndOfStream: false);
        JsonField root = length <= LongestFileBytes
            ? TypedJson.Parse(text.AsSpan(0, length), UserText.OneLine(path))
            : throw UserFiles.Refuse(path, "is past the limit of 1 MiB for a settings file");
        root.AllowOnly([.. Keys.Select(setting => setting.Key)]);
        foreach (Setting setting in Keys)
        {
            if (root.Optional(setting.Key) is { } field)
            {
                string value = field.Kind == JsonTokenType.StartArray && setting.Key == "pin" ? string.Join(',', field.Items.Select(TextOf)) : TextOf(field);
                values.Set(setting, value, field.Refuse("").Message.TrimEnd(':', ' '), Path.GetDirectoryName(path));
            }
        }
    }

    private Endpoint ReadEndpoint(SettingValues values, Setting setting)
    {
        Endpoint endpoint = Endpoint.Parse(values.Text(setting) ?? "-", setting == input) ?? throw values.Refuse(setting, setting == input ? Endpoint.Inputs : Endpoint.Outputs);
        return endpoint.Kind is EndpointKind.Path or EndpointKind.Unix ? endpoint with { Place = values.Locate(setting, endpoint.Place) } : endpoint;
    }

    private GnuRadioTags? ReadTags(SettingValues values, Endpoint source)
    {
        int? size = values.Count(itemBytes, 1, ZmtpSession.LongestMessage);
        if (values.Switch(tags) is not true)
        {
            return size is null ? null : throw new InputException("--gr-item-bytes needs --gr-tags");
        }

        return source.IsZeroMq ? new GnuRadioTags(size) : throw new InputException("--gr-tags needs --in zmq-pull://HOST:PORT or zmq-sub://HOST:PORT");
    }

    /// <summary>A stored file has no clock of its own: reading it fast is no overload, and reading it slowly is no silence.</summary>
    private MacawOptions ReadPipeline(SettingValues values, bool stored)
    {
        MacawOptions options = pipeline.ReadLive(values, beams);
        return options with
        {
            Raw = values.Choice(raw, [.. Enum.GetValues<WireFormat>().Select(format => (format.Name(), format))]),
            Overload = values.Choice(overload, ("drop", OverloadPolicy.Drop), ("wait", OverloadPolicy.Wait)) ?? (stored ? OverloadPolicy.Wait : OverloadPolicy.Drop),
            MaxStreams = values.Count(streams, 1, MacawOptions.StreamLimit) ?? options.MaxStreams,
            FrameTimeout = values.Number(timeout, 0, SettingValues.LongestMilliseconds) switch
            {
                _ when stored => null,
                0 => null,
                { } milliseconds => TimeSpan.FromMilliseconds(milliseconds),
                null => options.FrameTimeout,
            },
        };
    }
}
