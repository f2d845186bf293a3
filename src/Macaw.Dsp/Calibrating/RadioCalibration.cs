using Macaw.Dsp.Calibrating;

namespace Macaw.Dsp;

/// <summary>
/// What <c>macaw calibrate</c> learns of a radio's antennas and chains. One frame in five is held out, to judge the result.
/// </summary>
public sealed class RadioCalibration
{
    private readonly CalibrationResult result;

    private RadioCalibration(CalibrationResult result, bool hasSource) =>
        (this.result, Warnings) = (result, CalibrationVerdict.Warnings(result, hasSource));

    /// <summary>The radio with its calibration. Make estimators from this one.</summary>
    public RadioSystem System => result.System;

    /// <summary>Whether the held-out frames fit better. If not, they fitted well already, and nothing has changed.</summary>
    public bool Improves => result.Improves;

    /// <summary>The share of the held-out frames' energy that their paths left, with the system as it was given.</summary>
    public double UnexplainedBeforeDb => Decibels(result.Before.Unexplained);

    /// <summary>The same with <see cref="System"/>.</summary>
    public double UnexplainedAfterDb => Decibels((Improves ? result.After : result.Before).Unexplained);

    /// <summary>The share that noise alone would leave, which a good calibration comes down to.</summary>
    public double NoiseDb => Decibels(result.After.Noise);

    /// <summary>The error of the antennas' factors, which every later H shares; null if only the chains were learnt.</summary>
    public double? AntennaErrorDb => result.Precision is { } precision ? Decibels(precision.Error) : null;

    /// <summary>A line for each thing that the frames could not show, or that still fits badly.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Learns from frames of ordinary pilots, on this thread. It estimates each frame up to ten times.</summary>
    /// <param name="system">The radio. A calibration that it already has is the starting point.</param>
    /// <param name="frames">Each in the order <c>[symbol][subcarrier][chain]</c>. Their waves must come from many sides.</param>
    /// <param name="symbolsPresent">For each frame and symbol, whether it arrived; null if all did.</param>
    /// <param name="source">For hardware that is far off: where the transmitter of every frame is, in line of sight.</param>
    /// <param name="stop">Ends the work, with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="InputException">The frames are too few or too alike, or fit badly whatever is learnt.</exception>
    public static RadioCalibration Learn(
        RadioSystem system, IReadOnlyList<ComplexSingle[]> frames, IReadOnlyList<bool[]>? symbolsPresent = null,
        (double AzimuthDegrees, double ElevationDegrees, double RangeMetres)? source = null, CancellationToken stop = default)
    {
        ArgumentNullException.ThrowIfNull(system);
        ArgumentNullException.ThrowIfNull(frames);
        if (frames.Any(frame => frame?.Length != system.SamplesPerFrame))
        {
            throw new ArgumentException($"Each frame must have {system.SamplesPerFrame} samples.", nameof(frames));
        }

        if (symbolsPresent is { } flags && (flags.Count != frames.Count || flags.Any(frame => frame?.Length != system.Symbols)))
        {
            throw new ArgumentException($"Each frame must have {system.Symbols} flags.", nameof(symbolsPresent));
        }

        LineOfSight? place = source is var (azimuth, elevation, range) ? new(azimuth, elevation, range) : null;
        return Of(system, new ListedFrames(frames, symbolsPresent), place, stop);
    }

    internal static RadioCalibration Of(RadioSystem system, StoredFrames frames, LineOfSight? source, CancellationToken stop)
    {
        if (source is not null && !(Math.Abs(source.AzimuthDegrees) <= 90 && Math.Abs(source.ElevationDegrees) <= 90))
        {
            throw new InputException("source: the azimuth and the elevation must be from -90 to 90 degrees");
        }

        if (source is not null && !(source.RangeMetres >= system.DiagonalMetres))
        {
            throw new InputException(FormattableString.Invariant(
                $"source: the range must be at least the array's diagonal, {system.DiagonalMetres:0.###} m"));
        }

        return new RadioCalibration(new Calibrator(system, frames, source, new Stoppable(stop)).Run(), source is not null);
    }

    private static double Decibels(double ratio) => CalibrationVerdict.Decibels(ratio);

    private sealed class Stoppable(CancellationToken stop) : CalibrationProgress
    {
        public override void Advance(string activity, double share) => stop.ThrowIfCancellationRequested();

        public override void Estimated(int round, FitScore score) => stop.ThrowIfCancellationRequested();
    }
}
