using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The combiner W in double precision. It shares no code with the estimator's. One thread at a time may call it.</summary>
internal abstract class ExactCombiner
{
    public static ExactCombiner For(RadioSystem system) => system.Combiner switch
    {
        SrftDescription srft => new Srft(system, srft),
        DenseDescription dense => new Dense(system, dense.Weights),
        _ => new Wired(system),
    };

    /// <summary>The observations of <paramref name="field"/>, which holds a value for each antenna in the order <c>[z, y]</c>.</summary>
    public abstract ComplexVector Apply(ComplexVector field);

    /// <summary>The conjugate transpose of W times <paramref name="observations"/>.</summary>
    public abstract ComplexVector Adjoint(ComplexVector observations);

    private sealed class Srft : ExactCombiner
    {
        private readonly RadioSystem system;
        private readonly ComplexVector phases;
        private readonly ComplexVector shifted;
        private readonly ComplexVector[] wavesAlongY;
        private readonly ILookup<int, int> observationsByBinZ;
        private readonly RowTransform forward;
        private readonly RowTransform backward;

        public Srft(RadioSystem system, SrftDescription description)
        {
            this.system = system;
            (phases, shifted) = (new(system.Antennas), new(system.Antennas));
            phases.SetLags(description.PhaseTurns, -1);

            int width = system.AntennasY;
            Dictionary<int, ComplexVector> waves = description.Rows.Select(row => row % width).Distinct().ToDictionary(
                bin => bin, bin => ComplexVector.Of(width, iy => Cycles.Lag(-(bin * iy % width) / (double)width) / Math.Sqrt(system.Antennas)));
            wavesAlongY = [.. description.Rows.Select(row => waves[row % width])];
            observationsByBinZ = Enumerable.Range(0, system.Observations).ToLookup(observation => description.Rows[observation] / width);
            forward = new RowTransform(system.AntennasZ, width, observationsByBinZ.Select(group => group.Key));
            backward = new RowTransform(system.AntennasZ, width, Enumerable.Range(0, system.AntennasZ));
        }

        public override ComplexVector Apply(ComplexVector field)
        {
            ComplexVector observations = new(system.Observations);
            shifted.SetProduct(field, phases);
            forward.Apply(shifted, (binZ, row) =>
            {
                foreach (int observation in observationsByBinZ[binZ])
                {
                    observations[observation] = wavesAlongY[observation].Inner(row);
                }
            });
            return observations;
        }

        public override ComplexVector Adjoint(ComplexVector observations)
        {
            // The inverse transform is the conjugate of the forward transform of the conjugate.
            shifted.Clear();
            foreach (IGrouping<int, int> group in observationsByBinZ)
            {
                foreach (int observation in group)
                {
                    shifted.Row(group.Key, system.AntennasY).Add(observations[observation], wavesAlongY[observation]);
                }
            }

            ComplexVector field = new(system.Antennas);
            TensorPrimitives.Negate<double>(shifted.Imaginary, shifted.Imaginary);
            backward.Apply(shifted, (iz, row) => field.Row(iz, row.Length).SetProduct(row, phases.Row(iz, row.Length)));
            TensorPrimitives.Negate<double>(field.Imaginary, field.Imaginary);
            return field;
        }
    }

    /// <summary>Chains that each have their own antennas: subarrays, or a digital array.</summary>
    private sealed class Wired(RadioSystem system) : ExactCombiner
    {
        /// <summary>256 MiB. The weights of further symbols are looked up each time.</summary>
        private const int MostKeptWeights = 1 << 24;

        private readonly Subarray[] tiles = [.. Enumerable.Range(0, system.RfChains).Select(chain => new Subarray(system.ChainTile(chain), system.AntennasY))];
        private readonly ComplexVector?[] kept = new ComplexVector?[Math.Min(system.Symbols, MostKeptWeights / system.Antennas)];

        public override ComplexVector Apply(ComplexVector field)
        {
            ComplexVector observations = new(system.Observations);
            for (int symbol = 0; symbol < system.Symbols; symbol++)
            {
                ComplexVector conjugates = ConjugateWeights(symbol);
                for (int chain = 0; chain < tiles.Length; chain++)
                {
                    observations[symbol * tiles.Length + chain] = tiles[chain].Inner(conjugates, field);
                }
            }

            return observations;
        }

        public override ComplexVector Adjoint(ComplexVector observations)
        {
            ComplexVector field = new(system.Antennas);
            for (int symbol = 0; symbol < system.Symbols; symbol++)
            {
                ComplexVector conjugates = ConjugateWeights(symbol);
                for (int chain = 0; chain < tiles.Length; chain++)
                {
                    tiles[chain].Add(observations[symbol * tiles.Length + chain], conjugates, field);
                }
            }

            return field;
        }

        private ComplexVector ConjugateWeights(int symbol) => symbol < kept.Length ? kept[symbol] ??= LookUp(symbol) : LookUp(symbol);

        private ComplexVector LookUp(int symbol)
        {
            ComplexVector conjugates = new(system.Antennas);
            foreach ((int chain, (Tile tile, int width)) in tiles.Index())
            {
                for (int z = tile.FirstZ; z < tile.FirstZ + tile.Height; z++)
                {
                    for (int y = tile.FirstY; y < tile.FirstY + tile.Width; y++)
                    {
                        conjugates[z * width + y] = Complex.Conjugate(system.Weight(symbol * tiles.Length + chain, z, y));
                    }
                }
            }

            return conjugates;
        }
    }

    private sealed class Dense(RadioSystem system, ComplexSingle[] weights) : ExactCombiner
    {
        private readonly Complex[] row = new Complex[system.Antennas];

        public override ComplexVector Apply(ComplexVector field)
        {
            // Against interleaved weights, these two give the real and the imaginary part by one real dot product each.
            Complex[] forReal = new Complex[field.Length], forImaginary = new Complex[field.Length];
            for (int antenna = 0; antenna < field.Length; antenna++)
            {
                forReal[antenna] = Complex.Conjugate(field[antenna]);
                forImaginary[antenna] = Complex.ImaginaryOne * forReal[antenna];
            }

            ComplexVector observations = new(system.Observations);
            for (int observation = 0; observation < observations.Length; observation++)
            {
                Widen(observation);
                observations[observation] =
                    new(TensorPrimitives.Dot<double>(Parts(row), Parts(forReal)), TensorPrimitives.Dot<double>(Parts(row), Parts(forImaginary)));
            }

            return observations;
        }

        public override ComplexVector Adjoint(ComplexVector observations)
        {
            Complex[] byReal = new Complex[row.Length], byImaginary = new Complex[row.Length];
            for (int observation = 0; observation < observations.Length; observation++)
            {
                Widen(observation);
                TensorPrimitives.MultiplyAdd(Parts(row), observations[observation].Real, Parts(byReal), Parts(byReal));
                TensorPrimitives.MultiplyAdd(Parts(row), observations[observation].Imaginary, Parts(byImaginary), Parts(byImaginary));
            }

            ComplexVector field = new(row.Length);
            for (int antenna = 0; antenna < field.Length; antenna++)
            {
                field[antenna] = Complex.Conjugate(byReal[antenna] - Complex.ImaginaryOne * byImaginary[antenna]);
            }

            return field;
        }

        private static Span<double> Parts(Complex[] values) => MemoryMarshal.Cast<Complex, double>(values.AsSpan());

        private void Widen(int observation) => TensorPrimitives.ConvertChecked<float, double>(
            MemoryMarshal.Cast<ComplexSingle, float>(weights.AsSpan(observation * row.Length, row.Length)), Parts(row));
    }
}
