using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Writes frames as a SigMF recording that holds its system, so that <c>macaw replay</c> needs nothing else. The recording is
/// complete after every frame. Writing allocates nothing, but waits for the disk. One thread at a time may call it.
/// </summary>
public sealed class CaptureWriter : IDisposable
{
    private readonly SigmfWriter recording;
    private readonly int symbols;
    private FrameId next;

    /// <summary>Creates <c>NAME.sigmf-meta</c> and <c>NAME.sigmf-data</c>, and a file for each of the system's arrays.</summary>
    /// <param name="name">The recording's path, with either extension or none.</param>
    /// <param name="system">The system that the frames belong to.</param>
    /// <param name="overwrite">Whether a recording of that name is replaced. If not, it is refused and left as it is.</param>
    /// <param name="description">A remark to keep in the metadata.</param>
    /// <exception cref="InputException">The files exist already, or cannot be created; the message says why.</exception>
    public CaptureWriter(string name, RadioSystem system, bool overwrite = false, string? description = null)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(system);
        if (!overwrite && Array.Find(SigmfWriter.Files(name, system), Path.Exists) is { } taken)
        {
            throw UserFiles.Refuse(taken, $"already exists; choose another name, or set {nameof(overwrite)} to replace it");
        }

        (recording, symbols) = (new SigmfWriter(name, system, overwrite, description), system.Symbols);
    }

    /// <summary>
    /// Appends a whole frame, as the one that follows the last in its stream. The first is frame 0 of stream 0.
    /// </summary>
    /// <param name="samples">In the order <c>[symbol][subcarrier][chain]</c>, just as the estimator takes them.</param>
    /// <exception cref="IOException">The disk is full. The frames before this one still replay.</exception>
    public void Write(ReadOnlySpan<ComplexSingle> samples) => Write(samples, [], next.Stream, next.Number, 0);

    /// <summary>Appends a frame with all that a <see cref="CaptureReader"/> says of one.</summary>
    /// <param name="samples">In the order <c>[symbol][subcarrier][chain]</c>, just as the estimator takes them.</param>
    /// <param name="symbolsPresent">
    /// For each symbol, whether it arrived; empty if all did. A missing one is stored as zeros.
    /// </param>
    /// <param name="stream">The stream that it belongs to. Streams may interleave.</param>
    /// <param name="frame">Its number.</param>
    /// <param name="timestampNs">The radio's timestamp, 0 if unknown.</param>
    /// <exception cref="IOException">The disk is full. The frames before this one still replay.</exception>
    public void Write(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, uint stream, ulong frame, ulong timestampNs)
    {
        if (!symbolsPresent.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(symbolsPresent.Length, symbols);
        }

        recording.Write(new FrameId(stream, frame, timestampNs), samples, symbolsPresent);
        next = new FrameId(stream, frame + 1, 0);
    }

    /// <summary>Closes the recording's files.</summary>
    public void Dispose() => recording.Dispose();
}
