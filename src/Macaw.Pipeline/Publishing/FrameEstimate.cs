using System.Diagnostics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline;

/// <summary>
/// One frame's result, on loan from the pipeline, which reuses the memory when the subscriber returns. As a ref struct it
/// cannot outlive that call; <see cref="CopyTo"/> keeps it.
/// </summary>
public readonly ref struct FrameEstimate
{
    internal FrameEstimate(FrameId id, ChannelEstimate estimate, FrameTimes times, int missingSymbols) =>
        (Id, Estimate, Times, MissingSymbols) = (id, estimate, times, missingSymbols);

    /// <summary>The stream that the frame belongs to; 0 for raw input.</summary>
    public uint Stream => Id.Stream;

    /// <summary>The sender's frame number; counted from 0 for raw input.</summary>
    public ulong Frame => Id.Number;

    /// <summary>The radio's timestamp on the frame's earliest symbol, 0 if unknown.</summary>
    public ulong TimestampNs => Id.TimestampNs;

    /// <inheritdoc cref="ChannelEstimate.Status"/>
    public EstimateStatus Status => Estimate.Status;

    /// <inheritdoc cref="ChannelEstimate.Reasons"/>
    public StatusReasons Reasons => Estimate.Reasons;

    /// <summary>The paths, strongest first; empty without an estimate.</summary>
    public ReadOnlySpan<PropagationPath> Paths => Estimate.Paths;

    /// <inheritdoc cref="ChannelEstimate.SnrDb"/>
    public double? SnrDb => Estimate.SnrDb;

    /// <inheritdoc cref="ChannelEstimate.NoiseVariance"/>
    public double? NoiseVariance => Estimate.NoiseVariance;

    /// <inheritdoc cref="ChannelEstimate.NmseDb"/>
    public double? NmseDb => Estimate.NmseDb;

    /// <summary>The time from the arrival of the frame's last byte to its publication.</summary>
    public TimeSpan Latency => Stopwatch.GetElapsedTime(Times.Arrived, Times.Published);

    internal FrameId Id { get; }

    internal ChannelEstimate Estimate { get; }

    internal FrameTimes Times { get; }

    internal int MissingSymbols { get; }

    /// <summary>Copies the estimate into an object that the caller owns, without allocating.</summary>
    public void CopyTo(ChannelEstimate destination) => Estimate.CopyTo(destination);
}
