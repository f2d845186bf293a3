namespace Macaw.Pipeline.Captures;

/// <summary>What a capture keeps about a frame beside its samples.</summary>
/// <param name="Stream">The stream that it belongs to.</param>
/// <param name="Frame">Its number in that stream.</param>
/// <param name="TimestampNs">The radio's timestamp; 0 if unknown.</param>
internal readonly record struct FrameLabel(uint Stream, ulong Frame, ulong TimestampNs = 0);
