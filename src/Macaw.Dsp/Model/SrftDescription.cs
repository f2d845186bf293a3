using System.Numerics;

namespace Macaw.Dsp;

/// <summary>A phase on each antenna, and then some of the array's Fourier beams.</summary>
internal sealed class SrftDescription(int[] rows, double[] phaseTurns) : CombinerDescription
{
    public int[] Rows { get; } = rows;

    public double[] PhaseTurns { get; } = phaseTurns;

    internal override string Kind => "srft";

    internal override string Summary => "srft, given in full";

    internal override bool WeighsAllAlike => true;

    public static void CheckObservations(SystemDescription system) => SystemLimits.Require(system.Observations <= system.Antennas,
        $"rf_chains x symbols: {system.Observations} is out of range; an srft has no more rows than the array has antennas, {system.Antennas}");

    /// <summary>The phase of one entry of W in turns, exact where the antennas' phases are.</summary>
    public double Turns(SystemDescription system, int observation, int z, int y)
    {
        (int binZ, int binY) = Math.DivRem(Rows[observation], system.AntennasY);
        double ramp = (double)(binY * y % system.AntennasY) / system.AntennasY + (double)(binZ * z % system.AntennasZ) / system.AntennasZ;
        return PhaseTurns[y + system.AntennasY * z] % 1 - ramp;
    }

    internal override void Check(SystemDescription system)
    {
        CheckObservations(system);
        SystemLimits.Require(Rows.Length == system.Observations,
            $"combiner.rows: has {Rows.Length} entries, but rf_chains x symbols is {system.Observations}");
        SystemLimits.Require(PhaseTurns.Length == system.Antennas,
            $"combiner.phase_turns: has {PhaseTurns.Length} entries, but antennas_y x antennas_z is {system.Antennas}");
        Dictionary<int, int> seen = [];
        for (int at = 0; at < Rows.Length; at++)
        {
            SystemLimits.CheckCount($"combiner.rows[{at}]", Rows[at], 0, system.Antennas - 1);
            if (!seen.TryAdd(Rows[at], at))
            {
                throw new InputException($"combiner.rows[{at}]: row {Rows[at]} is repeated; it is also rows[{seen[Rows[at]]}]");
            }
        }

        int bad = Array.FindIndex(PhaseTurns, turns => !double.IsFinite(turns));
        SystemLimits.Require(bad < 0, $"combiner.phase_turns[{bad}]: is not finite");
    }

    internal override Complex Weight(SystemDescription system, int observation, int z, int y)
    {
        (double sin, double cos) = double.SinCosPi(2 * Turns(system, observation, z, y));
        return new Complex(cos, sin) / Math.Sqrt(system.Antennas);
    }

    /// <summary>The phases often lie exactly half-way between two codes, so they do not pass through a sine and cosine.</summary>
    internal override (double Turns, double Amplitude) Setting(SystemDescription system, int observation, int z, int y) =>
        (Turns(system, observation, z, y), 1 / Math.Sqrt(system.Antennas));

    internal override CombinerDescription WithPhases(Func<double[], double[]> reorder) =>
        new SrftDescription(Rows, reorder(PhaseTurns));

    /// <summary>An SRFT stays one, since its weights would take gigabytes on a large array.</summary>
    internal override CombinerDescription Played(SystemDescription system, int lag, bool conjugate)
    {
        (int sideY, int sideZ, int sign) = (system.AntennasY, system.AntennasZ, conjugate ? -1 : 1);
        int Bin(int row) => (sideY + sign * (row % sideY)) % sideY + sideY * ((sideZ + sign * (row / sideY)) % sideZ);
        return new SrftDescription(
            [.. Rows.Select((_, at) => Bin(Rows[Earlier(system, at, lag)]))], [.. PhaseTurns.Select(turns => sign * turns)]);
    }
}

internal sealed class SeededSrftDescription(ulong seed) : CombinerDescription
{
    public ulong Seed { get; } = seed;

    internal override ulong? DesignSeed => Seed;

    internal override string Kind => "srft";

    internal override string Summary => $"srft from seed {Seed}";

    internal override void Check(SystemDescription system) => SrftDescription.CheckObservations(system);

    /// <summary>
    /// Draws first a phase for each antenna, in quarter turns, then the rows (the draw modulo the antenna count, skipping
    /// repeats). Stored descriptions depend on this order for good.
    /// </summary>
    internal override SrftDescription Expand(SystemDescription system)
    {
        SplitMix64 random = new(Seed);
        double[] phaseTurns = new double[system.Antennas];
        for (int antenna = 0; antenna < phaseTurns.Length; antenna++)
        {
            phaseTurns[antenna] = SplitMix64.Quarters(random.Next()) / 4.0;
        }

        List<int> rows = new(system.Observations);
        HashSet<int> taken = [];
        while (rows.Count < system.Observations)
        {
            int row = (int)(random.Next() % (ulong)system.Antennas);
            if (taken.Add(row))
            {
                rows.Add(row);
            }
        }

        return new SrftDescription([.. rows], phaseTurns);
    }

    internal override Complex Weight(SystemDescription system, int observation, int z, int y) => Expand(system).Weight(system, observation, z, y);
}
