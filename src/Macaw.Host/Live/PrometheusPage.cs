using System.Diagnostics.Metrics;
using System.Globalization;
using System.Text;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Live;

/// <summary>
/// A pipeline's meter in Prometheus's text format, version 0.0.4. The quantiles must be typed as a summary, which a meter cannot
/// express, and so no exporter of meters does.
/// </summary>
internal sealed class PrometheusPage(PipelineMeter meter, PipelineMetrics metrics)
{
    private readonly StringBuilder page = new();

    /// <summary>The page as of now. Any thread may call it.</summary>
    public string Read()
    {
        lock (page)
        {
            page.Clear();
            foreach (Instrument instrument in meter.Observed)
            {
                Observe(instrument);
            }

            WriteHistogram();
            return page.ToString();
        }
    }

    private static string Name(Instrument instrument) =>
        instrument.Name.Replace('.', '_')
        + instrument.Unit switch { "s" => "_seconds", "By" => "_bytes", "dB" => "_decibels", "deg" => "_degrees", _ => "" }
        + (IsCounter(instrument) ? "_total" : "");

    private static bool IsCounter(Instrument instrument) => instrument.GetType().GetGenericTypeDefinition() == typeof(ObservableCounter<>);

    private void Observe(Instrument instrument)
    {
        (string name, bool isSummary) = (Name(instrument), instrument == meter.Quantiles);
        WriteHeading(instrument, isSummary ? "summary" : IsCounter(instrument) ? "counter" : "gauge");
        using MeterListener listener = new();
        listener.SetMeasurementEventCallback<int>((_, value, labels, _) => WriteSample(name, value, labels));
        listener.SetMeasurementEventCallback<long>((_, value, labels, _) => WriteSample(name, value, labels));
        listener.SetMeasurementEventCallback<double>((_, value, labels, _) => WriteSample(name, value, labels));
        listener.EnableMeasurementEvents(instrument);
        listener.RecordObservableInstruments();
        foreach (PipelineStage stage in isSummary ? PipelineStages.All : [])
        {
            WriteTotals(name, stage, metrics.Buckets(stage));
        }
    }

    private void WriteHistogram()
    {
        string name = Name(meter.Histogram);
        WriteHeading(meter.Histogram, "histogram");
        foreach (PipelineStage stage in PipelineStages.All)
        {
            LatencyBuckets buckets = metrics.Buckets(stage);
            for (int at = 0; at < buckets.AtMost.Length && buckets.Count > 0; at++)
            {
                string bound = at < LatencyBuckets.Bounds.Length ? LatencyBuckets.Bounds[at].ToString("0.######", CultureInfo.InvariantCulture) : "+Inf";
                WriteSample(name + "_bucket", buckets.AtMost[at], new("le", bound), new("stage", stage.Name()));
            }

            WriteTotals(name, stage, buckets);
        }
    }

    private void WriteTotals(string name, PipelineStage stage, LatencyBuckets buckets)
    {
        if (buckets.Count > 0)
        {
            KeyValuePair<string, object?> label = new("stage", stage.Name());
            WriteSample(name + "_sum", buckets.SumSeconds, label);
            WriteSample(name + "_count", buckets.Count, label);
        }
    }

    private void WriteHeading(Instrument instrument, string type) =>
        page.Append(CultureInfo.InvariantCulture, $"# HELP {Name(instrument)} {instrument.Description}\n# TYPE {Name(instrument)} {type}\n");

    /// <summary>Labels are our own words and numbers, so none needs escaping.</summary>
    private void WriteSample<T>(string name, T value, params ReadOnlySpan<KeyValuePair<string, object?>> labels)
    {
        IEnumerable<string> pairs = labels.ToArray().Select(label => $"{label.Key}=\"{label.Value}\"").Order(StringComparer.Ordinal);
        page.Append(CultureInfo.InvariantCulture, $"{name}{{{string.Join(',', pairs)}}} {value}\n");
    }
}
