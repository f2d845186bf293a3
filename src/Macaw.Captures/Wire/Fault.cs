using System.Text.Json;

namespace Macaw.Captures.Wire;

/// <summary>What can go wrong around a frame. The names, in snake case, are metric labels, and say what is counted.</summary>
internal enum Fault
{
    GarbageBytes,
    BadCrcBlocks,
    TruncatedBlocks,
    MismatchedBlocks,
    RepeatedBlocks,
    ReorderedBlocks,
    LateBlocks,
    RefusedBlocks,
    MissingSymbols,
    SkippedFrames,
    TimedOutFrames,
    Restarts,
    ClippedSamples,
    SuspectFormats,
    WriterDisconnects,
    BadMessages,
    UnexpectedTags,
    LostSamples,
    ConsumerDisconnects,
    UnheardRecords,
    DiscardedRecords,
    UnrecordedFrames,
    AbsentPilots,
    TimingLosses,
}

internal static class Faults
{
    public static Fault[] All { get; } = Enum.GetValues<Fault>();

    public static string Name(this Fault fault) => JsonNamingPolicy.SnakeCaseLower.ConvertName(fault.ToString());

    public static string Meaning(this Fault fault) => fault switch
    {
        Fault.GarbageBytes => "bytes outside any block were skipped",
        Fault.BadCrcBlocks => "blocks whose samples failed their CRC were skipped",
        Fault.TruncatedBlocks => "the input broke off inside a symbol",
        Fault.MismatchedBlocks => "blocks that disagree with the system description were skipped",
        Fault.RepeatedBlocks => "repeats of a symbol were ignored",
        Fault.ReorderedBlocks => "symbols came out of order, and were used",
        Fault.LateBlocks => "blocks for a frame already closed were ignored",
        Fault.RefusedBlocks => "blocks of streams past the stream limit were ignored",
        Fault.MissingSymbols => "frames closed without some of their symbols",
        Fault.SkippedFrames => "nothing arrived for some frame numbers",
        Fault.TimedOutFrames => "frames were closed by the time-out",
        Fault.Restarts => "a sender restarted its numbering",
        Fault.ClippedSamples => "I or Q values at full scale suggest clipping; lower the gain",
        Fault.SuspectFormats => "raw samples look mislabelled; check their width and byte order, and that they are not framed blocks",
        Fault.WriterDisconnects => "a writer left; waiting for the next",
        Fault.BadMessages => "messages without a readable GNU Radio tag header were skipped; check pass_tags",
        Fault.UnexpectedTags => "messages start with GNU Radio's tag header, which is being read as samples; pass --gr-tags",
        Fault.LostSamples => "GNU Radio's item offsets show lost samples",
        Fault.ConsumerDisconnects => "a consumer left, and any records that it had not read are lost; waiting for the next",
        Fault.UnheardRecords => "records were published while no ZeroMQ subscriber was connected",
        Fault.DiscardedRecords => "records were not sent to a ZeroMQ subscriber that was behind",
        Fault.UnrecordedFrames => "frames are missing from the recording, because the disk is slow or has failed",
        Fault.AbsentPilots =>
            "frame periods passed without pilots; check the sender, the tuning, the sample rate, pilots and ofdm",
        Fault.TimingLosses =>
            "frames were found again at another place; check for overflows in the radio, and ofdm.frame_samples",
        _ => throw new ArgumentOutOfRangeException(nameof(fault)),
    };
}
