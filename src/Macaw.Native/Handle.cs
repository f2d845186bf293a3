using System.Collections.Concurrent;

namespace Macaw.Native;

/// <summary>
/// Lends a <see cref="Session"/> to one call at a time. A <c>macaw_estimator *</c> is a number that is never used twice,
/// not an address, so that one which was destroyed is refused.
/// </summary>
internal sealed class Handle
{
    private static readonly ConcurrentDictionary<nint, Handle> Live = new();
    private static long lastNumber;

    private readonly Session session;
    private bool busy;

    private Handle(Session session) => this.session = session;

    public static nint Create(Session session)
    {
        nint number = (nint)Interlocked.Increment(ref lastNumber);
        Live[number] = new Handle(session);
        return number;
    }

    /// <summary>Takes the handle for one call.</summary>
    public static Lease Enter(nint number)
    {
        if (!Live.TryGetValue(number, out Handle? handle))
        {
            throw Failure.Argument(number == 0 ? "estimator is NULL" : "estimator was destroyed, or did not come from macaw_create");
        }

        return Interlocked.Exchange(ref handle.busy, true)
            ? throw new Failure(ErrorCode.Busy, "another thread is using this estimator; give each thread its own") : new Lease(handle);
    }

    /// <summary>The lease is never given back, so that a thread which has just looked the handle up cannot enter it.</summary>
    public static void Destroy(nint number)
    {
        Enter(number).Session.Dispose();
        Live.TryRemove(number, out _);
    }

    public readonly ref struct Lease(Handle handle)
    {
        public Session Session => handle.session;

        public void Dispose() => Volatile.Write(ref handle.busy, false);
    }
}
