using Macaw.Captures.Wire;

namespace Macaw.Host.Transports;

/// <summary>Joins one sender's message parts into a stream of bytes, without their topics and tag headers.</summary>
internal sealed class ZeroMqMessages(ByteFeed feed, GnuRadioTags? tags, bool hasTopics)
{
    private readonly GnuRadioStream? tagged = tags is null ? null : new GnuRadioStream(feed, tags.ItemBytes);
    private bool firstPart = true;

    /// <inheritdoc cref="GnuRadioStream.IsHolding"/>
    public bool IsHolding => tagged is { IsHolding: true };

    /// <inheritdoc cref="GnuRadioStream.Flush"/>
    public void Flush() => tagged?.Flush();

    public void Take(ReadOnlySpan<byte> part, bool more)
    {
        // A publisher with a key sends it as a first part. A first part that is a block's header is data.
        bool isTopic = hasTopics && firstPart && more && !BlockHeader.TryRead(part, out _);
        firstPart = !more;
        if (isTopic)
        {
            return;
        }

        if (tagged is not null)
        {
            tagged.Write(part);
            return;
        }

        if (TagHeader.TryRead(part, out _, out _))
        {
            feed.Pipeline.Metrics.Count(Fault.UnexpectedTags);
        }

        feed.Write(part);
    }
}
