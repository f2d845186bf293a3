using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>H itself, worked out in double precision. It shares no code with the estimator's reconstruction.</summary>
internal static class ExactChannel
{
    /// <summary>The calibration's factor for each antenna, as <c>[z, y]</c>; null without any.</summary>
    public static ComplexVector? CalibratedAntennas(RadioSystem system) => system.Description.Calibration?.Antennas is null ? null
        : ComplexVector.Of(system.Antennas, antenna => system.AntennaResponse(antenna / system.AntennasY, antenna % system.AntennasY));

    /// <summary>Writes whole subcarriers of the scene's channel at the middle of the frame, times the antennas' factors, as <c>[subcarrier, z, y]</c>.</summary>
    public static void Write(RadioSystem system, Scene scene, ComplexVector? antennas, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        int width = system.AntennasY, subcarriers = destination.Length / system.Antennas;
        double firstHz = system.OffsetHz(firstSubcarrier);
        double[] cycles = new double[width], amplitudes = new double[width];
        ComplexVector sums = new(subcarriers * width), value = new(width), step = new(width);
        for (int iz = 0; iz < system.AntennasZ; iz++)
        {
            sums.Clear();
            foreach (Wave wave in scene.Waves)
            {
                // At one antenna a wave is a pure tone across the subcarriers.
                wave.SampleRow(system, iz, cycles, amplitudes);
                value.SetLags(cycles, 1 + firstHz / system.CarrierHz);
                value.SetProduct(value, amplitudes);
                TensorPrimitives.Add(cycles, wave.Path.DelaySeconds * system.CarrierHz, cycles);
                step.SetLags(cycles, system.PilotSpacingHz / system.CarrierHz);
                Complex gain = wave.Path.Gain * Cycles.Lag(firstHz * wave.Path.DelaySeconds);
                for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
                {
                    sums.Row(subcarrier, width).Add(gain, value);
                    value.Multiply(step);
                }
            }

            for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
            {
                ComplexVector row = sums.Row(subcarrier, width);
                row.Multiply(antennas?.Row(iz, width));
                row.CopyTo(destination.Slice(subcarrier * system.Antennas + iz * width, width));
            }
        }
    }
}
