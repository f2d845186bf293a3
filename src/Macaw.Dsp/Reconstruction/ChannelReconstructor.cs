using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp;

/// <summary>
/// Builds the channel H from paths, without allocating, to within -75 dB. H includes the calibration's antennas and response.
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
    private readonly bool withCalibration;

    /// <summary>Builds the buffers that <paramref name="system"/> needs.</summary>
    public ChannelReconstructor(RadioSystem system)
        : this(system, Kernel.Create())
    {
    }

    internal ChannelReconstructor(RadioSystem system, Kernel kernel, bool withCalibration = true)
    {
        ArgumentNullException.ThrowIfNull(system);
        (this.system, this.kernel, this.withCalibration) = (system, kernel, withCalibration);
        Wave[] Waves() => [.. Enumerable.Range(0, EstimatorOptions.PathLimit).Select(_ => new Wave(system.AntennasZ, system.AntennasY))];
        (seeds, steps) = (Waves(), Waves());
        (rowValues, rowSteps) = (new(EstimatorOptions.PathLimit, system.AntennasY), new(EstimatorOptions.PathLimit, system.AntennasY));
        if (withCalibration && system.Description.Calibration?.Antennas is not null)
        {
            factors = new ComplexMatrix(system.Polarisations * system.AntennasZ, system.AntennasY);
            for (int element = 0; element < system.Elements; element++)
            {
                (int row, int y) = Math.DivRem(element, system.AntennasY);
                factors[row, y] = system.AntennaResponse(row % system.AntennasZ, y, row / system.AntennasZ);
            }
        }
    }

    /// <summary>
    /// Writes neighbouring subcarriers of an estimate's H: its paths times its <see cref="ChannelEstimate.Response"/>, and any
    /// remainder.
    /// </summary>
    /// <param name="estimate">Without paths or a remainder, the result is zeros.</param>
    /// <param name="firstSubcarrier">The first subcarrier to write.</param>
    /// <param name="destination">As for <see cref="Reconstruct"/>.</param>
    public void ReconstructEstimate(ChannelEstimate estimate, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        Reconstruct(estimate.Paths, firstSubcarrier, destination);
        Complete(estimate, firstSubcarrier, destination);
    }

    /// <summary>Turns neighbouring subcarriers of an estimate's paths into its H.</summary>
    internal void Complete(ChannelEstimate estimate, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        for (int at = 0; at * system.Elements < destination.Length && !estimate.Response.IsEmpty; at++)
        {
            Scale(destination, at, BandResponse.At(estimate.Response, firstSubcarrier + at, system.Subcarriers));
        }

        estimate.Remainder?.AddTo(firstSubcarrier, destination);
    }

    /// <summary>Writes neighbouring subcarriers of H at the middle of the frame: all of it, or any part.</summary>
    /// <param name="paths">Up to 64 paths. With none, the result is zeros.</param>
    /// <param name="firstSubcarrier">The first subcarrier to write.</param>
    /// <param name="destination">
    /// Receives <c>[subcarrier, polarisation, z, y]</c>. Its length, a multiple of <see cref="RadioSystem.Elements"/>, says how
    /// many subcarriers.
    /// </param>
    public void Reconstruct(ReadOnlySpan<PropagationPath> paths, int firstSubcarrier, Span<ComplexSingle> destination) =>
        ReconstructEvery(1, paths, firstSubcarrier, destination);

    /// <summary>As <see cref="Reconstruct"/>, for subcarriers that lie a step apart.</summary>
    internal void ReconstructEvery(int step, ReadOnlySpan<PropagationPath> paths, int firstSubcarrier,
        Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(paths.Length, EstimatorOptions.PathLimit);
        int subcarriers = system.SubcarriersIn(firstSubcarrier, destination);
        for (int at = 0; at < paths.Length; at++)
        {
            steps[at].Set(Cycles(paths[at], step * system.PilotSpacingHz / system.CarrierHz, step * system.PilotSpacingHz));
        }

        for (int done = 0; done < subcarriers; done += SubcarriersPerSeed)
        {
            for (int polarisation = 0; polarisation < system.Polarisations; polarisation++)
            {
                Seed(paths, polarisation, system.OffsetHz(firstSubcarrier + done * step));
                Span<ComplexSingle> rest = destination[(done * system.Elements + polarisation * system.Antennas)..];
                WriteFromSeeds(paths.Length, polarisation, Math.Min(SubcarriersPerSeed, subcarriers - done), rest);
            }
        }

        for (int at = 0; at < subcarriers && withCalibration && system.Description.Calibration?.Response is not null; at++)
        {
            Scale(destination, at, system.CommonResponse(firstSubcarrier + at * step));
        }
    }

    private static Polynomial Cycles(in PropagationPath path, double phaseFactor, double delayFactorHz)
    {
        Polynomial cycles = Polynomial.Cycles(path).Times(phaseFactor);
        cycles[Polynomial.Constant] = delayFactorHz * path.DelaySeconds;
        return cycles;
    }

    private void Seed(ReadOnlySpan<PropagationPath> paths, int polarisation, double offsetHz)
    {
        for (int at = 0; at < paths.Length; at++)
        {
            (Polynomial cycles, Complex gain) =
                (Cycles(paths[at], 1 + offsetHz / system.CarrierHz, offsetHz), paths[at].GainOf(polarisation));
            cycles[Polynomial.Constant] -= gain.Phase / Math.Tau;
            seeds[at].Set(cycles, paths[at].TiltY, paths[at].TiltZ, gain.Magnitude);
        }
    }

    private void Scale(Span<ComplexSingle> channel, int subcarrier, Complex factor)
    {
        foreach (ref ComplexSingle value in channel.Slice(subcarrier * system.Elements, system.Elements))
        {
            value = ComplexSingle.From(factor * value.ToComplex());
        }
    }

    /// <summary>One row of antennas at a time, so that every path's running value stays in the first-level cache.</summary>
    private void WriteFromSeeds(int paths, int polarisation, int subcarriers, Span<ComplexSingle> destination)
    {
        for (int z = 0; z < system.AntennasZ; z++)
        {
            for (int at = 0; at < paths; at++)
            {
                kernel.Waves.FillRow(seeds[at], z, rowValues[at]);
                kernel.Waves.FillRow(steps[at], z, rowSteps[at]);
                if (factors is not null)
                {
                    kernel.Multiply(rowValues[at], factors[polarisation * system.AntennasZ + z], rowValues[at]);
                }
            }

            for (int done = 0; done < subcarriers; done += WaveKernel.RecurrenceBatch)
            {
                Span<ComplexSingle> rows = destination[(done * system.Elements + z * system.AntennasY)..];
                kernel.Waves.SumAndAdvance(
                    rowValues, rowSteps, paths, Math.Min(WaveKernel.RecurrenceBatch, subcarriers - done), system.Elements, rows);
            }
        }
    }
}
