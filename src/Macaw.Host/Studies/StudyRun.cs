using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Xml.Linq;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Reports;

namespace Macaw.Host.Studies;

/// <summary>What every study shares: the choices, the progress display and the folder of results.</summary>
internal sealed class StudyRun(RadioSystem system, string folder, CancellationToken stop)
{
    /// <summary>Receives each part of the summary, as Markdown.</summary>
    public event Action<string>? Reported;

    public RadioSystem System => system;

    public string Folder => folder;

    public ulong Seed { get; init; } = 1;

    public bool Quick { get; init; }

    /// <summary>Scenes of each kind, in place of each study's own count.</summary>
    public int? Scenes { get; init; }

    /// <summary>Every file that the study called <paramref name="name"/> may write.</summary>
    public string[] FilesOf(string name) => [.. new[] { $"{name}.csv", $"{name}-frames.csv", $"{name}.svg" }.Select(file => Path.Combine(Folder, file))];

    /// <summary>Does numbered pieces of work on all cores, or on one, with progress on standard error. The results are in order.</summary>
    public T[] Map<T>(string label, int count, Func<int, T> work, bool alone = false)
    {
        T[] results = new T[count];
        Lock gate = new();
        Stopwatch clock = Stopwatch.StartNew();
        int done = 0;
        Parallel.ForEach(
            Partitioner.Create(Enumerable.Range(0, count), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = alone ? 1 : Environment.ProcessorCount, CancellationToken = stop },
            index =>
            {
                results[index] = work(index);
                lock (gate)
                {
                    ShowProgress(label, ++done, count, clock.Elapsed);
                }
            });
        return results;
    }

    /// <summary>Writes a table. Cells are our own words and numbers, which need no quoting; null and NaN are left empty.</summary>
    public void SaveCsv(string name, string header, IEnumerable<object?[]> rows) => Save($"{name}.csv", $"{header}\n" + string.Concat(rows.Select(row =>
        string.Join(',', row.Select(cell => cell is double number ? double.IsFinite(number) ? number.ToString("G6", CultureInfo.InvariantCulture) : "" : cell)) + "\n")));

    /// <summary>Writes charts as one picture, row by row.</summary>
    public void SaveSvg(string name, params Chart[][] rows)
    {
        XNamespace svg = "http://www.w3.org/2000/svg";
        int width = rows.Max(row => row.Sum(chart => chart.Width)), top = 0;
        XElement picture = new(
            svg + "svg", new XElement(svg + "rect", new XAttribute("width", "100%"), new XAttribute("height", "100%"), new XAttribute("fill", "white")));
        foreach (Chart[] row in rows)
        {
            int left = 0;
            foreach (Chart chart in row)
            {
                XElement panel = XElement.Parse(chart.ToSvg($"p{top}-{left}-"));
                panel.Add(new XAttribute("x", left), new XAttribute("y", top));
                picture.Add(panel);
                left += chart.Width;
            }

            top += row.Max(chart => chart.Height);
        }

        picture.Add(new XAttribute("width", width), new XAttribute("height", top), new XAttribute("viewBox", $"0 0 {width} {top}"));
        Save($"{name}.svg", picture.ToString(SaveOptions.DisableFormatting) + "\n");
    }

    public void Report(string text) => Reported?.Invoke(text + "\n\n");

    public void ReportTable(string title, IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows) => Report($"## {title}\n\n{TextTable.Of(headings, rows)}");

    private void Save(string name, string text)
    {
        using FileStream file = UserFiles.Create(Path.Combine(Folder, name));
        file.Write(Encoding.UTF8.GetBytes(text));
    }

    /// <summary>One line that is redrawn on a terminal; in a log, a line for each quarter.</summary>
    private static void ShowProgress(string label, int done, int count, TimeSpan elapsed)
    {
        string line = $"macaw: {label}: {done} of {count}, "
            + (done < count ? $"{elapsed.TotalSeconds * (count - done) / done:F0} s left" : $"took {elapsed.TotalSeconds:F0} s");
        if (!Console.IsErrorRedirected)
        {
            Console.Error.Write($"{line,-70}{(done < count ? '\r' : '\n')}");
        }
        else if (4L * done / count > 4L * (done - 1) / count)
        {
            Console.Error.WriteLine(line);
        }
    }
}
