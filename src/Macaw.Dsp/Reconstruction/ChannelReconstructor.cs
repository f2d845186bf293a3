using Macaw.Dsp.Kernels;

namespace Macaw.Dsp;

/// <summary>
/// Builds the channel H from paths, without allocating, to within -75 dB. H includes the antennas' factors in the system's calibration.
/// One thread at a time may call it.
/// </summary>
public sealed class ChannelReconstructor
{
    /// <summary>Each path advances along the subcarriers by a product, whose rounding adds up, so it starts afresh this often.</summary>
    private const int SubcarriersPerSeed = 64;

    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly Wave[] seeds;
    private readonly Wave[] steps;
    private readonly ComplexMatrix rowValues;
    private readonly ComplexMatrix rowSteps;
    private readonly ComplexMatrix? factors;

    /// <summary>Builds the buffers that <paramref name="system"/> needs.</summary>
    public ChannelReconstructor(RadioSystem system)
        : this(system, Kernel.Create())
    {
    }

    internal ChannelReconstructor(RadioSystem system, Kernel kernel, bool withAntennaFactors = true)
    {
        ArgumentNullException.ThrowIfNull(system);
        (this.system, this.kernel) = (system, kernel);
        Wave[] Waves() => [.. Enumerable.Range(0, EstimatorOptions.PathLimit).Select(_ => new Wave(system.AntennasZ, system.AntennasY))];
        (seeds, steps) = (Waves(), Waves());
        (rowValues, rowSteps) = (new(EstimatorOptions.PathLimit, system.AntennasY), new(EstimatorOptions.PathLimit, system.AntennasY));
        if (withAntennaFactors && system.Description.Calibration?.Antennas is not null)
        {
            factors = new ComplexMatrix(system.AntennasZ, system.AntennasY);
            for (int antenna = 0; antenna < system.Antennas; antenna++)
            {
                (int z, int y) = Math.DivRem(antenna, system.AntennasY);
                factors[z, y] = system.AntennaResponse(z, y);
            }
        }
    }

    /// <summary>Writes neighbouring subcarriers of H at the middle of the frame: all of it, or any part.</summary>
    /// <param name="paths">Up to 64 paths. With none, the result is zeros.</param>
    /// <param name="firstSubcarrier">The first subcarrier to write.</param>
    /// <param name="destination">Receives <c>[subcarrier, z, y]</c>. Its length, a multiple of the antenna count, says how many subcarriers.</param>
    public void Reconstruct(ReadOnlySpan<PropagationPath> paths, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(paths.Length, EstimatorOptions.PathLimit);
        int subcarriers = Subcarriers(system, firstSubcarrier, destination);
        for (int at = 0; at < paths.Length; at++)
        {
            steps[at].Set(Cycles(paths[at], system.PilotSpacingHz / system.CarrierHz, system.PilotSpacingHz));
        }

        for (int done = 0; done < subcarriers; done += SubcarriersPerSeed)
        {
            double offsetHz = system.OffsetHz(firstSubcarrier + done);
            for (int at = 0; at < paths.Length; at++)
            {
                Polynomial cycles = Cycles(paths[at], 1 + offsetHz / system.CarrierHz, offsetHz);
                cycles[Polynomial.Constant] -= paths[at].Gain.Phase / Math.Tau;
                seeds[at].Set(cycles, paths[at].TiltY, paths[at].TiltZ, paths[at].Gain.Magnitude);
            }

            WriteFromSeeds(paths.Length, Math.Min(SubcarriersPerSeed, subcarriers - done), destination[(done * system.Antennas)..]);
        }
    }

    /// <summary>Checks that <paramref name="destination"/> holds whole subcarriers within the band, and returns how many.</summary>
    internal static int Subcarriers(RadioSystem system, int firstSubcarrier, ReadOnlySpan<ComplexSingle> destination)
    {
        (int subcarriers, int rest) = Math.DivRem(destination.Length, system.Antennas);
        ArgumentOutOfRangeException.ThrowIfNegative(firstSubcarrier);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(firstSubcarrier, system.Subcarriers - subcarriers);
        return rest == 0 ? subcarriers : throw new ArgumentException($"The length must be a multiple of the {system.Antennas} antennas.", nameof(destination));
    }

    private static Polynomial Cycles(in PropagationPath path, double phaseFactor, double delayFactorHz)
    {
        Polynomial cycles = Polynomial.Cycles(path).Times(phaseFactor);
        cycles[Polynomial.Constant] = delayFactorHz * path.DelaySeconds;
        return cycles;
    }

    /// <summary>One row of antennas at a time, so that every path's running value stays in the first-level cache.</summary>
    private void WriteFromSeeds(int paths, int subcarriers, Span<ComplexSingle> destination)
    {
        for (int z = 0; z < system.AntennasZ; z++)
        {
            for (int at = 0; at < paths; at++)
            {
                kernel.FillRow(seeds[at], z, rowValues[at]);
                kernel.FillRow(steps[at], z, rowSteps[at]);
                if (factors is not null)
                {
                    kernel.Multiply(rowValues[at], factors[z], rowValues[at]);
                }
            }

            for (int done = 0; done < subcarriers; done += Kernel.RecurrenceBatch)
            {
                Span<ComplexSingle> rows = destination[(done * system.Antennas + z * system.AntennasY)..];
                kernel.SumAndAdvance(rowValues, rowSteps, paths, Math.Min(Kernel.RecurrenceBatch, subcarriers - done), system.Antennas, rows);
            }
        }
    }
}
