using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>H itself, worked out in double precision. It shares no code with the estimator's reconstruction.</summary>
internal static class ExactChannel
{
    /// <summary>The calibration's factor for each antenna, as <c>[polarisation, z, y]</c>; null without any.</summary>
    public static ComplexVector? CalibratedAntennas(RadioSystem system) =>
        system.Description.Calibration?.Antennas is not { } factors
        ? null : ComplexVector.Of(system.Elements, element => factors[element % factors.Count].ToComplex());

    /// <summary>The calibration's response that all chains share, on each subcarrier; null without any.</summary>
    public static ComplexVector? CalibratedResponse(RadioSystem system) =>
        system.Description.Calibration?.Response is null ? null : ComplexVector.Of(system.Subcarriers, system.CommonResponse);

    /// <summary>
    /// Writes whole subcarriers of the scene's channel as <c>[subcarrier, polarisation, z, y]</c>, times the antennas' factors
    /// and the response on each subcarrier. Either is 1 when null.
    /// </summary>
    public static void Write(
        RadioSystem system, Scene scene, ComplexVector? antennas, int firstSubcarrier, Span<ComplexSingle> destination,
        ComplexVector? response = null)
    {
        (int width, int polarisations, int planes) =
            (system.AntennasY, system.Polarisations, destination.Length / system.Antennas);
        double firstHz = system.OffsetHz(firstSubcarrier);
        double[] cycles = new double[width], amplitudes = new double[width];
        ComplexVector sums = new(planes * width), value = new(width), step = new(width);
        for (int iz = 0; iz < system.AntennasZ; iz++)
        {
            sums.Clear();
            foreach (Arrival wave in scene.Waves)
            {
                // At one antenna a wave is a pure tone across the subcarriers.
                wave.SampleRow(system, iz, cycles, amplitudes);
                value.SetLags(cycles, 1 + firstHz / system.CarrierHz);
                value.SetProduct(value, amplitudes);
                TensorPrimitives.Add(cycles, wave.Path.DelaySeconds * system.CarrierHz, cycles);
                step.SetLags(cycles, system.PilotSpacingHz / system.CarrierHz);
                PropagationPath path = wave.Path.Times(Cycles.Lag(firstHz * wave.Path.DelaySeconds));
                for (int plane = 0; plane < planes; value.Multiply(step))
                {
                    for (int polarisation = 0; polarisation < polarisations; polarisation++)
                    {
                        sums.Row(plane++, width).Add(path.GainOf(polarisation), value);
                    }
                }
            }

            for (int plane = 0; plane < planes; plane++)
            {
                (int subcarrier, int polarisation) = Math.DivRem(plane, polarisations);
                value.Clear();
                value.Add(response?[firstSubcarrier + subcarrier] ?? 1, sums.Row(plane, width));
                value.Multiply(antennas?.Row(polarisation * system.AntennasZ + iz, width));
                value.CopyTo(destination.Slice(plane * system.Antennas + iz * width, width));
            }
        }
    }
}
