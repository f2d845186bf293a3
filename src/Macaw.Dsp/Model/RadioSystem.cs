using System.Numerics;

namespace Macaw.Dsp;

/// <summary>A checked system description: array, pilot grid and combiner. Immutable, and safe to share between threads.</summary>
public sealed class RadioSystem
{
    internal const double SpeedOfLight = 299_792_458.0;

    private readonly bool[] nulls;

    /// <summary>Checks <paramref name="description"/> and fills in its defaults.</summary>
    /// <exception cref="InputException">A value is impossible or past a limit; the message names its key.</exception>
    public RadioSystem(SystemDescription description)
    {
        ArgumentNullException.ThrowIfNull(description);
        Description = description with { NullSubcarriers = [.. description.NullSubcarriers], Pilots = description.Pilots?.ToArray() };
        SystemLimits.Check(Description);
        Combiner = description.Combiner is SeededSrftDescription seeded ? seeded.Expand(Antennas, Observations) : description.Combiner;
        nulls = new bool[Subcarriers];
        foreach (int subcarrier in Description.NullSubcarriers)
        {
            nulls[subcarrier] = true;
        }
    }

    /// <summary>The values that this system was made from.</summary>
    public SystemDescription Description { get; }

    /// <summary>Complex samples in a frame, in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public int SamplesPerFrame => Symbols * SamplesPerSymbol;

    /// <summary>Antennas in the array: the complex values in one subcarrier of the channel.</summary>
    public int Antennas => AntennasY * AntennasZ;

    /// <summary>The paper's system: 128 x 128 antennas, 15 GHz, 128 pilots over 100 MHz, 16 chains, 16 symbols.</summary>
    internal static RadioSystem Reference { get; } =
        new(new SystemDescription { SymbolPeriodSeconds = 8.92e-6, Combiner = CombinerDescription.SeededSrft(7) });

    /// <summary>An <see cref="SrftDescription"/> or a <see cref="DenseDescription"/>: a seed has been expanded.</summary>
    internal CombinerDescription Combiner { get; }

    internal int AntennasY => Description.AntennasY;

    internal int AntennasZ => Description.AntennasZ;

    internal int Subcarriers => Description.Subcarriers;

    internal int RfChains => Description.RfChains;

    internal int Symbols => Description.Symbols;

    internal int Observations => Symbols * RfChains;

    internal int SamplesPerSymbol => Subcarriers * RfChains;

    internal double CarrierHz => Description.CarrierHz;

    internal double PilotSpacingHz => Description.PilotSpacingHz;

    internal double BandwidthHz => Subcarriers * PilotSpacingHz;

    internal double? SymbolPeriodSeconds => Description.SymbolPeriodSeconds;

    internal double WavelengthMetres => SpeedOfLight / CarrierHz;

    internal double AntennaSpacingMetres => Description.AntennaSpacingMetres ?? WavelengthMetres / 2;

    internal double DiagonalMetres => AntennaSpacingMetres * double.Hypot(AntennasY, AntennasZ);

    internal double MinRangeMetres => Description.MinRangeMetres ?? 0.1 * Math.Sqrt(Math.Pow(DiagonalMetres, 3) / WavelengthMetres);

    /// <summary>An index measured from the middle of its range.</summary>
    internal static double Centred(int index, int count) => index - (count - 1) / 2.0;

    internal bool IsNull(int subcarrier) => nulls[subcarrier];

    internal Complex Pilot(int subcarrier) => Description.Pilots?[subcarrier] ?? Complex.One;

    /// <summary>A pilot's distance from the carrier.</summary>
    internal double OffsetHz(int subcarrier) => Centred(subcarrier, Subcarriers) * PilotSpacingHz;
}
