using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>The frames that the front end takes from time-domain samples. What lies between them is not read.</summary>
internal sealed class OfdmCapture : Capture
{
    private readonly OfdmFrontEnd front;
    private readonly Action<string> warn;
    private long frames, lastNumber;
    private bool ended;

    public OfdmCapture(RadioSystem system, string form, TimeSamples samples, Action<string> warn)
        : base(system, $"{form} in the time domain")
    {
        (Samples, Encoding, this.warn) = (samples, samples.Encoding with { BigEndian = false }, warn);
        front = new OfdmFrontEnd(system) { MayRewind = true };
    }

    public TimeSamples Samples { get; }

    /// <summary>Whether a capture without any frame is refused at its end. If not, it gets a warning.</summary>
    public bool NeedsFrame { get; set; } = true;

    public override double Progress => front.Position >= Samples.Length ? 1 : (double)front.Position / Samples.Length;

    /// <exception cref="InputException">The capture has ended, and held no frame.</exception>
    public override bool MoveNext()
    {
        OfdmFrame frame;
        while (!front.TryAdvance(out frame))
        {
            if (front.IsDone)
            {
                GiveAccount();
                return false;
            }

            Feed();
        }

        (Id, frames, lastNumber) = (FrameId.Of(frame), frames + 1, frame.Number);
        return true;
    }

    public override bool Read(Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        front.Frame.CopyTo(samples);
        front.SymbolsPresent.CopyTo(symbolsPresent);
        long anchor = Id.StartSample!.Value + System.Ofdm!.Anchor;
        Unusable =
            IsRetuned(anchor) || IsRetuned(anchor + System.Ofdm.Span - 1) ? StatusReasons.OtherCarrier : StatusReasons.None;
        return Unusable == StatusReasons.None;
    }

    public override void Dispose() => Samples.Dispose();

    private bool IsRetuned(long place) => Samples.At(Math.Clamp(place, 0, Samples.Length - 1)).Retuned;

    private void Feed()
    {
        long place = front.Position;
        if (place >= Samples.Length)
        {
            front.Complete();
            return;
        }

        (long lost, long held, _) = Samples.At(place);
        if (lost > 0)
        {
            front.Lose(lost);
            return;
        }

        (long skipped, int wanted) = front.Admit(held);
        Samples.Read(place + skipped, front.Room(wanted));
        front.Commit(wanted);
    }

    /// <summary>Says, once, what the user would not see from the records.</summary>
    private void GiveAccount()
    {
        if (ended)
        {
            return;
        }

        ended = true;
        if (front.FramesSeen == 0)
        {
            string cause = $"{Samples.Name}: {MissingPilots.Explain(System, Samples.Length)}{FormatDoubt()}";
            warn(frames == 0 && NeedsFrame ? throw new InputException(cause) : cause);
        }

        if (front.Losses > 0)
        {
            warn($"{Samples.Name}: {front.Losses} of its {frames} frames did not start ofdm.frame_samples after the one before; "
                + "check that key, and for overflows while recording");
        }

        long expected = lastNumber + 1 + Math.Max((Samples.Length - Id.StartSample) / System.Ofdm!.FrameSamples - 2 ?? 0, 0);
        if (frames > 0 && expected > frames)
        {
            warn($"{Samples.Name}: {expected - frames} of the {expected} frames from the first one on were not found; "
                + "check for a sender that pauses or fades, and for lost samples");
        }
    }

    private string FormatDoubt() => new FormatCheck(System, Samples.Encoding).LikelierEncoding(Samples.Specimen()) is { } likelier
        ? $". The samples do not look like {Samples.Encoding}, but like {likelier}" : "";
}
