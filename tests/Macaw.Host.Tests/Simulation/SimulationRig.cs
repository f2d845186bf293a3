using System.Text.Json;
using System.Text.Json.Nodes;
using Macaw.Captures;
using Macaw.Dsp;

namespace Macaw.Host.Tests.Simulation;

/// <summary>A scratch folder with a small system in it, and the commands that work on them.</summary>
internal sealed class SimulationRig : IDisposable
{
    public const int Side = 16, Subcarriers = 48, RowValues = Subcarriers * Side * Side;

    /// <summary>Two interleaved polarisations, and two bursts of four symbols 30 ms apart.</summary>
    public const string Sounding = """
        "polarisations": 2, "chain_order": [0, 2, 4, 6, 1, 3, 5, 7],
        "combiner": {"kind": "subarrays", "tiles": [2, 2], "seed": 3},
        "symbols": 8, "symbol_times_s": [0, 1e-5, 2e-5, 3e-5, 0.03, 0.03001, 0.03002, 0.03003], "frame_period_s": 0.05
        """;

    private const string Usual = """
        {"antennas_y": 16, "antennas_z": 16, "carrier_hz": 28e9, "subcarriers": 48, "pilot_spacing_hz": 1e6, "rf_chains": 8, "symbols": 16,
         "combiner": {"kind": "srft", "seed": 3}}
        """;

    /// <param name="changes">Keys of the system description, as JSON without its braces.</param>
    public SimulationRig(string changes = "")
    {
        JsonNode system = JsonNode.Parse(Usual)!;
        foreach ((string key, JsonNode? value) in JsonNode.Parse($"{{{changes}}}")!.AsObject())
        {
            system[key] = value?.DeepClone();
        }

        System = Folder.Write("system.json", system.ToJsonString());
    }

    /// <summary>The changes that make each kind of system.</summary>
    public static Dictionary<string, string> Kinds { get; } = new()
    {
        ["subarrays"] = """ "combiner": {"kind": "subarrays", "tiles": [4, 2], "seed": 3} """,
        ["digital"] = """ "antennas_y": 8, "antennas_z": 4, "antenna_spacing_m": [0.005, 0.008], "rf_chains": 32, "symbols": 1, "combiner": {"kind": "digital"} """,
        ["line"] = """ "antennas_y": 256, "antennas_z": 1 """,
        ["one-tone"] = """ "antennas_y": 256, "antennas_z": 1, "subcarriers": 1 """,
        ["users"] = """ "users": [{"cyclic_shift": 0}, {"cyclic_shift": 0.5}], "pilots": {"kind": "nr-srs", "sequence_id": 7}, "subcarrier_order": "fft", "conjugate": true """,
    };

    public static TheoryData<string> KindNames => [.. Kinds.Keys];

    public ScratchFolder Folder { get; } = new();

    public string System { get; }

    public static double[] Scores(MacawResult replay) =>
        [.. replay.Succeeded().Records.Select(record => record.GetProperty("true_nmse_db")).Select(db => db.ValueKind == JsonValueKind.Null ? double.NaN : db.GetDouble())];

    /// <summary>Runs a command line on the system. A word that starts with @ names a file in the folder.</summary>
    public MacawResult Run(string line) =>
        MacawProcess.Run([.. line.Split(' ').Select(word => word.StartsWith('@') ? Folder[word[1..]] : word), "--system", System]);

    public ComplexSingle[] ReadChannel(string name, int rows) =>
        ArrayFile.Read(Folder[name], new ArrayShape("record, subcarrier, z, y", rows, Subcarriers, Side, Side));

    public void WriteChannel(string name, ComplexSingle[] values) => ArrayFile.Write(Folder[name], values, values.Length / RowValues, Subcarriers, Side, Side);

    public void Dispose() => Folder.Dispose();
}
