using System.Runtime.InteropServices;
using System.Threading.Channels;
using Macaw.Captures.Wire;
using Macaw.Pipeline.Threading;

namespace Macaw.Pipeline.Blocks;

/// <summary>A frame's place in the order of publication, which outlasts the frame if that is shed.</summary>
internal sealed class Ticket
{
    public FrameId Id { get; set; }

    /// <summary>When its last byte arrived, in Stopwatch ticks.</summary>
    public long Arrived { get; set; }

    /// <summary>Whether the frame has been estimated or shed.</summary>
    public bool IsSettled { get; set; }

    /// <summary>The frame with its estimates; null if it was shed.</summary>
    public Frame? Frame { get; set; }

    /// <summary>The next ticket in its line.</summary>
    public Ticket? Behind { get; set; }
}

/// <summary>
/// Puts finished frames back in order. Tickets stand in lines, one for each stream or one for all, and a ticket goes on to the
/// publisher's channel once it and those before it in its line are settled. One thread at a time may use it.
/// </summary>
/// <param name="tickets">The most frames that may be without a record.</param>
/// <param name="unsettled">The most of those that may be waiting or being estimated.</param>
/// <param name="lineForEachStream">Whether streams may overtake each other.</param>
internal sealed class RecordOrder(int tickets, int unsettled, bool lineForEachStream)
{
    private readonly Stack<Ticket> free = new(Enumerable.Range(0, tickets).Select(_ => new Ticket()));
    private readonly Dictionary<uint, (Ticket First, Ticket Last)> lines = new(unsettled);
    private readonly Channel<Ticket> ready = GrownChannel.Create<Ticket>(tickets);
    private int standing;

    public bool IsFull => free.Count == 0;

    public bool HasReady => ready.Reader.TryPeek(out _);

    /// <summary>The tickets that the publisher has not taken.</summary>
    public int Count => standing + ready.Reader.Count;

    public Ticket Issue(FrameId id, long arrived)
    {
        Ticket ticket = free.Pop();
        (ticket.Id, ticket.Arrived, ticket.IsSettled, ticket.Frame, ticket.Behind) = (id, arrived, false, null, null);
        ref (Ticket First, Ticket Last) line = ref CollectionsMarshal.GetValueRefOrAddDefault(lines, LineOf(id), out bool exists);
        if (exists)
        {
            line.Last.Behind = ticket;
        }

        line = (exists ? line.First : ticket, ticket);
        standing++;
        return ticket;
    }

    /// <summary>Settles a ticket with its estimated frame, or with null for one that is shed.</summary>
    public void Settle(Ticket ticket, Frame? frame)
    {
        (ticket.IsSettled, ticket.Frame) = (true, frame);
        uint key = LineOf(ticket.Id);
        lines.Remove(key, out (Ticket First, Ticket Last) line);
        Ticket? first = line.First;
        for (; first is { IsSettled: true }; first = first.Behind)
        {
            ready.Writer.TryWrite(first);
            standing--;
        }

        if (first is not null)
        {
            lines.Add(key, (first, line.Last));
        }
    }

    /// <summary>Settles as shed every ticket that is still open.</summary>
    public void ShedAll()
    {
        while (lines.Count > 0)
        {
            Settle(lines.First().Value.First, null);
        }
    }

    public Ticket? TakeReady() => ready.Reader.TryRead(out Ticket? ticket) ? ticket : null;

    public void Return(Ticket ticket) => free.Push(ticket);

    private uint LineOf(FrameId id) => lineForEachStream ? id.Stream : 0;
}
