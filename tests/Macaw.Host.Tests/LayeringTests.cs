using System.Text.RegularExpressions;
using System.Xml.Linq;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using Assembly = System.Reflection.Assembly;

namespace Macaw.Host.Tests;

/// <summary>Nothing points back, between projects or between the folders of one.</summary>
public sealed partial class LayeringTests
{
    private static readonly string Source = Path.Combine(MacawProcess.Repository, "src");

    private static readonly Dictionary<string, string[]> MayUse = new()
    {
        ["Macaw.Dsp"] = [],
        ["Macaw.Captures"] = ["Macaw.Dsp"],
        ["Macaw.Simulation"] = ["Macaw.Dsp"],
        ["Macaw.Pipeline"] = ["Macaw.Dsp", "Macaw.Captures"],
        ["Macaw.Native"] = ["Macaw.Dsp", "Macaw.Captures"],
        ["Macaw.Host"] = ["Macaw.Dsp", "Macaw.Captures", "Macaw.Simulation", "Macaw.Pipeline"],
    };

    [Fact]
    public void A_project_refers_only_to_those_below_it()
    {
        Assert.Equal(MayUse.Keys.Order(), Directory.GetFiles(Source, "*.csproj", SearchOption.AllDirectories).Select(Path.GetFileNameWithoutExtension).Order());
        foreach ((string project, string[] allowed) in MayUse)
        {
            IEnumerable<string> used = XElement.Load(Path.Combine(Source, project, project + ".csproj")).Descendants("ProjectReference")
                .Select(reference => Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value));

            Assert.Empty(used.Except(allowed).Select(other => $"{project} refers to {other}"));
        }
    }

    [Theory]
    [InlineData("Macaw.Pipeline.Captures.SystemFile")]
    [InlineData("Macaw.Pipeline.WireFormat")]
    public void A_compiled_program_finds_a_type_of_a_lower_project_in_the_pipeline(string name) =>
        Assert.Equal("Macaw.Captures", System.Type.GetType($"{name}, Macaw.Pipeline", throwOnError: true)!.Assembly.GetName().Name);

    /// <summary>The simulator's combiner has quick forms for some kinds, and one that serves any.</summary>
    [Fact]
    public void Only_what_reads_writes_or_applies_a_combiner_names_its_kind()
    {
        string[] allowed = ["Model", "Descriptions", "Combining", "ExactCombiner.cs"];

        Assert.DoesNotContain(Directory.GetFiles(Source, "*.cs", SearchOption.AllDirectories), file =>
            !Path.GetRelativePath(Source, file).Split(Path.DirectorySeparatorChar).Intersect(allowed).Any()
            && CombinerKind().IsMatch(File.ReadAllText(file)));
    }

    /// <param name="project">Whose folders are checked.</param>
    /// <param name="layers">From the bottom up. A folder may use those of lower layers only; a plus joins folders of one layer.</param>
    [Theory]
    [InlineData("Macaw.Dsp", "Model Descriptions+Kernels+Filtering FrontEnd Combining+Estimation/Fitting "
        + "Estimation/Plans Estimation/Frames "
        + "Estimation/Preparation+Estimation/Delays+Estimation/Wavefronts+Estimation/Refinement+Estimation/Assessment "
        + "Estimation/Diffuse Estimation Reconstruction Tracks/Scattering Tracks+Beams+Calibrating Diagnosing")]
    [InlineData("Macaw.Captures", "Files Wire+Arrays+Truth "
        + "Containers/Hdf5 Containers/NumPy+Containers/Matlab+Containers/Text Containers Systems Frames Sigmf+Survey")]
    [InlineData("Macaw.Simulation", "Numerics Scenes Truth Radio Analysis")]
    [InlineData("Macaw.Pipeline", "Threading Metrics Ingest+Publishing Blocks")]
    [InlineData("Macaw.Host", "Reports+Transports Settings Simulation Replay Live Profiling Studies+Calibrating Commands")]
    public void A_folder_uses_only_those_below_it(string project, string layers)
    {
        Use[] uses = UsesBetweenFolders(project);
        Dictionary<string, int> heights = layers.Split(' ').SelectMany((layer, height) => layer.Split('+').Select(folder => (folder, height))).ToDictionary();
        string[] faults =
        [
            .. from folder in heights.Keys where !uses.Any(use => use.From == folder || use.To == folder) select $"{folder} is listed, but is not in use",
            .. from use in uses
               where heights.TryGetValue(use.From, out int user) && heights.TryGetValue(use.To, out int used) && used >= user
               select $"{use.From} is not above {use.To}, but {use.Types}",
            .. InCycles(uses),
        ];

        Assert.True(faults is [], string.Join('\n', faults));
    }

    /// <summary>For each pair of folders on a cycle, the uses that lead from one to the other. This also holds what no layer lists.</summary>
    private static string[] InCycles(Use[] uses)
    {
        ILookup<string, string> next = uses.ToLookup(use => use.From, use => use.To);
        bool Reaches(string from, string to, HashSet<string> seen) => from == to || (seen.Add(from) && next[from].Any(step => Reaches(step, to, seen)));
        return [.. uses.Where(use => !(Path.HasExtension(use.From) && Path.HasExtension(use.To)))
            .GroupBy(use => $"{use.From} -> {use.To}").Where(pair => Reaches(pair.First().To, pair.First().From, []))
            .Select(pair => $"on a cycle, {pair.Key}: {string.Join(", ", pair.Select(use => use.Types).Take(5))}").Order()];
    }

    /// <summary>From the compiled code. A file that lies in no folder counts as one of its own, though such files may use each other freely.</summary>
    private static Use[] UsesBetweenFolders(string project)
    {
        string root = Path.Combine(Source, project);
        ILookup<string, string> folders = (
            from file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories)
            let path = Path.GetRelativePath(root, file).Replace('\\', '/')
            where path.Split('/')[0] is not ("obj" or "bin")
            let text = File.ReadAllText(file)
            from Match type in Declaration().Matches(text)
            select (Name: $"{Namespace().Match(text).Groups[1]}.{type.Groups[1]}", Folder: path.Contains('/') ? path[..path.LastIndexOf('/')] : path))
            .ToLookup(type => type.Name, type => type.Folder);
        static string Outermost(IType type) => type.FullName.Split('+', '/', '`', '<', '[', '&')[0];

        Architecture code = new ArchLoader().LoadAssembly(Assembly.Load(project == "Macaw.Host" ? "macaw" : project)).Build();
        return [.. (
            from type in code.Types
            from target in type.Dependencies.Select(dependency => dependency.Target)
            from here in folders[Outermost(type)].Take(1)
            from there in folders[Outermost(target)].Take(1)
            where here != there
            select new Use(here, there, $"{Outermost(type).Split('.')[^1]} uses {Outermost(target).Split('.')[^1]}")).Distinct()];
    }

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(@"^(?:public|internal) (?:[a-z]+ )*(?:class|struct|enum|interface|record) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"(Srft|Dense|Digital|Tiled|Subarray)Description\b")]
    private static partial Regex CombinerKind();

    private sealed record Use(string From, string To, string Types);
}
