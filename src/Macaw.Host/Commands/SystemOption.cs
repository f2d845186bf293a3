using System.CommandLine;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Host.Commands;

/// <summary><c>--system</c>, for the commands that fall back on the reference system.</summary>
internal sealed class SystemOption : Option<string>
{
    public SystemOption()
        : base("--system") => (HelpName, Description) = ("FILE", "A system description. [default: the reference system]");

    /// <summary>The files that <see cref="Load"/> has read.</summary>
    public List<string> Inputs { get; } = [];

    public RadioSystem Load(ParseResult parsed) =>
        parsed.GetValue(this) is { } path ? SystemFile.Load(path, Inputs, VariableOption.Of(parsed)) : RadioSystem.Reference;
}
