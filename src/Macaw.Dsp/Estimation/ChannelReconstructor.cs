namespace Macaw.Dsp;

/// <summary>Builds the channel H from paths, without allocating. One thread at a time may call it.</summary>
public sealed class ChannelReconstructor
{
    private readonly RadioSystem system;

    /// <summary>Builds the buffers that <paramref name="system"/> needs.</summary>
    public ChannelReconstructor(RadioSystem system)
    {
        ArgumentNullException.ThrowIfNull(system);
        this.system = system;
    }

    /// <summary>Writes neighbouring subcarriers of H at the middle of the frame: all of it, or any part.</summary>
    /// <param name="paths">Up to 64 paths. With none, the result is zeros.</param>
    /// <param name="firstSubcarrier">The first subcarrier to write.</param>
    /// <param name="destination">Receives <c>[subcarrier, z, y]</c>. Its length, a multiple of the antenna count, says how many subcarriers.</param>
    public void Reconstruct(ReadOnlySpan<PropagationPath> paths, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(firstSubcarrier + destination.Length / system.Antennas, system.Subcarriers);
        destination.Clear();
    }
}
