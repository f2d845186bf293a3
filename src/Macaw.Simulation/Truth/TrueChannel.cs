using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>Writes whole subcarriers of a channel, as <c>[subcarrier, polarisation, z, y]</c>.</summary>
internal delegate void ChannelWriter(int firstSubcarrier, Span<ComplexSingle> destination);

/// <summary>One user's true channel at one instant, and the rule by which an estimate is scored against it.</summary>
internal sealed record TrueChannel
{
    /// <summary>Channels are compared this many values at a time, or a subcarrier if that is more.</summary>
    private const int BandValues = 1 << 19;

    /// <summary>The closed form visits every pair of waves, so with more than this it is quicker to form H.</summary>
    private const int MostPairedWaves = 64;

    private readonly ChannelWriter? given;

    /// <summary>A channel of which only H is known.</summary>
    public TrueChannel(RadioSystem system, ChannelWriter write, bool aligned) =>
        (System, given, Aligned) = (system, write, aligned);

    /// <summary>
    /// The channel of a scene, times the antennas' factors and a response on each subcarrier. Either is 1 when null.
    /// </summary>
    public TrueChannel(RadioSystem system, Scene scene, ComplexVector? antennas, bool aligned, ComplexVector? response = null) =>
        (System, Scene, Antennas, Aligned, Response) = (system, scene, antennas, aligned, response);

    /// <summary>The system whose estimates are scored. Their H includes its calibration.</summary>
    public RadioSystem System { get; init; }

    /// <summary>The waves, unless only H is known.</summary>
    public Scene? Scene { get; init; }

    public ComplexVector? Antennas { get; }

    public ComplexVector? Response { get; }

    /// <summary>
    /// Whether an estimate is first given its best factor for each subcarrier, polarisation and subarray, as a digital stage
    /// would.
    /// </summary>
    public bool Aligned { get; init; }

    /// <summary>
    /// Whether it is at least given its best phase and delay, one of each, since a sender's are not known ahead.
    /// </summary>
    public bool UpToPhaseAndDelay { get; init; }

    public ChannelWriter Write => given ?? ((first, band) => ExactChannel.Write(System, Scene!, Antennas, first, band, Response));

    /// <summary>The same scene's channel times <paramref name="gain"/>.</summary>
    public TrueChannel Times(double gain) => this with { Scene = Scene!.Times(gain) };

    /// <summary>Passes all of H to <paramref name="receive"/>, some subcarriers at a time.</summary>
    public void CopyTo(Action<ReadOnlySpan<ComplexSingle>> receive)
    {
        ComplexSingle[] buffer = NewBand();
        foreach ((int first, int length) in Bands(buffer.Length))
        {
            Write(first, buffer.AsSpan(0, length));
            receive(buffer.AsSpan(0, length));
        }
    }

    public double NmseDb(ChannelEstimate estimate) => 10 * Math.Log10(Nmse(estimate));

    public double NmseDb(ReadOnlySpan<PropagationPath> paths) => 10 * Math.Log10(Nmse(paths));

    /// <summary>
    /// The energy of the error in an estimate's H over that of the true H: 1 without paths, and NaN if the true H is zero.
    /// </summary>
    public double Nmse(ChannelEstimate estimate) =>
        estimate.Response.IsEmpty && estimate.Remainder is not { IsEmpty: false } ? Nmse(estimate.Paths)
            : Nmse(ChannelOf(estimate));

    /// <summary>The same for paths alone.</summary>
    public double Nmse(ReadOnlySpan<PropagationPath> paths)
    {
        bool wavesAlone = (Antennas ?? Response) is null
            && System.Description.Calibration is null or { Antennas: null, Response: null };
        return Scene is { Waves.Count: > 0 and <= MostPairedWaves } && wavesAlone && !Aligned && !UpToPhaseAndDelay
            ? ChannelError.Nmse(System, Scene, paths)
            : Nmse(ChannelOf(Scene.Of(paths), null));
    }

    /// <summary>The same for any H.</summary>
    public double Nmse(ChannelWriter estimate) => Compare(estimate);

    private ChannelWriter ChannelOf(ChannelEstimate estimate)
    {
        ChannelWriter paths = ChannelOf(
            Scene.Of(estimate.Paths),
                ComplexVector.Of(System.Subcarriers, at => BandResponse.At(estimate.Response, at, System.Subcarriers)));
        return (first, band) =>
        {
            paths(first, band);
            estimate.Remainder?.AddTo(first, band);
        };
    }

    private ChannelWriter ChannelOf(Scene found, ComplexVector? response) => new TrueChannel(
        System, found, ExactChannel.CalibratedAntennas(System), false,
        ComplexVector.Product(response, ExactChannel.CalibratedResponse(System))).Write;

    private double Compare(ChannelWriter writeEstimate)
    {
        (ComplexSingle[] truth, ComplexSingle[] estimate) = (NewBand(), NewBand());
        (ComplexVector truePlane, ComplexVector foundPlane) = (new(System.Antennas), new(System.Antennas));
        Complex[] overlaps = new Complex[System.Subcarriers];
        double error = 0, energy = 0;
        foreach ((int first, int length) in Bands(truth.Length))
        {
            Write(first, truth.AsSpan(0, length));
            writeEstimate(first, estimate.AsSpan(0, length));
            for (int at = 0; at < length; at += System.Antennas)
            {
                truePlane.Set(truth.AsSpan(at, System.Antennas));
                foundPlane.Set(estimate.AsSpan(at, System.Antennas));
                energy += truePlane.Energy;
                overlaps[first + at / System.Elements] += foundPlane.Inner(truePlane);
                Subtract(foundPlane, truePlane);
                error += truePlane.Energy;
            }
        }

        if (UpToPhaseAndDelay && !Aligned)
        {
            // The error is both energies less twice the overlap, and only the overlap changes with phase and delay.
            error -= 2 * (StrongestTone.Magnitude(overlaps) - overlaps.Sum(overlap => overlap.Real));
        }

        return energy > 0 ? Math.Max(error / energy, ChannelError.Floor) : double.NaN;
    }

    /// <summary>Takes one subcarrier and polarisation of an estimate from that of the truth.</summary>
    private void Subtract(ComplexVector estimate, ComplexVector truth)
    {
        if (!Aligned)
        {
            truth.Add(-1, estimate);
            return;
        }

        foreach (Subarray tile in Subarray.All(System))
        {
            double energy = tile.Inner(estimate, estimate).Real;
            Complex factor = energy > 0 ? tile.Inner(estimate, truth) / energy : 0;
            tile.Add(-factor, estimate, truth);
        }
    }

    private ComplexSingle[] NewBand() =>
        new ComplexSingle[Math.Clamp(BandValues / System.Elements, 1, System.Subcarriers) * System.Elements];

    private IEnumerable<(int First, int Length)> Bands(int values) =>
        Enumerable.Range(0, System.Subcarriers).Chunk(values / System.Elements)
            .Select(band => (band[0], band.Length * System.Elements));
}
