using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Keeps a command from writing over what it reads, or what another is writing.</summary>
internal static class OutputGuard
{
    /// <summary>
    /// Refuses an output that is an input or another output, under any name, that has no folder to go in, or that another process is writing.
    /// Call it before creating any of them. Null and <c>-</c> entries are passed over.
    /// </summary>
    public static void Check(IEnumerable<string?> inputs, params IEnumerable<string?> outputs)
    {
        List<string> read = [.. inputs.OfType<string>().Where(path => path is not ("-" or ""))];
        List<string> written = [];
        foreach (string output in outputs.OfType<string>().Where(path => path != "-"))
        {
            UserFiles.CheckName(output);
            if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(output))))
            {
                throw UserFiles.Refuse(output, "its folder does not exist");
            }

            if (read.Find(input => FileIdentity.Same(input, output)) is { } input)
            {
                throw UserFiles.Refuse(output, $"is the input {UserText.OneLine(input)}, and writing would destroy it; choose another name");
            }

            if (written.Exists(other => FileIdentity.Same(other, output)))
            {
                throw UserFiles.Refuse(output, "is named for two outputs; choose a name for each");
            }

            UserFiles.CheckFree(output);
            written.Add(output);
        }
    }
}
