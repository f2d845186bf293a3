using System.Numerics;
using Macaw.Dsp.Combining;

namespace Macaw.Dsp.Tests.Combining;

public class CoverageTests
{
    private const int Side = 32;

    [Fact]
    public void A_sector_misses_the_rest_of_the_disc()
    {
        // Eight rows of beams cover direction cosines from -9/32 to 7/32.
        static double StripShare(double edge) => (Math.Asin(edge) + edge * Math.Sqrt(1 - edge * edge)) / Math.PI;
        Coverage coverage = Coverage.Of(Sweep(beam => (beam / Side + 4) % Side < 8));

        Assert.Equal(1 - StripShare(9 / 32.0) - StripShare(7 / 32.0), coverage.BlindShare, 0.04);
        Assert.Matches(@"blind to [67]\d(\.\d)?% of directions.*seed", coverage.Warning);
    }

    [Fact]
    public void A_program_is_warned_of_a_sector_and_not_of_a_seeded_combiner()
    {
        Assert.StartsWith("the combiner is blind to ", Diagnosis.BlindSpots(Sweep(beam => beam < 8 * Side)));
        Assert.Null(Diagnosis.BlindSpots(RadioSystem.Reference));
    }

    [Fact]
    public void Every_other_beam_leaves_the_gaps_of_the_closed_form()
    {
        // Half-way between beams the gain is zero: 4 cos^2 cos^2 of a quarter turn for each beam's width.
        double[] along = [.. Enumerable.Range(0, 4).Select(halves => 2 * Math.Pow(double.CosPi(halves / 4.0), 2))];
        double[] gains = [.. along.SelectMany(y => along.Select(z => y * z))];
        Coverage coverage = Coverage.Of(Sweep(beam => beam % 2 == 0 && beam / Side % 2 == 0));

        Assert.InRange(coverage.BlindShare, gains.Count(gain => gain < 0.25) / 16.0 - 0.02, 0.8);
        Assert.Equal(Math.Sqrt(gains.Average(gain => gain * gain) - 1), coverage.Unevenness, 0.05);
    }

    [Theory]
    [InlineData(4, 0.15)]
    [InlineData(2, 0.05)]
    public void Random_beams_have_blind_spots(int oneIn, double least)
    {
        Random random = new(oneIn);
        Assert.InRange(Coverage.Of(Sweep(_ => random.Next(oneIn) == 0)).BlindShare, least, 1 - 1.0 / oneIn);
    }

    /// <summary>Every direction has the same gain here, but looks like another.</summary>
    [Theory]
    [InlineData(16, 2, 0.5, true)]
    [InlineData(20, 3, 0.5, true)]
    [InlineData(16, 2, 0.2, false)]
    public void A_combiner_that_skips_antennas_confuses_directions_unless_the_rest_are_close(int side, int step, double wavelengths, bool blind)
    {
        int[] kept = [.. Enumerable.Range(0, side * side).Where(antenna => antenna % side % step == 0)];
        RadioSystem system = new(Sized(side, side, kept.Length, Dense(kept.Length, side * side, (row, antenna) => kept[row] == antenna ? 1 : 0)) with
        {
            AntennaSpacingMetres = wavelengths * RadioSystem.SpeedOfLight / 28e9,
        });

        Assert.InRange(Coverage.Of(system).BlindShare, blind ? 0.7 : 0, blind ? 1 : 0);
        Assert.Equal(0, Coverage.Of(system).Unevenness);
    }

    [Fact]
    public void A_wide_band_carries_waves_across_the_gaps()
    {
        SystemDescription narrow = Sized(256, 1, 128, CombinerDescription.Srft([.. Enumerable.Range(0, 128).Select(beam => 2 * beam)], new double[256]));
        double Blind(double bandHz) => Coverage.Of(new RadioSystem(narrow with { PilotSpacingHz = bandHz / narrow.Subcarriers })).BlindShare;

        Assert.InRange(Blind(1e6), 0.1, 1);
        Assert.InRange(Blind(1e9), 0, Blind(1e6) / 2);
    }

    [Fact]
    public void An_uneven_codebook_is_not_blind()
    {
        static double Power(int beam) => 1 + 0.5 * double.CosPi(beam % 16 / 8.0);
        Coverage coverage = Coverage.Of(new RadioSystem(Sized(16, 16, 256, Dense(256, 256, (beam, antenna) =>
            Complex.FromPolarCoordinates(Math.Sqrt(Power(beam)), -Math.Tau * (beam % 16 * (antenna % 16) + beam / 16 * (antenna / 16)) / 16)))));

        Assert.Null(coverage.Warning);
        Assert.Equal(0.3, coverage.Unevenness, 0.05);
    }

    [Theory]
    [InlineData(128, 128, 256, 0.5)]
    [InlineData(64, 64, 8, 0.5)]
    [InlineData(32, 32, 64, 1)]
    [InlineData(256, 1, 128, 0.5)]
    [InlineData(1, 64, 16, 0.7)]
    [InlineData(8, 4, 32, 1.6)]
    [InlineData(2, 2, 4, 0.5)]
    [InlineData(10, 6, 12, 0.05)]
    public void Random_and_complete_combiners_are_sound(int columns, int rows, int observations, double wavelengths)
    {
        Random random = new(columns);
        (int antennas, int tilesY, int tilesZ) = (columns * rows, Math.Min(columns, 2), Math.Min(rows, 2));
        SystemDescription sized = Sized(columns, rows, observations, CombinerDescription.SeededSrft(3)) with
        {
            AntennaSpacingMetres = wavelengths * RadioSystem.SpeedOfLight / 28e9,
            RfChains = tilesY * tilesZ,
            Symbols = observations / (tilesY * tilesZ),
        };
        ComplexSingle[] phases = [.. Enumerable.Range(0, sized.Symbols * antennas).Select(_ => ComplexSingle.From(Complex.FromPolarCoordinates(1, random.Next(8) * Math.PI / 4)))];
        SystemDescription complete = sized with { RfChains = antennas, Symbols = 1 };
        SystemDescription[] systems =
        [
            sized,
            sized with { Combiner = CombinerDescription.SeededSubarrays(tilesY, tilesZ, 3) },
            sized with { Combiner = CombinerDescription.Subarrays(tilesY, tilesZ, phases) },
            complete with { Combiner = CombinerDescription.Digital() },
        ];

        Assert.All(systems, system => Assert.Equal(new Coverage(0, 0), Coverage.Measure(new RadioSystem(system))));
        Coverage sweep = Coverage.Measure(new RadioSystem(complete with { Combiner = CombinerDescription.Srft([.. Enumerable.Range(0, antennas)], new double[antennas]) }));
        Assert.Equal((0, 0), (sweep.BlindShare, sweep.Unevenness));
    }

    /// <summary>White leakage gives each other direction an exponential share with a mean of one over the observations.</summary>
    [Theory]
    [InlineData(128, 128, 4, 4, 16)]
    [InlineData(60, 42, 4, 2, 14)]
    [InlineData(32, 64, 32, 1, 4)]
    [InlineData(256, 1, 8, 1, 16)]
    [InlineData(64, 64, 1, 1, 100)]
    public void Seeded_subarrays_have_no_stronger_sidelobes_than_white_leakage(int columns, int rows, int tilesY, int tilesZ, int symbols)
    {
        RadioSystem system = new(Sized(columns, rows, tilesY * tilesZ, CombinerDescription.SeededSubarrays(tilesY, tilesZ, 7)) with { Symbols = symbols });
        (DirectionSurvey survey, Random random) = (new(system), new(1));
        const double FirstSidelobe = 0.22;

        double strongest = Enumerable.Range(0, 20).Max(_ => survey.Confusion((0.7 * random.NextDouble() - 0.35, 0.7 * random.NextDouble() - 0.35)));

        Assert.InRange(Math.Sqrt(strongest), 0.1, FirstSidelobe + 3 / Math.Sqrt(system.Observations));
    }

    private static SystemDescription Sized(int columns, int rows, int observations, CombinerDescription combiner) =>
        new() { AntennasY = columns, AntennasZ = rows, CarrierHz = 28e9, Subcarriers = 16, RfChains = observations, Symbols = 1, Combiner = combiner };

    private static CombinerDescription Dense(int observations, int antennas, Func<int, int, Complex> weight) =>
        CombinerDescription.Dense([.. Enumerable.Range(0, observations * antennas).Select(at => ComplexSingle.From(weight(at / antennas, at % antennas)))]);

    private static RadioSystem Sweep(Func<int, bool> chosen)
    {
        int[] beams = [.. Enumerable.Range(0, Side * Side).Where(chosen)];
        return new RadioSystem(Sized(Side, Side, beams.Length, CombinerDescription.Srft(beams, new double[Side * Side])));
    }
}
