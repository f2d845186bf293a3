using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tests.Kernels;

public class WaveTests
{
    [Theory]
    [ClassData(typeof(Widths))]
    public void Waves_match_the_exponential(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        foreach ((int rows, int columns) in Enumerable.Range(0, 20).Select(_ => (random.Next(1, 50), random.Next(1, 50))).Concat([(512, 24), (1, 4096)]))
        {
            Polynomial cycles = random.NextCycles(rows, columns);
            (double tiltY, double tiltZ) = (random.NextDouble() / columns, -random.NextDouble() / rows);
            Wave wave = new(rows, columns);
            wave.Set(cycles, tiltY, tiltZ, amplitude: 3);
            Complex[] expected = Plain.Table(rows, columns, (z, y) => 3 * Plain.WaveAt(cycles, tiltY, tiltZ, y - (columns - 1) / 2.0, z - (rows - 1) / 2.0));
            ComplexMatrix result = new(rows, columns), source = random.NextMatrix(rows, columns);
            kernel.Waves.Fill(wave, result);
            Plain.AssertClose(expected, result.Cells(), 1.5e-5);
            Assert.All(result[0].Re[columns..].ToArray(), padding => Assert.Equal(0, padding));
            kernel.Waves.Modulate(source, wave, result);
            Plain.AssertClose([.. expected.Zip(source.Cells(), Complex.Multiply)], result.Cells(), 2e-5);
        }
    }
}
