using System.Numerics;
using Macaw.Dsp.Tests.Kernels;

namespace Macaw.Dsp.Tests.Combining;

/// <summary>A random calibrated system of some kind, and its W written out from the manual's formulas.</summary>
internal sealed class WrittenCombiner
{
    public WrittenCombiner(string kind, int columns, int rows, int tilesY, int tilesZ, int symbols, Random random)
    {
        int antennas = columns * rows, chains = kind == "digital" ? antennas : tilesY * tilesZ;
        symbols = kind == "digital" ? 1 + symbols % 3 : symbols;
        (int width, int height) = (columns / tilesY, rows / tilesZ);
        ComplexSingle[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => ComplexSingle.From(3 * random.NextComplex()))];
        bool InTile(int row, int antenna) => row % chains == antenna % columns / width + tilesY * (antenna / columns / height);

        CombinerDescription combiner;
        switch (kind)
        {
            case "srft":
                int[] bins = [.. Enumerable.Range(0, antennas).OrderBy(_ => random.Next()).Take(chains * symbols)];
                double[] turns = [.. Enumerable.Range(0, antennas).Select(_ => 1000 * random.NextDouble())];
                combiner = CombinerDescription.Srft(bins, turns);
                Weight = (row, antenna) => Complex.FromPolarCoordinates(1 / Math.Sqrt(antennas), Math.Tau * (turns[antenna]
                    - (double)(bins[row] % columns) * (antenna % columns) / columns - (double)(bins[row] / columns) * (antenna / columns) / rows));
                break;
            case "dense":
                ComplexSingle[] matrix = Draw(chains * symbols * antennas);
                combiner = CombinerDescription.Dense(matrix);
                Weight = (row, antenna) => matrix[row * antennas + antenna].ToComplex();
                break;
            case "digital":
                combiner = CombinerDescription.Digital();
                Weight = (row, antenna) => row % chains == antenna ? 1 : 0;
                break;
            case "subarrays":
                ComplexSingle[] sets = Draw(symbols * antennas);
                combiner = CombinerDescription.Subarrays(tilesY, tilesZ, sets);
                Weight = (row, antenna) => InTile(row, antenna) ? sets[row / chains * antennas + antenna].ToComplex() : 0;
                break;
            default:
                SplitMix64 generator = new(5);
                int[] quarters = [.. Enumerable.Range(0, antennas).Select(_ => (int)(generator.Next() >> 62))];
                int order = (int)Math.Pow(2, Math.Ceiling(Math.Log2(symbols))), stride = width % order == 0 ? width + order / 2 : width;
                combiner = CombinerDescription.SeededSubarrays(tilesY, tilesZ, 5);
                Weight = (row, antenna) => !InTile(row, antenna) ? 0 : Complex.FromPolarCoordinates(1 / Math.Sqrt(width * height),
                    Math.PI * (quarters[antenna] / 2.0 + int.PopCount(row / chains & (antenna % columns % width + stride * (antenna / columns % height)))));
                break;
        }

        ComplexSingle[] factors = Draw(antennas);
        factors[random.Next(antennas)] = default;
        Factors = [.. factors.Select(factor => factor.ToComplex())];
        System = new RadioSystem(new SystemDescription
        {
            AntennasY = columns,
            AntennasZ = rows,
            Subcarriers = 1,
            RfChains = chains,
            Symbols = symbols,
            Combiner = combiner,
            Calibration = new CalibrationDescription { Antennas = factors },
        });
    }

    public RadioSystem System { get; }

    /// <summary>By observation and antenna, without the calibration.</summary>
    public Func<int, int, Complex> Weight { get; }

    /// <summary>The calibration's factor on each antenna. One antenna is dead.</summary>
    public Complex[] Factors { get; }
}
