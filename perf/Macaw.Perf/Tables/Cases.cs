using Macaw.Dsp;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>A radio and a scene whose frames are timed, at 10 dB SNR.</summary>
/// <param name="Name">What a filter matches.</param>
/// <param name="Scenario">The frames. If its user walks, they are tracked.</param>
internal sealed record Case(string Name, Scenario Scenario)
{
    /// <summary>The estimator is given the radio's true responses as its calibration.</summary>
    public bool Calibrated { get; init; }

    /// <summary>What is timed is forming the beam from each estimate.</summary>
    public bool Beam { get; init; }

    /// <summary>The estimate includes the diffuse part.</summary>
    public bool Remainder { get; init; }

    public EstimatorOptions Options => new() { Remainder = Remainder };
}

/// <summary>The frames that a real radio sends, each a change from the reference system and the paper's scenes.</summary>
internal static class Cases
{
    private const double TrackedPeriodSeconds = 5e-3;

    /// <summary>The cases whose names start with one of <paramref name="filters"/>; all of them without any.</summary>
    public static Case[] Matching(string[] filters) => Filter.Apply(All(), one => one.Name, filters);

    private static Case[] All()
    {
        SystemDescription reference = RadioSystem.Reference.Description;
        RadioSystem seeded = new(reference with { Combiner = CombinerDescription.SeededSubarrays(4, 4, 7) });
        RadioSystem Band(double carrierHz, double bandHz) => new(reference with { CarrierHz = carrierHz, PilotSpacingHz = bandHz / reference.Subcarriers });
        RadioSystem sounding = new(reference with { Subcarriers = 192, PilotSpacingHz = 480e3, NrSrsSequenceId = 7, UserShifts = [0, 0.25, 0.5, 0.75] });

        RadioSystem Tiled(int side) => new(Panel().Description with
        {
            Subcarriers = 128,
            PilotSpacingHz = 100e6 / 128,
            RfChains = side * side,
            Combiner = CombinerDescription.SeededSubarrays(side, side, 7),
        });
        (RadioSystem sixteenTiles, RadioSystem fourTiles) = (Tiled(4), Tiled(2));
        double[] inFourSlots = [.. Enumerable.Range(0, 16).Select(symbol => symbol / 4 * 0.5e-3 + symbol % 4 * 8.92e-6)];
        RadioSystem slots = new(Panel().Description with { SymbolTimesSeconds = inFourSlots });

        Scenario ideal = new(RadioSystem.Reference);
        Scenario typical = new(seeded, SceneKind.Moving) { Flaws = new() { ChainGainDb = 0.5, ChainPhaseDegrees = 5, PhaseNoiseDegrees = 3 } };
        Flaws chains = new() { ChainGainDb = 1, ChainPhaseDegrees = 20, ChainDelaySeconds = 1e-9 };
        static Scenario Tracked(Scenario scenario) => scenario with { Walks = true, PeriodSeconds = TrackedPeriodSeconds };
        static Scenario Walking(RadioSystem system) => Tracked(new(system, SceneKind.CdlC) { SpeedMetresPerSecond = 0.83 });
        Case Flawed(string name, Flaws flaws) => new($"flawed/{name}", ideal with { Flaws = flaws });
        return
        [
            new("typical/cold", typical),
            new("typical/tracked", Tracked(typical)),
            new("ideal/cold", ideal),
            new("ideal/tracked", Tracked(ideal)),
            new("moving/walk", Tracked(new(Panel()) { SpeedMetresPerSecond = 1.4 })),
            new("moving/street", Tracked(new(Band(60e9, 400e6), SceneKind.Street) { SpeedMetresPerSecond = 1.4 })),
            Flawed("chains", chains),
            Flawed("phase-noise", new() { PhaseNoiseDegrees = 8 }),
            Flawed("dead-chain", new() { DeadChains = 1 }),
            Flawed("noisy-chain", new() { NoisyChainDb = 20 }),
            Flawed("jammed-symbol", new() { JammedSymbolDb = 26 }),
            Flawed("spur", new() { SpurDb = 40 }),
            Flawed("clipping", new() { ClipHeadroomDb = 9 }),
            Flawed("antennas", new() { AntennaGainDb = 0.5, AntennaPhaseDegrees = 5 }),
            Flawed("calibrated", chains with { ChainPhaseDegrees = 180, AntennaGainDb = 1, AntennaPhaseDegrees = 180 }) with { Calibrated = true },
            new("array/seeded", new(seeded)),
            new("array/subarrays", new(new(reference with { Combiner = ThreeBitSubarrays(reference) }))),
            new("field/offset", ideal with { Kind = SceneKind.Offset }),
            new("field/800MHz", new(Band(28e9, 800e6))),
            new("field/room", new(Band(60e9, 400e6), SceneKind.Room)),
            new("field/street", new(Band(60e9, 400e6), SceneKind.Street)),
            new("field/shadowed", ideal with { Kind = SceneKind.Shadowed }),
            new("standard/los", new(sixteenTiles, SceneKind.CdlD)) { Remainder = true },
            new("standard/nlos", new(sixteenTiles, SceneKind.CdlC)) { Remainder = true },
            new("standard/panel", new(DigitalPanel(), SceneKind.CdlC)) { Remainder = true },
            new("standard/tracked", Walking(sixteenTiles)) { Remainder = true },
            new("standard/four-chains", Walking(fourTiles)) { Remainder = true },
            new("receiver/ripple", new(Panel()) { Flaws = new() { FilterRippleDb = 0.5 } }),
            new("sounding/slots", new(slots, SceneKind.Moving) { SpeedMetresPerSecond = 1.4 }),
            new("sounding/polarised", new(new(Panel().Description with { Polarisations = 2, RfChains = 16 }))),
            new("users/four", new(sounding) { UserLevelsDb = [0, 0, 0, 20] }),
            new("beam/reference", ideal) { Beam = true },
            new("beam/subarrays", new(seeded)) { Beam = true },
        ];
    }

    /// <summary>32 x 32 antennas at 28 GHz, behind eight subarrays.</summary>
    private static RadioSystem Panel() => new(RadioSystem.Reference.Description with
    {
        AntennasY = 32,
        AntennasZ = 32,
        CarrierHz = 28e9,
        Subcarriers = 64,
        PilotSpacingHz = 100e6 / 64,
        RfChains = 8,
        Combiner = CombinerDescription.SeededSubarrays(4, 2, 7),
    });

    /// <summary>8 x 4 antennas at 3.5 GHz with a chain each, sounded in one symbol over 100 MHz.</summary>
    private static RadioSystem DigitalPanel() => new(RadioSystem.Reference.Description with
    {
        AntennasY = 8,
        AntennasZ = 4,
        CarrierHz = 3.5e9,
        Subcarriers = 816,
        PilotSpacingHz = 120e3,
        RfChains = 32,
        Symbols = 1,
        Combiner = CombinerDescription.Digital(),
    });

    /// <summary>A user's own weights: 4 x 4 tiles of 3-bit phase shifters, set at random.</summary>
    private static CombinerDescription ThreeBitSubarrays(SystemDescription system)
    {
        SeededRandom random = new(7);
        int count = system.Symbols * system.AntennasZ * system.AntennasY;
        return CombinerDescription.Subarrays(4, 4, ComplexVector.Of(count, _ => Cycles.Lag(random.Next() % 8 / 8.0)).ToSingle());
    }
}
