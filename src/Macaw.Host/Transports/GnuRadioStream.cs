using Macaw.Captures.Wire;
using Macaw.Pipeline.Metrics;

namespace Macaw.Host.Transports;

/// <summary>Says that messages carry GNU Radio's tag header.</summary>
/// <param name="ItemBytes">The size of the sink's items, which its offsets count; learnt from the offsets when null.</param>
internal sealed record GnuRadioTags(int? ItemBytes);

/// <summary>
/// Strips the tag header from each message. For raw samples its item offset places them in the stream, which shows loss and
/// gives the frame boundary; framed blocks do both for themselves.
/// </summary>
internal sealed class GnuRadioStream(ByteFeed feed, int? givenItemBytes)
{
    /// <summary>Offsets that run ahead of the bytes mean smaller items, or loss. Loss does not keep the same ratio this many times from the start.</summary>
    private const int AgreeingSteps = 3;

    private readonly PipelineMetrics metrics = feed.Pipeline.Metrics;
    private readonly int? sampleBytes = feed.Pipeline.Options.Raw?.BytesPerSample();
    private ulong itemBytes = (ulong)(givenItemBytes ?? feed.Pipeline.Options.Raw?.BytesPerSample() ?? 1);
    private bool confirmed;
    private (ulong Bytes, int Steps) smaller;
    private (ulong Offset, ulong Bytes)? previous;

    /// <summary>The byte of the stream that is expected next; null before the first message.</summary>
    private ulong? position;

    /// <summary>A first message from mid-stream, which cannot be placed until the next one shows the item size.</summary>
    private byte[]? held;

    /// <summary>Whether a message is being held until the next one comes.</summary>
    public bool IsHolding => held is not null;

    public void Write(ReadOnlySpan<byte> message)
    {
        if (!TagHeader.TryRead(message, out ulong offset, out ReadOnlySpan<byte> payload))
        {
            metrics.Count(Fault.BadMessages);
            return;
        }

        if (sampleBytes is null || payload.IsEmpty)
        {
            feed.Write(payload);
            return;
        }

        bool hold = givenItemBytes is null && previous is null && offset > 0;
        Learn(offset);
        Flush();
        previous = (offset, (ulong)payload.Length);
        if (hold)
        {
            held = payload.ToArray();
        }
        else
        {
            Place(offset, payload);
        }
    }

    /// <summary>Places a message that is being held, by the item size as it stands: no next message is in sight.</summary>
    public void Flush()
    {
        if (held is { } payload)
        {
            held = null;
            Place(previous!.Value.Offset, payload);
        }
    }

    /// <summary>Between messages with none lost, bytes over items is the item size. Loss only ever makes that ratio smaller.</summary>
    private void Learn(ulong offset)
    {
        if (givenItemBytes is not null || previous is not { } last)
        {
            return;
        }

        ulong ratio = offset > last.Offset && last.Bytes % (offset - last.Offset) == 0 ? last.Bytes / (offset - last.Offset) : 0;
        smaller = (ratio, ratio == smaller.Bytes ? smaller.Steps + 1 : 1);
        if (ratio >= itemBytes || (ratio > 0 && !confirmed && smaller.Steps >= AgreeingSteps))
        {
            (itemBytes, confirmed) = (ratio, true);
        }
    }

    private void Place(ulong offset, ReadOnlySpan<byte> payload)
    {
        ulong start = offset * itemBytes;
        if (start > position)
        {
            metrics.Count(Fault.LostSamples, (long)Math.Min((start - position.Value) / (ulong)sampleBytes!.Value, int.MaxValue));
            feed.Cut();
        }
        else if (start < position)
        {
            metrics.Count(Fault.Restarts);
            feed.Finish();
        }

        if (start != position)
        {
            feed.Ingest.Seek(start);
        }

        feed.Write(payload);
        position = start + (ulong)payload.Length;
    }
}
