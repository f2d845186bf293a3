using System.Text.Json;

namespace Macaw.Dsp.Descriptions;

/// <summary>Matches the names that people type against the ones that are known.</summary>
internal static class Spelling
{
    /// <summary>Whether <paramref name="typed"/> is the snake-case name <paramref name="known"/> in any letter case, camel case included.</summary>
    public static bool Same(string typed, string known) =>
        typed.Equals(known, StringComparison.OrdinalIgnoreCase)
        || (typed.AsSpan().ContainsAnyInRange('A', 'Z') && JsonNamingPolicy.SnakeCaseLower.ConvertName(typed) == known);

    /// <summary>The place of <paramref name="typed"/> among <paramref name="known"/>, or -1.</summary>
    public static int IndexOf(string typed, ReadOnlySpan<string> known)
    {
        int at = known.IndexOf(typed);
        for (int other = 0; at < 0 && other < known.Length; other++)
        {
            at = Same(typed, known[other]) ? other : -1;
        }

        return at;
    }

    /// <summary>The end of a message about an unknown name: the likeliest known name, or all of them if none is near.</summary>
    public static string Suggest(string typed, ReadOnlySpan<string> known)
    {
        string? best = null;
        (bool Far, int Edits) bestScore = (true, 0);
        string lower = typed[..Math.Min(typed.Length, 100)].ToLowerInvariant();
        foreach (string name in known)
        {
            int edits = Edits(lower, name);
            bool partOf = lower.Length >= 4 && (name.Contains(lower, StringComparison.Ordinal) || lower.Contains(name, StringComparison.Ordinal));
            (bool, int) score = (!partOf && edits > Math.Max(2, name.Length / 3), edits);
            if (score.CompareTo(bestScore) < 0)
            {
                (best, bestScore) = (name, score);
            }
        }

        return best is null ? $"the choices are {string.Join(", ", known)}" : $"did you mean \"{best}\"?";
    }

    /// <summary>The Levenshtein distance.</summary>
    private static int Edits(string from, string to)
    {
        int[] row = [.. Enumerable.Range(0, to.Length + 1)];
        foreach (char letter in from)
        {
            int diagonal = row[0]++;
            for (int at = 1; at <= to.Length; at++)
            {
                int replaced = diagonal + (letter == to[at - 1] ? 0 : 1);
                diagonal = row[at];
                row[at] = Math.Min(replaced, Math.Min(row[at], row[at - 1]) + 1);
            }
        }

        return row[^1];
    }
}
