using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>
/// Walks through a user's waves at the antennas, one subcarrier at a time, without the antennas' factors. Paths whose frequency offsets differ
/// turn differently from symbol to symbol, so each offset gets a walk through the band of its own, and so does each polarisation.
/// </summary>
internal sealed class PathPlanes
{
    /// <summary>Subcarriers are made in batches of about this many values, which stay in the second-level cache.</summary>
    private const int BatchValues = 1 << 16;

    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly ChannelReconstructor reconstructor;
    private readonly PropagationPath[] paths = new PropagationPath[EstimatorOptions.PathLimit];
    private readonly PropagationPath[] group = new PropagationPath[EstimatorOptions.PathLimit];
    private readonly ComplexSingle[] batch;
    private readonly int batchSubcarriers;
    private readonly ComplexMatrix symbolTurns, turns;
    private int count, groupStart, groupEnd;
    private double shift;

    public PathPlanes(RadioSystem system, Kernel kernel)
    {
        (this.system, this.kernel) = (system, kernel);
        reconstructor = new ChannelReconstructor(system.Half(0), kernel, withCalibration: false);
        batchSubcarriers = Math.Min(Math.Max(BatchValues / system.Antennas, WaveKernel.RecurrenceBatch), system.Subcarriers);
        batch = new ComplexSingle[batchSubcarriers * system.Antennas];
        (Plane, symbolTurns, turns) = (new(system.AntennasZ, system.AntennasY), new(1, system.Observations), new(1, system.Observations));
    }

    public int Subcarrier { get; private set; }

    public int Polarisation { get; private set; }

    /// <summary>The sum of the waves that share one offset, on <see cref="Subcarrier"/>, as [z, y]. The caller may overwrite it.</summary>
    public ComplexMatrix Plane { get; }

    /// <summary>
    /// For each observation, what the offset and the user's cyclic shift multiply the plane by; 0 in the other polarisation.
    /// </summary>
    public ComplexRow Turns => turns[0];

    /// <summary>Writes what a frequency offset multiplies each observation by.</summary>
    public static void WriteTurns(RadioSystem system, double cyclesPerSymbol, ComplexRow destination)
    {
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            (double sin, double cos) = double.SinCosPi(2 * cyclesPerSymbol * system.Timing.Times[symbol]);
            destination.Re.Slice(symbol * system.RfChains, system.RfChains).Fill((float)cos);
            destination.Im.Slice(symbol * system.RfChains, system.RfChains).Fill((float)sin);
        }
    }

    /// <summary>Starts a walk, with every gain multiplied by <paramref name="scale"/>.</summary>
    public void Begin(ReadOnlySpan<PropagationPath> given, int user, double scale)
    {
        (count, groupStart, groupEnd, shift, Subcarrier) = (given.Length, 0, 0, system.UserShift(user), system.Subcarriers);
        Polarisation = system.Polarisations - 1;
        for (int at = 0; at < count; at++)
        {
            int place = at;
            for (; place > 0 && paths[place - 1].CyclesPerSymbol > given[at].CyclesPerSymbol; place--)
            {
                paths[place] = paths[place - 1];
            }

            paths[place] = given[at] with { Gain = given[at].Gain * scale, SecondGain = given[at].SecondGain * scale };
        }
    }

    public bool MoveNext()
    {
        if (++Subcarrier >= system.Subcarriers && !TryNextWalk())
        {
            return false;
        }

        int place = Subcarrier % batchSubcarriers;
        if (place == 0)
        {
            int subcarriers = Math.Min(batchSubcarriers, system.Subcarriers - Subcarrier);
            reconstructor.Reconstruct(group.AsSpan(groupStart..groupEnd), Subcarrier,
                batch.AsSpan(0, subcarriers * system.Antennas));
        }

        for (int z = 0; z < system.AntennasZ; z++)
        {
            kernel.Split(batch.AsSpan(place * system.Antennas + z * system.AntennasY, system.AntennasY), Plane[z], 0);
        }

        kernel.Scale(symbolTurns[0], Complex.FromPolarCoordinates(1, Math.Tau * shift * Subcarrier), turns[0]);
        return true;
    }

    /// <summary>Zeroes the observations of the chains that do not have <see cref="Polarisation"/>.</summary>
    public void ClearOtherHalf(ComplexRow observations)
    {
        for (int run = 1 - Polarisation; system.Polarisations > 1 && run < 2 * system.Symbols; run += 2)
        {
            observations.Re.Slice(run * system.HalfChains, system.HalfChains).Clear();
            observations.Im.Slice(run * system.HalfChains, system.HalfChains).Clear();
        }
    }

    private bool TryNextWalk()
    {
        bool isNewOffset = Polarisation == system.Polarisations - 1;
        if (isNewOffset && groupEnd == count)
        {
            return false;
        }

        (Polarisation, Subcarrier, groupStart) = isNewOffset ? (0, 0, groupEnd++) : (1, 0, groupStart);
        while (groupEnd < count && paths[groupEnd].CyclesPerSymbol == paths[groupStart].CyclesPerSymbol)
        {
            groupEnd++;
        }

        for (int at = groupStart; at < groupEnd; at++)
        {
            group[at] = paths[at] with { Gain = paths[at].GainOf(Polarisation) };
        }

        WriteTurns(system, paths[groupStart].CyclesPerSymbol, symbolTurns[0]);
        ClearOtherHalf(symbolTurns[0]);
        return true;
    }
}
