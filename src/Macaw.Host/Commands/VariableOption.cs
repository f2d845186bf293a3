using System.CommandLine;
using System.Runtime.CompilerServices;
using Macaw.Captures;

namespace Macaw.Host.Commands;

/// <summary><c>--variable</c>, which every command has, since any system description may name a file of several arrays.</summary>
internal static class VariableOption
{
    private static readonly ConditionalWeakTable<ParseResult, VariableChoice> Choices = [];

    public static Option<string[]> Option { get; } = new("--variable")
    {
        HelpName = "NAME",
        Description = "The array to take from a file in which several fit, such as x or rx.samples. Repeat it for several files.",
        Arity = ArgumentArity.OneOrMore,
        Recursive = true,
    };

    /// <summary>The one choice that all the inputs of a command share.</summary>
    public static VariableChoice Of(ParseResult parsed) => Choices.GetValue(parsed, _ => new VariableChoice(parsed.GetValue(Option) ?? []));
}
