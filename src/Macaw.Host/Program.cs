using System.CommandLine;
using Macaw.Dsp;
using Macaw.Host.Commands;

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

ParseResult parsed = root.Parse(args);
if (parsed.Errors.Count > 0)
{
    Console.Error.WriteLine($"macaw: {parsed.Errors[0].Message}");
    return 2;
}

try
{
    return await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
}
catch (InputException refusal)
{
    Console.Error.WriteLine($"macaw: {refusal.Message}");
    return 2;
}
