using System.CommandLine;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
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
        Option<string> systemFile = new("--system")
        {
            HelpName = "FILE",
            Required = true,
            Description = "A system description, or a capture's .sigmf-meta file.",
        };
        Option<string> output = new("--out")
        {
            HelpName = "FILE",
            Description = "FILE.npy or FILE.mat gets the matrix W, FILE.json the description with its seed spelled out; "
                + "any other name, or standard output, gets CSV.",
        };
        Setting bits = new("bits", "N", $"Round each phase for shifters of this many bits, 1 to {MaxBits}.");
        Command command = new("combiner", "Export the combiner as phase-shifter settings for each symbol and chain.") { systemFile, output, bits.Option };
        command.SetAction(parsed => Run(
            parsed.GetRequiredValue(systemFile),
            VariableOption.Of(parsed),
            parsed.GetValue(output) ?? "-",
            new SettingValues().AddFlags(parsed, [bits]).Count(bits, 1, MaxBits)));
        return command;
    }

    private static int Run(string systemPath, VariableChoice variables, string outPath, int? bits)
    {
        List<string> inputs = [];
        RadioSystem whole = SystemFile.Load(systemPath, inputs, variables), system = whole.Half(0);
        variables.RefuseUnused();
        OutputGuard.Check(inputs, outPath);
        CombinerSettings settings = new(system, bits);
        switch (Path.GetExtension(outPath).ToLowerInvariant())
        {
            case ".json":
                SystemDescription applied = whole.Description with { Combiner = settings.Describe() };
                OutputGuard.Check(inputs, SystemFile.Files(outPath, applied));
                SystemFile.Save(outPath, applied);
                break;
            case ".npy" or ".mat":
                WriteMatrix(system, settings, outPath);
                WarnOfRounding(settings, bits);
                break;
            default:
                WriteTable(system, settings, bits, outPath);
                WarnOfRounding(settings, bits);
                break;
        }

        if (whole.Polarisations > 1)
        {
            Console.Error.WriteLine(
                $"macaw: this is one polarisation's combiner; chain {system.RfChains} + c of the other is set as chain c");
        }

        if (Coverage.Of(system).Warning is { } blindSpots)
        {
            Console.Error.WriteLine($"macaw: warning: {blindSpots}");
        }

        return ExitCodes.Done;
    }

    private static void WarnOfRounding(CombinerSettings settings, int? bits)
    {
        if (settings.RoundingError > NoRounding)
        {
            Console.Error.WriteLine($"macaw: warning: rounding to {bits} bits changes the combiner by {10 * Math.Log10(settings.RoundingError):F1} dB; "
                + $"to estimate with what the radio really applies, use the description that --bits {bits} --out FILE.json writes");
        }
    }

    private static void WriteMatrix(RadioSystem system, CombinerSettings settings, string path)
    {
        ArrayFile.CheckRoom(path, system.Observations, system.AntennasZ, system.AntennasY);
        using ArrayWriter file = ArrayFile.Create(path, "W", system.AntennasZ, system.AntennasY);
        ComplexSingle[] row = new ComplexSingle[system.Antennas];
        for (int observation = 0; observation < system.Observations; observation++)
        {
            Array.Clear(row);
            settings.Fill(observation, row);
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
            foreach ((int iz, int iy, double turns, double amplitude) in settings.Of(observation))
            {
                string code = bits is { } count ? $",{Math.ScaleB(turns, count)}" : "";
                table.WriteLine($"{symbol},{chain},{iz},{iy},{Math.Round(turns, 9) % 1},{(float)amplitude}{code}");
            }
        }
    }
}
