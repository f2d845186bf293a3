using System.CommandLine;
using Macaw.Dsp;
using Macaw.Host;
using Macaw.Host.Commands;

using StopSignals signals = new();
try
{
    RootCommand root = new("Real-time channel estimation for very large antenna arrays.")
    {
        DemoCommand.Create(),
        SimulateCommand.Create(),
        ReplayCommand.Create(),
        RunCommand.Create(),
        ProfileCommand.Create(),
        InspectCommand.Create(),
        CombinerCommand.Create(),
        EvaluateCommand.Create(),
        AdviseCommand.Create(),
    };

    // Without a replacer, a file name that starts with @ is a file name and not a list of arguments.
    ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
    if (parsed.Errors.Count > 0)
    {
        string command = parsed.CommandResult.Command == root ? "macaw" : $"macaw {parsed.CommandResult.Command.Name}";
        throw new InputException($"{parsed.Errors[0].Message} See '{command} --help'.");
    }

    InvocationConfiguration invocation = new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
    return await parsed.InvokeAsync(invocation, signals.Token);
}
catch (OperationCanceledException) when (signals.Token.IsCancellationRequested)
{
    return ExitCodes.Done;
}
catch (Exception failure)
{
    return ExitCodes.Report(failure, Console.Error);
}
