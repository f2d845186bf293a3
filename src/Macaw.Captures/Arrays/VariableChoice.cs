using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// An array that was picked, how to read it, and another that would have done, if it won only by fitting more closely.
/// </summary>
internal sealed record ChosenArray(StoredArray Array, ArrayReading Reading, StoredArray? Rival = null)
{
    /// <summary>A warning that the user may have meant another array, or null.</summary>
    public string? Doubt(FileSlice file) =>
        Rival is null ? null : $"{file.Name}: {Array} is read, but {Rival} fits too; choose with --variable NAME";
}

/// <summary>
/// Picks an array from any container: the one that the user named, or else the one that fits best. A name may also be that of
/// a struct or group around it. A command may read several files, so a name need not be in each, but it must be used in one.
/// </summary>
internal sealed class VariableChoice(params IEnumerable<string> names)
{
    /// <summary>Each name that has not been used yet, with the best account of why.</summary>
    private readonly Dictionary<string, string?> unused = names.Distinct().ToDictionary(name => name, string? (_) => null);
    private readonly string[] named = [.. names];

    public ChosenArray Pick(ArrayContainer container, ArrayShape shape)
    {
        List<StoredArray> arrays = ArrayCatalogue.Of(container);
        ChosenArray[] fitting = [.. arrays.Select(array => Fitting(array, shape)).OfType<ChosenArray>()];
        ChosenArray[] unasked = Array.FindAll(fitting, fit => fit.Array.Standing != Standing.Item);
        ChosenArray[] asked = Array.FindAll(fitting, fit => named.Any(name => IsCalled(fit.Array, name)));
        asked = asked.Length > 0 ? asked : Array.FindAll(unasked, fit => named.Any(name => LiesIn(fit.Array, name)));

        // Links give one array several names.
        ChosenArray[] candidates = [.. (asked.Length > 0 ? asked : unasked).DistinctBy(fit => fit.Array.Load).OrderBy(Rank)];
        ChosenArray[] best = Array.FindAll(candidates, fit => Rank(fit) == Rank(candidates[0]));
        Misfit misfit = new(container.Source, arrays, shape);
        if (best is not [var one])
        {
            throw best.Length == 0 ? misfit.NoneFits() : misfit.SeveralFit([.. candidates.Select(fit => fit.Array)]);
        }

        foreach (string name in unused.Keys.ToArray())
        {
            bool Covers(StoredArray array) => IsCalled(array, name) || LiesIn(array, name);
            if (Covers(one.Array))
            {
                unused.Remove(name);
            }
            else if (arrays.Find(Covers) is { } held)
            {
                unused[name] = misfit.DoesNotFit(held, name).Message;
            }
            else if (one.Array.Name.Length > 0)
            {
                unused[name] ??= misfit.Lacks(name).Message;
            }
        }

        return one with { Rival = candidates.ElementAtOrDefault(1)?.Array };
    }

    /// <summary>Refuses a name that picked nothing. Call it once every input is open.</summary>
    public void RefuseUnused()
    {
        foreach ((string name, string? cause) in unused)
        {
            throw new InputException(
                cause ?? $"--variable {UserText.Quote(name)}: no file of named arrays is read, so there is no array to choose");
        }
    }

    /// <summary>MATLAB makes an array real as soon as its imaginary parts are all zero, as those of 1-bit weights are.</summary>
    private static ChosenArray? Fitting(StoredArray array, ArrayShape shape) =>
        array.Numbers is not null && (array.IsComplex || !shape.Samples)
        && shape.ReadingOf(array.Shape, array.FromMatlab) is { } reading
            ? new ChosenArray(array, reading) : null;

    /// <summary>
    /// A variable of just the right shape comes first, and a short form last. The choice between others is the user's.
    /// </summary>
    private static int Rank(ChosenArray fit) => (fit.Reading.Fit, fit.Array.Standing) switch
    {
        (Fit.Exact, Standing.Variable) => 0,
        (Fit.Short, _) => 2,
        _ => 1,
    };

    private static bool IsCalled(StoredArray array, string name) => array.Name.Length > 0 && Steps(array.Name) == Steps(name);

    private static bool LiesIn(StoredArray array, string name) =>
        Steps(array.Name).StartsWith(Steps(name) + ".", StringComparison.Ordinal);

    /// <summary>HDF5's <c>/rx/samples</c> is MATLAB's <c>rx.samples</c>.</summary>
    private static string Steps(string name) => name.Trim('/').Replace('/', '.');
}
