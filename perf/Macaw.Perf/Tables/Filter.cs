using Macaw.Dsp;

namespace Macaw.Perf.Tables;

internal static class Filter
{
    /// <summary>The rows whose names start with one of <paramref name="filters"/>; all of them without any.</summary>
    /// <exception cref="InputException">A filter matches nothing; the message lists the names.</exception>
    public static T[] Apply<T>(T[] rows, Func<T, string> nameOf, string[] filters)
    {
        bool Matches(T row, string filter) => nameOf(row).StartsWith(filter, StringComparison.OrdinalIgnoreCase);
        return Array.Find(filters, filter => !rows.Any(row => Matches(row, filter))) is { } unknown
            ? throw new InputException($"No case starts with \"{unknown}\". The cases are {string.Join(", ", rows.Select(nameOf))}.")
            : [.. rows.Where(row => filters.Length == 0 || filters.Any(filter => Matches(row, filter)))];
    }
}
