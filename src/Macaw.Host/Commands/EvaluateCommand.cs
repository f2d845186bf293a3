using System.CommandLine;
using System.Text;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Profiling;
using Macaw.Host.Reports;
using Macaw.Host.Settings;
using Macaw.Host.Studies;
using Macaw.Host.Transports;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Commands;

/// <summary><c>macaw evaluate</c>: the paper's studies and ours, as CSV, SVG and a summary.</summary>
internal sealed class EvaluateCommand
{
    private const int MostScenes = 10_000;

    private static readonly (string Name, Action<StudyRun> Run)[] Studies =
    [
        ("snr", EstimatorStudy.OnPaperScenes), ("hard", EstimatorStudy.OnHardScenes), ("flaws", FlawStudy.Run),
        ("ahead", PredictionStudy.Run), ("standard", StandardStudy.Run), ("sweeps", SweepStudy.Run),
        ("similarity", SimilarityStudy.Run), ("caustics", CausticStudy.Run),
    ];

    private readonly SystemOption system = new();
    private readonly Setting output = new("out", "FOLDER", "Where the results go; they replace earlier ones. [default: study]");
    private readonly Setting only = new("only", "STUDIES", $"Some of {StudyNames}, with commas between. [default: all]");
    private readonly Setting quick = new("quick", null, "A few scenes and coarse grids: under a minute.");
    private readonly Setting scenes =
        new("scenes", "N", "Scenes of each kind. [default: 100; 50 for hard, 20 for flaws, 6 for ahead, 5 for standard]");
    private readonly Setting seed = new("seed", "N", "Picks the scenes, the noise and the wavefronts. [default: 1]");

    private static string StudyNames => string.Join(", ", Studies.Select(study => study.Name));

    public static Command Create()
    {
        EvaluateCommand evaluate = new();
        Command command = new("evaluate", "Compare the estimator with the bounds and the alternatives, and plot the results.")
        {
            evaluate.system, evaluate.output.Option, evaluate.only.Option, evaluate.quick.Option, evaluate.scenes.Option, evaluate.seed.Option,
        };
        command.SetAction((parsed, stop) => Task.FromResult(evaluate.Run(parsed, stop)));
        return command;
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, [output, only, quick, scenes, seed]);
        string[] chosen = values.Text(only)?.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries) ?? [.. Studies.Select(study => study.Name)];
        if (chosen.Except(Studies.Select(study => study.Name)).Any())
        {
            throw values.Refuse(only, $"some of {StudyNames}");
        }

        RadioSystem described = system.Load(parsed);
        VariableOption.Of(parsed).RefuseUnused();
        StudyRun run = new(IdealRadio.Of(described), values.Text(output) ?? "study", stop)
        {
            Seed = (ulong)(values.Count(seed, 0, int.MaxValue) ?? 1),
            Quick = values.Switch(quick) ?? false,
            Scenes = values.Count(scenes, 1, MostScenes),
        };
        CreateFolder(run.Folder);
        string summaryPath = Path.Combine(run.Folder, "summary.md");
        OutputGuard.Check(system.Inputs, [summaryPath, .. chosen.Distinct().SelectMany(run.FilesOf)]);

        using Stream summary = UserFiles.Create(summaryPath), console = StandardOutput.Open();
        run.Reported += text => Array.ForEach([summary, console], stream => stream.Write(Encoding.UTF8.GetBytes(text)));
        MachineFacts machine = MachineFacts.Read();
        run.Report($"""
            # Macaw RT evaluation{(run.Quick ? ", quick mode" : "")}

            {string.Join('\n', Words.Describe(run.System).Select(fact => $"- {fact.Name}: {fact.Value}"))}
            - Seed: {run.Seed}
            - Machine: {machine.Processor}, {Words.Count(machine.Cores, "core")}, {machine.VectorBits}-bit vectors, {machine.Runtime}
            """);
        if (IdealRadio.KeysLeftOut(described).ToArray() is [_, ..] keys)
        {
            run.Report("The bounds and the other estimators know only one user of a perfect radio, "
                + $"so the studies leave out the system's {string.Join(", ", keys)}.");
        }

        foreach ((_, Action<StudyRun> study) in Studies.Where(study => chosen.Contains(study.Name)))
        {
            study(run);
        }

        Console.Error.WriteLine($"macaw: the tables and plots are in {UserText.OneLine(run.Folder)}");
        return ExitCodes.Done;
    }

    private static void CreateFolder(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw UserFiles.Refuse(folder, File.Exists(folder) ? "is a file, not a folder" : $"cannot be made a folder: {fault.Message}");
        }
    }
}
