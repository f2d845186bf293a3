using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>Writes whole subcarriers of a channel, as <c>[subcarrier, z, y]</c>.</summary>
internal delegate void ChannelWriter(int firstSubcarrier, Span<ComplexSingle> destination);

/// <summary>One user's true channel in one frame, and the rule by which an estimate is scored against it.</summary>
/// <param name="system">The system whose estimates are scored. Their H includes its calibration.</param>
/// <param name="write">Gives the true H.</param>
/// <param name="aligned">Whether an estimate is first given its best factor for each subcarrier and subarray, as a digital stage would.</param>
internal sealed class TrueChannel(RadioSystem system, ChannelWriter write, bool aligned)
{
    /// <summary>Channels are compared this many values at a time, or a subcarrier if that is more.</summary>
    private const int BandValues = 1 << 19;

    /// <summary>The closed form visits every pair of waves, so with more than this it is quicker to form H.</summary>
    private const int MostPairedWaves = 64;

    /// <summary>The channel of <paramref name="scene"/> behind antennas with the given factors, which are all 1 when null.</summary>
    public TrueChannel(RadioSystem system, Scene scene, ComplexVector? antennas, bool aligned)
        : this(system, (first, destination) => ExactChannel.Write(system, scene, antennas, first, destination), aligned) =>
        (Scene, Antennas) = (scene, antennas);

    /// <summary>The waves, unless only H is known.</summary>
    public Scene? Scene { get; }

    public ComplexVector? Antennas { get; }

    public bool Aligned => aligned;

    public ChannelWriter Write => write;

    /// <summary>The same scene's channel times <paramref name="gain"/>.</summary>
    public TrueChannel Times(double gain) => new(system, Scene!.Times(gain), Antennas, aligned);

    /// <summary>Passes all of H to <paramref name="receive"/>, some subcarriers at a time.</summary>
    public void CopyTo(Action<ReadOnlySpan<ComplexSingle>> receive)
    {
        ComplexSingle[] buffer = NewBand();
        foreach ((int first, int length) in Bands(buffer.Length))
        {
            write(first, buffer.AsSpan(0, length));
            receive(buffer.AsSpan(0, length));
        }
    }

    public double NmseDb(ReadOnlySpan<PropagationPath> paths) => 10 * Math.Log10(Nmse(paths));

    /// <summary>The energy of the error in the paths' H over that of the true H: 1 without paths, and NaN if the true H is zero.</summary>
    public double Nmse(ReadOnlySpan<PropagationPath> paths)
    {
        bool wavesAlone = Antennas is null && system.Description.Calibration?.Antennas is null;
        return Scene is { Waves.Count: > 0 and <= MostPairedWaves } && wavesAlone && !aligned
            ? ChannelError.Nmse(system, Scene, paths)
            : Nmse(paths, 0, static (_, _, _) => { });
    }

    /// <summary>The same for an H to which <paramref name="add"/> adds more, given its state, the first subcarrier and the values from there.</summary>
    public double Nmse<TState>(ReadOnlySpan<PropagationPath> paths, TState state, Action<TState, int, Span<ComplexSingle>> add)
        where TState : allows ref struct
    {
        (Scene found, ComplexVector? calibration) = (Scene.Of(paths), ExactChannel.CalibratedAntennas(system));
        (ComplexSingle[] truth, ComplexSingle[] estimate) = (NewBand(), NewBand());
        (ComplexVector truePlane, ComplexVector foundPlane) = (new(system.Antennas), new(system.Antennas));
        double error = 0, energy = 0;
        foreach ((int first, int length) in Bands(truth.Length))
        {
            write(first, truth.AsSpan(0, length));
            ExactChannel.Write(system, found, calibration, first, estimate.AsSpan(0, length));
            add(state, first, estimate.AsSpan(0, length));
            for (int at = 0; at < length; at += system.Antennas)
            {
                truePlane.Set(truth.AsSpan(at, system.Antennas));
                foundPlane.Set(estimate.AsSpan(at, system.Antennas));
                energy += truePlane.Energy;
                Subtract(foundPlane, truePlane);
                error += truePlane.Energy;
            }
        }

        return energy > 0 ? Math.Max(error / energy, ChannelError.Floor) : double.NaN;
    }

    /// <summary>Takes one subcarrier of an estimate from that of the truth.</summary>
    private void Subtract(ComplexVector estimate, ComplexVector truth)
    {
        if (!aligned)
        {
            truth.Add(-1, estimate);
            return;
        }

        foreach (Subarray tile in Subarray.All(system))
        {
            double energy = tile.Inner(estimate, estimate).Real;
            Complex factor = energy > 0 ? tile.Inner(estimate, truth) / energy : 0;
            tile.Add(-factor, estimate, truth);
        }
    }

    private ComplexSingle[] NewBand() => new ComplexSingle[Math.Clamp(BandValues / system.Antennas, 1, system.Subcarriers) * system.Antennas];

    private IEnumerable<(int First, int Length)> Bands(int values) =>
        Enumerable.Range(0, system.Subcarriers).Chunk(values / system.Antennas).Select(band => (band[0], band.Length * system.Antennas));
}
