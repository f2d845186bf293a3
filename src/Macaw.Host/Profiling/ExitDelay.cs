namespace Macaw.Host.Profiling;

/// <summary>
/// Holds up the exit that follows a signal until it is disposed. Writing a long run's results takes more than the time that
/// <see cref="StopSignals"/> allows, and they would be lost or cut short.
/// </summary>
internal sealed class ExitDelay : IDisposable
{
    /// <summary>An output that nobody reads must not keep the process for ever.</summary>
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(30);

    private readonly TaskCompletionSource released = new();

    public ExitDelay() => AppDomain.CurrentDomain.ProcessExit += (_, _) => released.Task.Wait(Longest);

    public void Dispose() => released.TrySetResult();
}
