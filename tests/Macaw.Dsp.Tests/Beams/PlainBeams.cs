using System.Numerics;
using Macaw.Simulation.Tests;
using MathNet.Numerics.IntegralTransforms;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Beams;

/// <summary>Beams and their gains from the whole of H, as [subcarrier, polarisation, z, y], in double precision.</summary>
internal sealed class PlainBeams(RadioSystem system, Complex[] channel)
{
    private readonly int width = system.AntennasY / system.TilesY, height = system.AntennasZ / system.TilesZ;

    private IEnumerable<int> Tiles => Enumerable.Range(0, system.TilesY * system.TilesZ);

    /// <summary>The planes of H, each of which is one polarisation on one subcarrier.</summary>
    private int Planes => channel.Length / system.Antennas;

    public Complex Output(Complex[] weights, int tile, int plane) =>
        Antennas(tile).Aggregate(Complex.Zero, (sum, antenna) =>
            sum + weights[antenna] * channel[plane * system.Antennas + antenna]);

    public double GainDb(Complex[] weights) =>
        Decibels(Tiles.Sum(tile => LiteralModel.Energy(Enumerable.Range(0, Planes).Select(m => Output(weights, tile, m)))));

    /// <summary>The phases of each tile's principal singular vector.</summary>
    public Complex[] SingularBeam()
    {
        Complex[] weights = new Complex[system.Antennas];
        foreach (int[] antennas in Tiles.Select(Antennas))
        {
            Matrix<Complex> tile =
                Matrix<Complex>.Build.Dense(Planes, antennas.Length, (m, at) => channel[m * system.Antennas + antennas[at]]);
            MathNet.Numerics.LinearAlgebra.Vector<Complex> principal = tile.ConjugateTransposeThisAndMultiply(tile.ConjugateTransposeAndMultiply(tile).Svd().U.Column(0));
            foreach ((int at, int antenna) in antennas.Index())
            {
                weights[antenna] = Complex.FromPolarCoordinates(1, principal[at].Phase);
            }
        }

        return weights;
    }

    /// <summary>The gain of the best plane wave among four directions to a beam.</summary>
    public double FarFieldGainDb()
    {
        (int columns, int rows) = (4 * width, 4 * height);
        double[] collected = new double[rows * columns];
        foreach (int[] antennas in Tiles.Select(Antennas))
        {
            for (int m = 0; m < Planes; m++)
            {
                Complex[][] byRow = [.. Enumerable.Range(0, height).Select(z => Spectrum(columns, width, y => channel[m * system.Antennas + antennas[z * width + y]]))];
                for (int column = 0; column < columns; column++)
                {
                    foreach ((int row, Complex value) in Spectrum(rows, height, z => byRow[z][column]).Index())
                    {
                        collected[row * columns + column] += value.Magnitude * value.Magnitude;
                    }
                }
            }
        }

        return Decibels(collected.Max());
    }

    private static Complex[] Spectrum(int length, int count, Func<int, Complex> value)
    {
        Complex[] values = [.. Enumerable.Range(0, length).Select(at => at < count ? value(at) : 0)];
        Fourier.Forward(values, FourierOptions.NoScaling);
        return values;
    }

    private double Decibels(double collected) => 10 * Math.Log10(Tiles.Count() * collected / LiteralModel.Energy(channel));

    private int[] Antennas(int tile) =>
        [.. Enumerable.Range(0, width * height).Select(at => (tile / system.TilesY * height + at / width) * system.AntennasY + tile % system.TilesY * width + at % width)];
}
