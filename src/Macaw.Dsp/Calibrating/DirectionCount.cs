namespace Macaw.Dsp.Calibrating;

/// <summary>Counts the different directions that frames were heard from. Only waves from many can tell the hardware from the scene.</summary>
internal sealed class DirectionCount(RadioSystem system)
{
    /// <summary>A path with this share of its user's power counts as a whole direction, and a weaker one in proportion.</summary>
    private const double WholeShare = 0.1;

    /// <summary>More than any one scene can count for.</summary>
    private const int MoreThanAScene = 12;

    /// <summary>Each direction gives one equation for each observation. The factors need this many for each antenna.</summary>
    private const int EquationsPerAntenna = 2;

    /// <summary>Directions less than this many beams apart along both axes are one.</summary>
    private const double SameBeams = 0.5;

    private readonly List<(double Y, double Z, double Worth)> directions = [];

    /// <summary>Enough to learn the chains. A tiny array has few directions to give, so it needs no more than it has antennas.</summary>
    public int NeededForChains => Math.Min(MoreThanAScene, system.Antennas);

    public int NeededForAntennas => Math.Max(NeededForChains, EquationsPerAntenna * system.Elements / system.Observations);

    public int Count => (int)Math.Round(directions.Sum(direction => direction.Worth));

    public void Add(ChannelEstimate estimate)
    {
        PropagationPath[] paths = estimate.Paths.ToArray();
        double total = paths.Sum(path => path.Power);
        foreach (PropagationPath path in paths.Where(path => path.Power > 0))
        {
            double worth = Math.Min(1, path.Power / total / WholeShare);
            int known = directions.FindIndex(other => IsSame(path.DirectionY - other.Y, system.AntennasY) && IsSame(path.DirectionZ - other.Z, system.AntennasZ));
            if (known < 0)
            {
                directions.Add((path.DirectionY, path.DirectionZ, worth));
            }
            else if (worth > directions[known].Worth)
            {
                directions[known] = directions[known] with { Worth = worth };
            }
        }
    }

    private static bool IsSame(double cycles, int antennas) => antennas == 1 || Math.Abs(cycles - Math.Round(cycles)) * antennas < SameBeams;
}
