using System.CommandLine;
using Macaw.Dsp;
using Macaw.Dsp.Estimation;
using Macaw.Host;
using Macaw.Host.Commands;
using Macaw.Host.Transports;

// Compiling the estimator is half of a short replay's time, and can go on while the command line and the files are read.
if (args is ["replay" or "run" or "demo", ..])
{
    WarmUpFrames.StartEarly();
}

StandardStreams.GuardErrors();
using StopSignals signals = new();
try
{
    RootCommand root = new("Real-time channel estimation for very large antenna arrays.")
    {
        VariableOption.Option,
        DemoCommand.Create(),
        SimulateCommand.Create(),
        ReplayCommand.Create(),
        RunCommand.Create(),
        ProfileCommand.Create(),
        InspectCommand.Create(),
        CalibrateCommand.Create(),
        CombinerCommand.Create(),
        WaveformCommand.Create(),
        EvaluateCommand.Create(),
        AdviseCommand.Create(),
    };

    // Without a replacer, a file name that starts with @ is a file name and not a list of arguments.
    ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
    if (parsed.Errors.Count > 0)
    {
        // A misspelt command is first reported as a missing one.
        (string command, int error) = parsed.CommandResult.Command == root ? ("macaw", Math.Min(1, parsed.Errors.Count - 1)) : ($"macaw {parsed.CommandResult.Command.Name}", 0);
        throw new InputException($"{parsed.Errors[error].Message} See '{command} --help'.");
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
