using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp;

/// <summary>
/// The channel as a radio stack wants it: 16-bit I and Q for each of its ports and each group of subcarriers. Only one subcarrier
/// of each group is built, a few at a time, and nothing is allocated. One thread at a time may call it.
/// </summary>
public sealed class PortChannel
{
    /// <summary>The largest step, which is the most subcarriers that a system has.</summary>
    internal const int StepLimit = 4096;

    /// <summary>Subcarriers are built in batches of about this many values, which stay in the second-level cache.</summary>
    private const int BatchValues = 1 << 16;

    private readonly RadioSystem system;
    private readonly Kernel kernel = Kernel.Create();
    private readonly ChannelReconstructor reconstructor;
    private readonly ComplexSingle[] batch, values;

    /// <summary>One row of a tile: its channel, and the conjugates of its weights.</summary>
    private readonly ComplexMatrix rows;

    /// <summary>Builds the buffers that <paramref name="system"/> needs.</summary>
    public PortChannel(RadioSystem system)
    {
        ArgumentNullException.ThrowIfNull(system);
        (this.system, reconstructor) = (system, new ChannelReconstructor(system, kernel));
        Ports = system.Ports;
        batch = new ComplexSingle[Math.Clamp(BatchValues / system.Elements, 1, system.Subcarriers) * system.Elements];
        (values, rows) = (new ComplexSingle[system.Subcarriers * Ports], new ComplexMatrix(2, system.AntennasY / system.TilesY));
    }

    /// <summary>
    /// A digital array's chains, as the combiner counts them. Otherwise each tile's output behind the beam, first in one
    /// polarisation and then in the other; without subarrays the whole array is one tile.
    /// </summary>
    public int Ports { get; }

    /// <summary>False on a digital array, which has no analog beam.</summary>
    public bool NeedsBeam => !system.Combiner.ChainsAreAntennas;

    /// <summary>The groups of <paramref name="step"/> subcarriers in the band. The last may be short.</summary>
    /// <exception cref="InputException">The step is not 1 to 4096.</exception>
    public int Groups(int step) => step is >= 1 and <= StepLimit ? (system.Subcarriers + step - 1) / step
        : throw new InputException($"the channel step must be 1 to {StepLimit}, not {step}");

    /// <summary>Writes an estimate's H at the ports, and returns what the values must be multiplied by: 0 if H is zero.</summary>
    /// <param name="estimate">The estimate.</param>
    /// <param name="beam">The analog weights, <c>[z, y]</c>. They are not read on a digital array.</param>
    /// <param name="step">Group g is H at subcarrier <c>g step + step / 2</c>, or at the last if that is past it.</param>
    /// <param name="destination">Receives <c>[group, port]</c>, I before Q, so its length is twice their product.</param>
    public double Write(ChannelEstimate estimate, ReadOnlySpan<ComplexSingle> beam, int step, Span<short> destination)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        int groups = Groups(step), last = system.Subcarriers - 1;
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, 2 * groups * Ports);
        ArgumentOutOfRangeException.ThrowIfNotEqual(NeedsBeam ? beam.Length : system.Antennas, system.Antennas);
        for (int group = 0, count; group < groups; group += count)
        {
            int first = Math.Min(group * step + step / 2, last);
            count = Math.Min((last - first) / step + 1, batch.Length / system.Elements);
            reconstructor.ReconstructEvery(step, estimate.Paths, first, batch.AsSpan(0, count * system.Elements));
            for (int at = 0; at < count; at++)
            {
                Span<ComplexSingle> channel = batch.AsSpan(at * system.Elements, system.Elements);
                reconstructor.Complete(estimate, first + at * step, channel);
                Collect(channel, beam, values.AsSpan((group + at) * Ports, Ports));
            }
        }

        return Round(MemoryMarshal.Cast<ComplexSingle, float>(values.AsSpan(0, groups * Ports)), destination);
    }

    /// <summary>Brings the largest part to the largest 16-bit number.</summary>
    private static double Round(Span<float> parts, Span<short> destination)
    {
        float largest = Math.Abs(TensorPrimitives.MaxMagnitude<float>(parts));
        if (largest == 0 || !float.IsFinite(largest))
        {
            destination.Clear();
            return 0;
        }

        TensorPrimitives.Divide(parts, largest, parts);
        TensorPrimitives.Multiply(parts, short.MaxValue, parts);
        TensorPrimitives.Round<float>(parts, parts);
        TensorPrimitives.ConvertSaturating<float, short>(parts, destination);
        return (double)largest / short.MaxValue;
    }

    private void Collect(ReadOnlySpan<ComplexSingle> channel, ReadOnlySpan<ComplexSingle> beam, Span<ComplexSingle> ports)
    {
        if (!NeedsBeam)
        {
            channel.CopyTo(ports);
            return;
        }

        ports.Clear();
        (int width, int height) = (rows.Columns, system.AntennasZ / system.TilesZ);
        for (int row = 0; row * width < channel.Length; row++)
        {
            // The second polarisation's rows follow the first's, and so do its tiles.
            int port = row / system.TilesY / height * system.TilesY + row % system.TilesY;
            kernel.Split(channel.Slice(row * width, width), rows[0], 0);
            kernel.Split(beam.Slice(row * width % system.Antennas, width), rows[1], 0);
            TensorPrimitives.Negate(rows[1].Im, rows[1].Im);
            ports[port] = ComplexSingle.From(ports[port].ToComplex() + kernel.Dot(rows[1], rows[0]));
        }
    }
}
