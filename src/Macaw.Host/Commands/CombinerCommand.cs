using System.CommandLine;
using System.Text.Json;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Settings;
using Macaw.Host.Transports;
using Macaw.Pipeline.Captures;

namespace Macaw.Host.Commands;

/// <summary><c>macaw combiner</c>: the settings that make a radio match a system description.</summary>
internal static class CombinerCommand
{
    private const int MaxBits = 16;

    /// <summary>Below this, -120 dB, the difference is the arithmetic's own.</summary>
    private const double NoRounding = 1e-12;

    public static Command Create()
    {
        Option<string> systemFile = new("--system") { HelpName = "FILE", Required = true, Description = "A system description, or a capture's .sigmf-meta file." };
        Option<string> output = new("--out")
        {
            HelpName = "FILE",
            Description = "FILE.npy gets the weights, FILE.json the description with its seed spelled out; any other name, or standard output, gets CSV.",
        };
        Setting bits = new("bits", "N", $"Round each phase for shifters of this many bits, 1 to {MaxBits}.");
        Command command = new("combiner", "Export the combiner as phase-shifter settings for each symbol and chain.") { systemFile, output, bits.Option };
        command.SetAction(parsed => Run(
            parsed.GetRequiredValue(systemFile), parsed.GetValue(output) ?? "-", new SettingValues().AddFlags(parsed, [bits]).Count(bits, 1, MaxBits)));
        return command;
    }

    private static int Run(string systemPath, string outPath, int? bits)
    {
        List<string> inputs = [];
        RadioSystem system = SystemFile.Load(systemPath, inputs);
        OutputGuard.Check(inputs, outPath);
        CombinerSettings settings = new(system, bits);
        switch (Path.GetExtension(outPath).ToLowerInvariant())
        {
            case ".json" when bits is not null || system.Combiner is DenseDescription:
                throw new InputException("a description can spell out only an exact srft combiner; write dense or rounded weights to FILE.npy");
            case ".json":
                WriteDescription(system, outPath);
                break;
            case ".npy":
                WriteWeights(system, settings, outPath);
                break;
            default:
                WriteTable(system, settings, bits, outPath);
                break;
        }

        if (settings.RoundingError > NoRounding)
        {
            Console.Error.WriteLine($"macaw: warning: rounding to {bits} bits changes the combiner by {10 * Math.Log10(settings.RoundingError):F1} dB; "
                + "to estimate with what the radio really applies, export it with --out FILE.npy and describe that as a dense combiner");
        }

        return ExitCodes.Done;
    }

    private static void WriteDescription(RadioSystem system, string path)
    {
        using FileStream file = UserFiles.Create(path);
        using (Utf8JsonWriter json = new(file, new JsonWriterOptions { Indented = true }))
        {
            SystemJson.Write(json, system.Description with { Combiner = system.Combiner });
        }

        file.WriteByte((byte)'\n');
    }

    private static void WriteWeights(RadioSystem system, CombinerSettings settings, string path)
    {
        using NpyWriter file = new(path, system.AntennasZ, system.AntennasY);
        ComplexSingle[] row = new ComplexSingle[system.Antennas];
        for (int observation = 0; observation < system.Observations; observation++)
        {
            for (int antenna = 0; antenna < row.Length; antenna++)
            {
                (double turns, double amplitude) = settings.Setting(observation, antenna / system.AntennasY, antenna % system.AntennasY);
                (double sine, double cosine) = double.SinCosPi(2 * turns);
                row[antenna] = new ComplexSingle((float)(amplitude * cosine), (float)(amplitude * sine));
            }

            file.Write(row);
        }
    }

    private static void WriteTable(RadioSystem system, CombinerSettings settings, int? bits, string path)
    {
        using StreamWriter table = new(path == "-" ? StandardOutput.Open() : UserFiles.Create(path), bufferSize: 1 << 16) { NewLine = "\n" };
        table.WriteLine($"symbol,chain,iz,iy,phase_turns,amplitude{(bits is null ? "" : ",code")}");
        for (int observation = 0; observation < system.Observations; observation++)
        {
            (int symbol, int chain) = Math.DivRem(observation, system.RfChains);
            for (int antenna = 0; antenna < system.Antennas; antenna++)
            {
                (int iz, int iy) = Math.DivRem(antenna, system.AntennasY);
                (double turns, double amplitude) = settings.Setting(observation, iz, iy);
                table.WriteLine($"{symbol},{chain},{iz},{iy},{Math.Round(turns, 9) % 1},{(float)amplitude}{(bits is { } count ? $",{Math.ScaleB(turns, count)}" : "")}");
            }
        }
    }
}
