using System.Text.Json;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Profiling;

/// <summary>
/// A run in the trace-event format, which Perfetto opens. Frames overlap, so each is an asynchronous slice with its stages
/// nested in it. What a thread does never overlaps, and is on that thread's track too.
/// </summary>
internal sealed class ProfileTrace(Utf8JsonWriter json, long origin)
{
    /// <summary>About 190 MB of trace.</summary>
    public const int MostFrames = 100_000;

    private const int PublisherThread = 1;
    private const int FirstWorkerThread = 2;

    public static void Write(ProfileRun run, Stream output)
    {
        using Utf8JsonWriter json = new(output);
        ProfileTrace trace = new(json, run.Frames.Count > 0 ? run.Frames[0].Due : 0);
        json.WriteStartObject();
        json.WriteString("displayTimeUnit", "ms");
        json.WriteStartArray("traceEvents");
        trace.Label("process_name", 0, "macaw profile");
        trace.Label("thread_name", PublisherThread, "publisher");
        for (int worker = 0; worker < run.Workers; worker++)
        {
            trace.Label("thread_name", FirstWorkerThread + worker, $"worker {worker}");
        }

        for (int number = 0; number < run.Frames.Count; number++)
        {
            trace.Frame(number, run.Frames[number], run.IsMiss(run.Frames[number]));
            if (json.BytesPending > 1 << 16)
            {
                json.Flush();
            }
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private void Frame(int number, FrameTiming frame, bool missed)
    {
        FrameTimes times = frame.Times;
        long end = Math.Max(times.Delivered, frame.Sent);
        Edge("b", "frame", number, frame.Due, () => json.WriteString("status", StatusText.Of(frame.Status)));
        if (times.Started != 0)
        {
            (string Name, long Start)[] stages =
            [
                ("send_wait", frame.Due), ("transfer", frame.Sent), (PipelineStage.Ingest.Name(), times.Arrived), (PipelineStage.EstimateWait.Name(), times.Queued),
                (PipelineStage.Estimate.Name(), times.Started), (PipelineStage.PublishWait.Name(), times.Estimated), (PipelineStage.Publish.Name(), times.Published),
            ];
            for (int at = 0; at < stages.Length; at++)
            {
                Edge("b", stages[at].Name, number, stages[at].Start);
                Edge("e", stages[at].Name, number, at + 1 < stages.Length ? stages[at + 1].Start : end);
            }

            // The estimator's parts take turns over several rounds, so they are sums and not slices.
            Slice(PipelineStage.Estimate, FirstWorkerThread + times.Worker, number, times.Resumed, times.Estimated, () =>
            {
                foreach (PipelineStage part in (PipelineStage[])[PipelineStage.Prepare, PipelineStage.Delays, PipelineStage.Wavefronts, PipelineStage.Refine])
                {
                    json.WriteNumber(part.Name() + "_us", times.Nanoseconds(part)!.Value / 1e3);
                }

                if (times.Nanoseconds(PipelineStage.Remainder) is { } remainder)
                {
                    json.WriteNumber("remainder_us", remainder / 1e3);
                }
            });
            Slice(PipelineStage.Publish, PublisherThread, number, times.Published, end);
        }

        Edge("e", "frame", number, end);
        if (missed || frame.Dropped)
        {
            Start("i", frame.Dropped ? "dropped" : "deadline missed", PublisherThread, end);
            json.WriteString("s", "t");
            End(number);
        }
    }

    private void Edge(string phase, string name, int number, long ticks, Action? details = null)
    {
        Start(phase, name, 0, ticks);
        json.WriteString("id", $"0x{number:x}");
        End(name == "frame" && phase == "b" ? number : null, details);
    }

    private void Slice(PipelineStage stage, int thread, int number, long from, long to, Action? details = null)
    {
        Start("X", stage.Name(), thread, from);
        json.WriteNumber("dur", Time(to) - Time(from));
        End(number, details);
    }

    private void Label(string kind, int thread, string name)
    {
        Start("M", kind, thread, origin);
        End(null, () => json.WriteString("name", name));
    }

    private void Start(string phase, string name, int thread, long ticks)
    {
        json.WriteStartObject();
        json.WriteString("name", name);
        json.WriteString("cat", "macaw");
        json.WriteString("ph", phase);
        json.WriteNumber("pid", 1);
        json.WriteNumber("tid", thread);
        json.WriteNumber("ts", Time(ticks));
    }

    private void End(int? number, Action? details = null)
    {
        json.WriteStartObject("args");
        if (number is { } frame)
        {
            json.WriteNumber("frame", frame);
        }

        details?.Invoke();
        json.WriteEndObject();
        json.WriteEndObject();
    }

    /// <summary>Whole microseconds, so that no reader's rounding can make neighbouring slices overlap.</summary>
    private long Time(long ticks) => (long)FrameTiming.Microseconds(origin, ticks);
}
