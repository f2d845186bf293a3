using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// The pilots as waveforms, and the symbols and chains that are compared with them. Symbols of one kind have the same pilots.
/// Only the first few kinds and a spread of the chains are looked at, which bounds the cost for any system.
/// </summary>
internal sealed class PilotWaveforms
{
    private const int MostKinds = 4, MostChains = 16;

    private readonly RadioSystem system;
    private readonly OfdmLayout layout;
    private readonly Kernel kernel;
    private readonly FftPlan plan;
    private readonly RealMatrix? scratch;
    private readonly ComplexMatrix waves;
    private readonly List<int> examples = [];

    public PilotWaveforms(RadioSystem system, Kernel kernel)
    {
        (this.system, layout, this.kernel) = (system, system.Ofdm!, kernel);
        plan = new FftPlan(layout.Size);
        (scratch, waves) = (plan.CreateScratch(), new ComplexMatrix(layout.Size, MostKinds));
        int kinds = Math.Clamp(SystemLimits.MaxUsers / system.Users, 1, MostKinds);
        int chains = Math.Min(system.RfChains, MostChains);
        List<(int, int)> symbols = [];
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            int kind = examples.FindIndex(example => OfdmLayout.SamePilots(system.Description, example, symbol));
            if (kind < 0 && examples.Count < kinds)
            {
                kind = examples.Count;
                examples.Add(symbol);
            }

            symbols.AddRange(kind < 0 ? [] : [(symbol, kind)]);
        }

        Symbols = [.. symbols];
        Chains = [.. Enumerable.Range(0, chains).Select(at => at * system.RfChains / chains)];
    }

    public int Kinds => examples.Count;

    public (int Symbol, int Kind)[] Symbols { get; }

    public int[] Chains { get; }

    /// <summary>
    /// A sample of the latest <see cref="Draw"/>, by its place in the symbol's body, which repeats on both sides.
    /// </summary>
    public Complex this[int kind, int place] => waves[plan.Position[Cyclic.Wrap(place, layout.Size)], kind];

    /// <summary>A pilot at magnitude 1, and 0 on a null subcarrier.</summary>
    public static Complex PhaseOf(RadioSystem system, int symbol, int subcarrier) =>
        system.IsNull(subcarrier) ? 0 : system.Pilot(symbol, subcarrier) / system.Pilot(symbol, subcarrier).Magnitude;

    /// <summary><c>exp(j 2 pi turns)</c>.</summary>
    public static Complex Turn(double turns) => double.SinCosPi(2 * turns) is var (sin, cos) ? new Complex(cos, sin) : default;

    /// <summary>Makes each kind's waveform as the samples would hold it, for a delay in cycles per pilot.</summary>
    public void Draw(double delay)
    {
        waves.Clear(0, layout.Size);
        (Complex ramp, Complex step) = (1, Turn(-delay));
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++, ramp *= step)
        {
            int bin = system.Conjugate ? (layout.Size - layout.Bin(subcarrier)) % layout.Size : layout.BinIndex(subcarrier);
            for (int kind = 0; kind < Kinds; kind++)
            {
                Complex value = PhaseOf(system, examples[kind], subcarrier) * ramp;
                waves[bin, kind] = system.Conjugate ? Complex.Conjugate(value) : value;
            }
        }

        kernel.Fourier.Transform(plan, FftSign.Plus, Kinds, waves, scratch);
    }
}
