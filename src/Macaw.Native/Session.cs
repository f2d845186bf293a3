using System.Numerics;
using Macaw.Dsp;
using Macaw.Dsp.Estimation.Frames;

namespace Macaw.Native;

/// <summary>All that one <c>macaw_estimator</c> holds. Every pointer and length from the caller is checked here before it is used.</summary>
internal sealed unsafe class Session : IDisposable
{
    private readonly RadioSystem system;
    private readonly ChannelEstimator estimator;
    private readonly ChannelTracker tracker;
    private readonly ChannelReconstructor reconstructor;
    private readonly BeamFormer beams;
    private readonly PortChannel ports;
    private readonly ChannelEstimate[] estimates;
    private readonly bool[] present;
    private readonly Complex[] weightRow;
    private readonly Loan loan = new();
    private readonly nint warning;

    private int user;

    // The number of the track's latest frame, if it has one.
    private ulong? trackedFrame;

    public Session(RadioSystem system, in NativeOptions options)
    {
        this.system = system;
        Stream = system.Ofdm is null ? null : new SampleStream(system);
        reconstructor = new ChannelReconstructor(system);
        ports = new PortChannel(system);
        beams = new BeamFormer(system, options.ShifterBits == 0 ? null : options.ShifterBits);
        estimates = [.. Enumerable.Range(0, system.Users).Select(number => new ChannelEstimate { User = number })];
        if (options.Remainder != 0)
        {
            RemainderTones.Reserve(system, estimates);
            beams.ReserveForRemainder();
        }

        (present, weightRow) = (new bool[system.Symbols], new Complex[system.Antennas]);
        (warning, Workshop) = (loan.OfText(Diagnosis.BlindSpots(system)), new Workshop(system));
        estimator = new ChannelEstimator(system, options.ToOptions());
        try
        {
            tracker = new ChannelTracker(estimator);

            // Nothing is compiled here, but the first frame would pay for first touching every page.
            estimator.WarmUp();
        }
        catch
        {
            estimator.Dispose();
            throw;
        }
    }

    public NativeInfo Info => NativeInfo.Of(system, estimator.VectorBits, warning);

    public Workshop Workshop { get; }

    /// <summary>Null unless the system's samples are in the time domain.</summary>
    public SampleStream? Stream { get; }

    private ChannelEstimate Selected => estimates[user];

    public void Dispose() => estimator.Dispose();

    public NativeResult Estimate(ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, bool track) =>
        Estimate(samples, sampleCount, symbolsPresent, track ? (trackedFrame + 1 ?? 0, 0) : null);

    /// <summary>A frame with a time goes on the track, and one without ends it.</summary>
    public NativeResult Estimate(
        ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, (ulong Frame, ulong TimestampNs)? time)
    {
        Failure.ThrowIfNull(samples, "samples");
        if (sampleCount != (nuint)system.SamplesPerFrame)
        {
            throw Failure.SampleCount(sampleCount, system);
        }

        for (int symbol = 0; symbol < present.Length; symbol++)
        {
            present[symbol] = symbolsPresent is null || symbolsPresent[symbol] != 0;
        }

        ReadOnlySpan<ComplexSingle> frame = new(samples, system.SamplesPerFrame);
        if (time is var (number, timestampNs))
        {
            tracker.UpdateAll(frame, present, number, timestampNs, estimates);
            trackedFrame = number;
        }
        else
        {
            ResetTrack();
            estimator.EstimateAll(frame, present, [], estimates);
        }

        return Select(0);
    }

    public void EstimateBatch(ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, bool track, in BatchOutput output)
    {
        (nuint frameLength, nuint users) = ((nuint)system.SamplesPerFrame, (nuint)system.Users);
        (nuint frames, nuint leftOver) = Math.DivRem(sampleCount, frameLength);
        if (leftOver != 0)
        {
            throw Failure.SampleCount(sampleCount, system);
        }

        if (output.Count != frames * users)
        {
            throw Failure.Argument($"result_count is {output.Count}, but frames x users is {frames} x {users}");
        }

        for (nuint frame = 0; frame < frames; frame++)
        {
            Estimate(samples + frame * frameLength, frameLength, symbolsPresent is null ? null : symbolsPresent + frame * (nuint)system.Symbols, track);
            for (nuint each = 0; each < users; each++)
            {
                output.Write(frame * users + each, estimates[each], system);
            }
        }
    }

    public NativeResult Predict(double aheadMs)
    {
        ChannelTracker.CheckHorizon(aheadMs);
        if (trackedFrame is null)
        {
            throw Failure.Argument("there is no tracked frame to predict from");
        }

        for (int each = 0; each < estimates.Length; each++)
        {
            tracker.Predict(TimeSpan.FromMilliseconds(aheadMs), estimates[each], each);
        }

        return Select(0);
    }

    public void ResetTrack()
    {
        tracker.Reset();
        trackedFrame = null;
    }

    public NativeResult Select(uint number)
    {
        user = number < estimates.Length ? (int)number : throw Failure.Argument($"user is {number}, but the system has {estimates.Length}, counted from 0");
        return NativeResult.Of(Selected);
    }

    public NativePath Path(uint index) => index < Selected.Paths.Length
        ? NativePath.Of(Selected.Paths[(int)index], system)
        : throw Failure.Argument($"index is {index}, but the last estimate has {Selected.Paths.Length} paths");

    public NativeFinding Finding(uint index) => index < Selected.Hardware.Length
        ? NativeFinding.Of(Selected.Hardware[(int)index])
        : throw Failure.Argument($"index is {index}, but the last estimate has {Selected.Hardware.Length} findings");

    public void GetWeights(uint firstObservation, ComplexSingle* weights, nuint valueCount)
    {
        Failure.ThrowIfNull(weights, "weights");
        int observations = CountPlanes(firstObservation, valueCount, system.Antennas, system.Observations, "observations");
        for (int done = 0; done < observations; done++)
        {
            system.WeightRow((int)firstObservation + done, weightRow);
            foreach (Complex weight in weightRow)
            {
                *weights++ = ComplexSingle.From(weight);
            }
        }
    }

    public void Reconstruct(uint firstSubcarrier, ComplexSingle* channel, nuint valueCount)
    {
        Failure.ThrowIfNull(channel, "channel");
        CountPlanes(firstSubcarrier, valueCount, system.Elements, system.Subcarriers, "subcarriers");
        Span<ComplexSingle> destination = new(channel, (int)valueCount);
        reconstructor.ReconstructEstimate(Selected, (int)firstSubcarrier, destination);
    }

    public double WritePorts(int step, ComplexSingle* weights, nuint weightCount, short* values, nuint valueCount)
    {
        Failure.ThrowIfNull(values, "values");
        int groups = ports.Groups(step);
        if (valueCount != (nuint)(groups * ports.Ports))
        {
            throw Failure.Argument($"value_count is {valueCount}, but groups x ports is {groups} x {ports.Ports}");
        }

        Span<ComplexSingle> beam = ports.NeedsBeam ? Plane(weights, weightCount) : [];
        return ports.Write(Selected, beam, step, new Span<short>(values, 2 * (int)valueCount));
    }

    public NativeBeamGain FormBeam(ComplexSingle* weights, nuint valueCount) =>
        NativeBeamGain.Of(beams.FormForEstimate(Selected, Plane(weights, valueCount)));

    public void FormDigitalBeam(ComplexSingle* weights, nuint valueCount, uint subcarrier, ComplexSingle* chainWeights, nuint chainCount)
    {
        Failure.ThrowIfNull(chainWeights, "chain_weights");
        if (chainCount != (nuint)system.RfChains)
        {
            throw Failure.Argument($"chain_count is {chainCount}, but the system has {system.RfChains} chains");
        }

        if (subcarrier >= system.Subcarriers)
        {
            throw Failure.Argument($"subcarrier is {subcarrier}, but the system has {system.Subcarriers}, counted from 0");
        }

        beams.FormDigitalForEstimate(
            Selected, Plane(weights, valueCount), (int)subcarrier, new Span<ComplexSingle>(chainWeights, system.RfChains));
    }

    private Span<ComplexSingle> Plane(ComplexSingle* weights, nuint valueCount)
    {
        Failure.ThrowIfNull(weights, "weights");
        return valueCount == (nuint)system.Antennas
            ? new Span<ComplexSingle>(weights, system.Antennas)
            : throw Failure.Argument($"value_count is {valueCount}, but the system has {system.Antennas} antennas");
    }

    /// <summary>How many planes a buffer holds, once it is sure that the system has that many from the first on.</summary>
    private static int CountPlanes(uint first, nuint valueCount, int planeValues, int available, string planeName)
    {
        (ulong planes, ulong leftOver) = Math.DivRem(valueCount, (ulong)planeValues);
        if (planes == 0 || leftOver != 0)
        {
            throw Failure.Argument($"value_count is {valueCount}, but must be a positive multiple of the {planeValues} antennas");
        }

        return first + planes <= (ulong)available
            ? (int)planes : throw Failure.Argument($"{planes} {planeName} from number {first} on run past the system's {available}");
    }
}
