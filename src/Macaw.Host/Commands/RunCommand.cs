using System.CommandLine;
using Macaw.Host.Live;
using Macaw.Host.Settings;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;
using Serilog.Core;

namespace Macaw.Host.Commands;

/// <summary><c>macaw run</c>: estimates a live stream until it ends or a signal comes.</summary>
internal static class RunCommand
{
    public static Command Create()
    {
        RunFlags flags = new();
        Command command = new("run", "Estimate a live stream of pilot blocks, and publish a record for each frame.");
        foreach (Setting setting in flags.All)
        {
            command.Options.Add(setting.Option);
        }

        command.SetAction((parsed, stop) => OperatingSystem.IsLinux()
            ? RunAsync(flags.Read(parsed, Environment.GetEnvironmentVariable) with { Variables = VariableOption.Of(parsed) }, stop)
            : throw new IOException("run needs Linux; elsewhere, replay a capture or embed Macaw.Pipeline"));
        return command;
    }

    private static async Task<int> RunAsync(RunSettings settings, CancellationToken stop)
    {
        await using Logger log = RunLog.Create(settings);
        HostApplicationBuilder builder = Microsoft.Extensions.Hosting.Host.CreateEmptyApplicationBuilder(null);

        // AddSystemd would ask who the parent process is, and so stay silent behind a wrapper. Without NOTIFY_SOCKET these send nothing.
        builder.Services.AddSingleton<ISystemdNotifier, SystemdNotifier>().AddSingleton<IHostLifetime, SystemdLifetime>();
        builder.Services.AddSingleton(settings).AddSingleton(new RunLog(log)).AddSingleton<RunWorker>();
        builder.Services.AddHostedService(services => services.GetRequiredService<RunWorker>());
        using IHost host = builder.Build();
        RunWorker worker = host.Services.GetRequiredService<RunWorker>();
        await host.StartAsync(stop);
        await Task.WhenAny(worker.Completion, host.WaitForShutdownAsync(stop));
        await host.StopAsync(CancellationToken.None);
        await worker.Completion;
        return ExitCodes.Done;
    }
}
