using System.Text.Json;
using System.Text.Json.Nodes;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Profiling;

/// <summary>A profile for programs; docs/profiling.md lists the fields.</summary>
internal static class ProfileJson
{
    private static readonly JsonSerializerOptions SnakeCase = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public static void Write(ProfileSummary summary, Stream output)
    {
        (ProfileRun run, RadioSystem system) = (summary.Run, summary.Supply.System);
        (MacawOptions options, EstimatorOptions estimator) = (run.Plan.Pipeline, run.Plan.Pipeline.Estimator);
        JsonObject root = new()
        {
            ["version"] = 1,
            ["source"] = summary.Supply.Description,
            ["system"] = Node(new { system.AntennasY, system.AntennasZ, system.Subcarriers, system.RfChains, system.Symbols }),
            ["settings"] = Node(new
            {
                estimator.Threads,
                run.Workers,
                Track = options.IsTracking,
                options.Remainder,
                Overload = Name(options.Overload),
                options.QueueFrames,
                Algorithm = Name(estimator.Algorithm),
                estimator.Paths,
                estimator.MaxPaths,
                BudgetMs = estimator.Budget?.TotalMilliseconds,
                estimator.BusyWait,
            }),
            ["machine"] = Node(summary.Machine),
            ["period_ms"] = Known(run.Plan.PeriodSeconds * 1e3, 6),
            ["frames"] = run.Frames.Count,
            ["interrupted"] = summary.Interrupted,
            ["statuses"] = Members(ProfileSummary.Statuses.Select(status => (StatusText.Of(status), (JsonNode?)run.Count(status)))),
            ["load"] = Known(run.Load, 4),
            ["gc_collections"] = run.Collections,
            ["deadline"] = options.Deadline is { } deadline
                ? Node(new { Ms = deadline.TotalMilliseconds, run.Plan.Percentile, run.Missed, Met = run.MetDeadline }) : null,
            ["latency_us"] = Members(run.Stages.Select(stage => (stage.Name, (JsonNode?)Latency(run[stage])))),
            ["search"] = summary.Search is { } search ? Node(new
            {
                search.FramesPerSecond,
                Trials = search.Trials.Select(trial =>
                    new { trial.FramesPerSecond, trial.Passed, trial.Missed, Load = Known(trial.Load, 4), EndToEndUs = Known(trial.Microseconds, 1) }),
            }) : null,
        };

        using (Utf8JsonWriter json = new(output, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            root.WriteTo(json);
        }

        output.Write("\n"u8);
    }

    private static JsonObject Latency(Distribution times) => Members(
        Distribution.Columns.Select(column => (column.Name.Replace('.', '_'), (JsonNode?)Known(times[column.Percent], 1))).Prepend(("mean", Known(times.Mean, 1))));

    private static double? Known(double value, int decimals) => double.IsFinite(value) ? Math.Round(value, decimals) : null;

    private static string Name(Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    private static JsonNode? Node<T>(T value) => JsonSerializer.SerializeToNode(value, SnakeCase);

    private static JsonObject Members(IEnumerable<(string Name, JsonNode? Value)> members) => new(members.Select(member => KeyValuePair.Create(member.Name, member.Value)));
}
