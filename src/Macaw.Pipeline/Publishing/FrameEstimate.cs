using System.Diagnostics;
using System.Numerics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Pipeline;

/// <summary>
/// One frame's result for one user, on loan from the pipeline, which reuses the memory when the subscriber returns. As a ref struct it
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

    /// <inheritdoc cref="ChannelEstimate.User"/>
    public int User => Estimate.User;

    /// <summary>The radio's timestamp on the frame's earliest symbol, 0 if unknown.</summary>
    public ulong TimestampNs => Id.TimestampNs;

    /// <summary>Where the frame was taken from time-domain samples; null if it came as pilots.</summary>
    public OfdmFrame? Source => Id.StartSample is { } start ? new OfdmFrame((long)Id.Number, start, Id.CarrierOffsetHz) : null;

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

    /// <inheritdoc cref="ChannelEstimate.DiffuseShare"/>
    public double? DiffuseShare => Estimate.DiffuseShare;

    /// <inheritdoc cref="ChannelEstimate.TimingAdvanceSeconds"/>
    public double? TimingAdvanceSeconds => Estimate.TimingAdvanceSeconds;

    /// <inheritdoc cref="ChannelEstimate.Hardware"/>
    public ReadOnlySpan<HardwareFinding> Hardware => Estimate.Hardware;

    /// <inheritdoc cref="ChannelEstimate.Response"/>
    public ReadOnlySpan<Complex> Response => Estimate.Response;

    /// <summary>The analog weights for these paths, <c>[z, y]</c> of magnitude 1; all 1 without paths. Empty unless <see cref="MacawOptions.Beams"/> is set.</summary>
    public ReadOnlySpan<ComplexSingle> Beam => Beams is null ? [] : Beams.Weights;

    /// <summary>The predicted gain of <see cref="Beam"/>, and of a far-field beam. Both are null without paths or without beams.</summary>
    public BeamGain BeamGain => Beams?.Gain ?? default;

    /// <summary>
    /// H as <see cref="PortChannel"/> writes it, <c>[group, port]</c> with I before Q. Empty without an estimate, or without
    /// <see cref="MacawOptions.ChannelStep"/>.
    /// </summary>
    public ReadOnlySpan<short> Channel => Ports is null ? [] : Ports.Values;

    /// <summary>What <see cref="Channel"/> must be multiplied by; 0 if that is empty.</summary>
    public double ChannelScale => Ports?.Scale ?? 0;

    /// <summary>The time from the arrival of the frame's last byte to its publication.</summary>
    public TimeSpan Latency => Stopwatch.GetElapsedTime(Times.Arrived, Times.Published);

    internal FrameId Id { get; }

    internal ChannelEstimate Estimate { get; }

    internal FrameTimes Times { get; }

    internal int MissingSymbols { get; }

    internal BeamBlock? Beams { get; init; }

    internal PortBlock? Ports { get; init; }

    /// <summary>The time in one stage, as a record's <c>latency_us</c> shows it; null for a stage that the frame did not go through.</summary>
    public TimeSpan? LatencyOf(PipelineStage stage) => Times.Nanoseconds(stage) is { } nanoseconds ? TimeSpan.FromMicroseconds(nanoseconds / 1e3) : null;

    /// <summary>Adds the remainder to what <see cref="ChannelReconstructor"/> wrote. It adds nothing unless <see cref="MacawOptions.Remainder"/> is set.</summary>
    /// <param name="firstSubcarrier">The first of the subcarriers in <paramref name="destination"/>.</param>
    /// <param name="destination">Whole subcarriers of the channel, in the order <c>[subcarrier, z, y]</c>.</param>
    public void AddRemainder(int firstSubcarrier, Span<ComplexSingle> destination) =>
        Estimate.Remainder?.AddTo(firstSubcarrier, destination);

    /// <summary>Copies the estimate, but no remainder, into an object that the caller owns, without allocating.</summary>
    public void CopyTo(ChannelEstimate destination) => Estimate.CopyWithoutRemainder(destination);
}
