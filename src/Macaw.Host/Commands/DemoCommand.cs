using System.CommandLine;
using System.IO.Pipelines;
using System.IO.Pipes;
using System.Text;
using Macaw.Dsp;
using Macaw.Host.Live;
using Macaw.Host.Settings;
using Macaw.Host.Simulation;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Simulation;

namespace Macaw.Host.Commands;

/// <summary><c>macaw demo</c>: simulated frames through an operating-system pipe and the live pipeline, beside their truth.</summary>
internal static class DemoCommand
{
    private const int FrameCount = 20;

    /// <summary>Slow enough that a modest machine shows its latency, and not a growing queue.</summary>
    private const double PeriodSeconds = 25e-3;

    public static Command Create()
    {
        SystemOption system = new();
        Command command = new("demo", "Send simulated frames through a pipe, and show the estimates beside the truth.") { system };
        SceneFlags scenes = SceneFlags.AddTo(command);
        command.SetAction((parsed, stop) =>
        {
            RadioSystem radio = system.Load(parsed);
            Scenario scenario =
                scenes.Read(parsed, radio) with { PeriodSeconds = SymbolClock.FramePeriodSeconds(radio, PeriodSeconds) };
            VariableOption.Of(parsed).RefuseUnused();
            return Task.FromResult(Run(scenario, stop));
        });
        return command;
    }

    private static int Run(Scenario scenario, CancellationToken stop)
    {
        Console.Error.WriteLine($"macaw: simulating {FrameCount} frames and sending them through a pipe");
        SimulatedFrame[] frames = [.. scenario.Frames(FrameCount, stop)];
        Keeper keeper = new(scenario.System.Users);
        using FramePipeline pipeline = new(scenario.System, PipelineFlags.Live with { Overload = OverloadPolicy.Wait, FrameTimeout = null }, keeper);
        pipeline.Start();
        if (OperatingSystem.IsLinux())
        {
            TransportRehearsal.Run();
        }

        using AnonymousPipeServerStream radio = new(PipeDirection.Out);
        using AnonymousPipeClientStream receiver = new(PipeDirection.In, radio.ClientSafePipeHandle);
        Task sending = Task.Factory.StartNew(
            () =>
            {
                using (radio)
                {
                    new FrameSender(scenario) { PaceSeconds = Math.Max(PeriodSeconds, scenario.PeriodSeconds) }.Send(
                        frames, radio, stop);
                }
            },
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        if (OperatingSystem.IsLinux())
        {
            DescriptorReader.ReadOnce(pipeline, (int)receiver.SafePipeHandle.DangerousGetHandle(), "the pipe", stop);
        }
        else
        {
            pipeline.Read(PipeReader.Create(receiver), stop);
        }

        pipeline.Complete();
        sending.Wait(stop);
        stop.ThrowIfCancellationRequested();

        using Stream output = StandardOutput.Open();
        output.Write(Encoding.UTF8.GetBytes(new DemoReport(scenario, frames, keeper.Estimates).Text(pipeline.Metrics, stop)));
        return ExitCodes.Done;
    }

    private sealed class Keeper(int users) : IEstimateSubscriber
    {
        public ChannelEstimate[][] Estimates { get; } = [.. Enumerable.Range(0, FrameCount * users).Select(_ => new ChannelEstimate()).Chunk(users)];

        public void OnEstimate(FrameEstimate estimate) => estimate.CopyTo(Estimates[estimate.Frame][estimate.User]);
    }
}
