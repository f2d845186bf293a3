using System.Runtime.InteropServices;

namespace Macaw.Host;

/// <summary>Turns SIGINT, SIGTERM and SIGHUP into the token that every command receives, and ends the process if the command does not.</summary>
internal sealed class StopSignals : IDisposable
{
    /// <summary>Leaves the runtime time to shut down within a second of the signal.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(850);

    private readonly CancellationTokenSource stop = new();
    private readonly PosixSignalRegistration[] registrations;

    /// <summary>A signal that the process was started ignoring, as under <c>nohup</c>, stays ignored.</summary>
    public StopSignals() =>
        registrations = Array.ConvertAll([PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP], signal => PosixSignalRegistration.Create(signal, Stop));

    public CancellationToken Token => stop.Token;

    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    private void Stop(PosixSignalContext context)
    {
        context.Cancel = true;
        new Thread(() =>
        {
            Thread.Sleep(Grace);
            Environment.Exit(ExitCodes.Done);
        })
        { IsBackground = true }.Start();
        stop.Cancel();
    }
}
