using System.Text.Json;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

// Programs name this type by the package that brings it, Macaw.Pipeline.
namespace Macaw.Pipeline.Captures;

/// <summary>Loads and saves system descriptions.</summary>
public static class SystemFile
{
    private const int MaxBytes = 32 << 20;

    /// <summary>Reads and checks a system description. The array files that it names are looked for from the description's folder.</summary>
    /// <exception cref="InputException">The file is missing, malformed or impossible; the message names the line and the key.</exception>
    public static RadioSystem Load(string path) => Load(path, []);

    /// <summary>Writes a system's description, and its weights and calibration beside it. Existing files are replaced.</summary>
    /// <exception cref="InputException">A file cannot be created; the message says why.</exception>
    public static void Save(string path, RadioSystem system)
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentNullException.ThrowIfNull(system);
        OutputGuard.Check([], Files(path, system.Description));
        Save(path, system.Description);
    }

    /// <summary>Also adds each file that it reads to <paramref name="inputs"/>, for <see cref="OutputGuard"/>.</summary>
    internal static RadioSystem Load(string path, List<string> inputs, VariableChoice? variables = null)
    {
        inputs.Add(path);
        using Stream text = OpenSeekable(path);
        SigmfFolder folder = SigmfFolder.OnDisk(Path.GetDirectoryName(path) ?? "", inputs);

        // A capture's metadata serves too, at any size, so that its system can be used for other samples.
        using TypedJson metadata = new(new StreamWindow(text), UserText.OneLine(path));
        if (SigmfGlobal.Read(metadata, "macaw:system") is { } global)
        {
            return SystemArrays.ReadSystem(global.Required("macaw:system"), folder.Open, variables);
        }

        JsonField description = text.Length <= MaxBytes
            ? TypedJson.Parse(new StreamWindow(text), metadata.Source) : throw TooLong(path);
        return SystemArrays.ReadSystem(description, folder.OpenOwn, variables);
    }

    /// <summary>The files that saving writes, the description first.</summary>
    internal static string[] Files(string path, SystemDescription system) => [path, .. SystemArrays.Files(Path.ChangeExtension(path, null), system)];

    /// <summary>Writes a description, and beside it each array that it names, such as <c>radio.antennas.npy</c> for <c>radio.json</c>.</summary>
    internal static void Save(string path, SystemDescription system)
    {
        Func<ArraySlot, string> fileOf = SystemArrays.Save(Path.ChangeExtension(path, null), system);
        using FileStream file = UserFiles.Create(path);
        using (Utf8JsonWriter json = new(file, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            SystemJson.Write(json, system, fileOf);
        }

        file.Write("\n"u8);
    }

    private static InputException TooLong(string path) =>
        UserFiles.Refuse(path, $"is past the limit of {MaxBytes >> 20} MiB for a system description");

    /// <summary>A pipe is read into memory, so that a shell's process substitution works.</summary>
    private static Stream OpenSeekable(string path)
    {
        if (FileIdentity.IsRegular(path))
        {
            return UserFiles.OpenRead(path);
        }

        using FileStream file = UserFiles.OpenRead(path);
        MemoryStream text = new();
        byte[] chunk = new byte[1 << 16];
        for (int read; (read = file.Read(chunk)) > 0;)
        {
            if (text.Length + read > MaxBytes)
            {
                throw TooLong(path);
            }

            text.Write(chunk, 0, read);
        }

        return text;
    }
}
