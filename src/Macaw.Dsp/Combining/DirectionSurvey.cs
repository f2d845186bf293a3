using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>A combiner's response to plane waves, on a grid of half a beam's width. Directions are in cycles per antenna.</summary>
internal sealed class DirectionSurvey
{
    /// <summary>Random observations that stand in for all of W's rows, when those are too many to transform one by one.</summary>
    private const int RandomProbes = 32;

    /// <summary>The most grid points, summed over W's rows, that are transformed for exact gains: about ten milliseconds.</summary>
    private const long ExactBudget = 1 << 22;

    /// <summary>A perfect likeness between grid points shows at least this much on the nearest one.</summary>
    private const double LikenessOnGrid = 0.5;

    private readonly RadioSystem system;
    private readonly Combiner combiner;
    private readonly ArrayScratch scratch;
    private readonly FftPlan planY, planZ;
    private readonly ComplexMatrix padded, turned, observed, rival;

    // Both [bin along y, bin along z].
    private readonly RealMatrix gains, power;

    public DirectionSurvey(RadioSystem system)
    {
        (this.system, combiner, scratch) = (system, Combiner.Of(system), new ArrayScratch(system, Kernel.Create()));
        (planY, planZ) = (Plan(system.AntennasY), Plan(system.AntennasZ));
        (padded, turned) = (new(planZ.Length, system.AntennasY), new(planY.Length, planZ.Length));
        (observed, rival) = (new(1, system.Observations), new(1, system.Observations));
        (gains, power) = (new(planY.Length, planZ.Length), new(planY.Length, planZ.Length));

        bool exact = system.Observations <= Math.Max(RandomProbes, ExactBudget / (gains.Rows * gains.Pitch));
        GainVariance = exact ? 0 : 1.0 / RandomProbes;
        SumGains(exact);
    }

    /// <summary>The relative variance that estimating them adds to the gains. A gain of zero stays zero.</summary>
    public double GainVariance { get; }

    /// <summary>A unit wave's mean power in the observations, at the nearest grid point. It is 1 on average over all directions.</summary>
    public double Gain((double Y, double Z) direction) => gains[Bin(planY, direction.Y)][Bin(planZ, direction.Z)];

    /// <summary>The largest share of a direction's observations that a real direction outside its beam explains, from 0 to 1.</summary>
    public double Confusion((double Y, double Z) direction)
    {
        (int binY, int binZ) = (Bin(planY, direction.Y), Bin(planZ, direction.Z));
        Observe(Direction(binY, binZ), observed);
        Scan();
        if (Likeliest(binY, binZ) is not { } best)
        {
            return 0;
        }

        double likeness = Likeness(best);
        for (double beams = 0.25; beams > 0.05 && likeness > LikenessOnGrid; beams /= 2)
        {
            (double stepY, double stepZ) = (beams / system.AntennasY, beams / system.AntennasZ);
            foreach ((double y, double z) in (ReadOnlySpan<(double, double)>)[(stepY, 0), (-stepY, 0), (0, stepZ), (0, -stepZ)])
            {
                double moved = Likeness((best.Y + y, best.Z + z));
                (best, likeness) = moved > likeness ? ((best.Y + y, best.Z + z), moved) : (best, likeness);
            }
        }

        return likeness;
    }

    private static FftPlan Plan(int side) => new(side == 1 ? 1 : FftPlan.FastLength(Math.Max(2 * side, RealMatrix.Block)));

    private static int Bin(FftPlan plan, double cycles) => (int)Math.Round((cycles - Math.Floor(cycles)) * plan.Length) % plan.Length;

    private static double Wrapped(double cycles) => cycles - Math.Round(cycles);

    private (double Y, double Z) Direction(int binY, int binZ) => (Wrapped((double)binY / planY.Length), Wrapped((double)binZ / planZ.Length));

    private void SumGains(bool exact)
    {
        SplitMix64 random = new(0);
        int probes = exact ? system.Observations : RandomProbes;
        float share = 1f / (exact ? system.Observations : system.Observations * RandomProbes);
        for (int probe = 0; probe < probes; probe++)
        {
            for (int at = 0; at < system.Observations; at++)
            {
                observed[0, at] = exact ? (at == probe ? 1 : 0) : Complex.FromPolarCoordinates(1, Math.PI / 2 * SplitMix64.Quarters(random.Next()));
            }

            Scan();
            for (int binY = 0; binY < gains.Rows; binY++)
            {
                TensorPrimitives.MultiplyAdd(power[binY], share, gains[binY], gains[binY]);
            }
        }
    }

    /// <summary>Fills <see cref="power"/> with that of every direction's matched filter on <see cref="observed"/>.</summary>
    private void Scan()
    {
        Kernel kernel = scratch.Kernel;
        combiner.BackProject(scratch, observed[0], scratch.Planes[1]);
        padded.Clear(0, padded.Rows);
        for (int z = 0; z < system.AntennasZ; z++)
        {
            scratch.Planes[1][z].CopyTo(padded[z]);
        }

        kernel.Fourier.Transform(planZ, FftSign.Minus, system.AntennasY, padded);
        turned.Clear(0, turned.Rows);
        kernel.Fourier.Transpose(padded, planZ.Position, planZ.Length, system.AntennasY, turned);
        kernel.Fourier.Transform(planY, FftSign.Minus, planZ.Length, turned);
        kernel.Fourier.Power(turned, planY.Position, 0, power);
    }

    /// <summary>The real direction, a beam or more from the given bins, that the last scan favours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Y, double Z)? Likeliest(int fromY, int fromZ)
    {
        // The floor keeps a direction that W does not see at all from winning by its rounding error.
        const float GainFloor = 0.01f;
        (double Y, double Z)? best = null;
        float bestScore = 0;
        for (int binY = 0; binY < planY.Length; binY++)
        {
            ReadOnlySpan<float> powers = power[binY], rowGains = gains[binY];
            for (int binZ = 0; binZ < planZ.Length; binZ++)
            {
                if (powers[binZ] > bestScore * (rowGains[binZ] + GainFloor)
                    && IsOutsideBeam(binY - fromY, binZ - fromZ) && IsReal(Direction(binY, binZ)))
                {
                    (best, bestScore) = (Direction(binY, binZ), powers[binZ] / (rowGains[binZ] + GainFloor));
                }
            }
        }

        return best;
    }

    private bool IsOutsideBeam(int binsY, int binsZ) =>
        Direction(binsY, binsZ) is var (y, z) && Math.Max(Math.Abs(y) * system.AntennasY, Math.Abs(z) * system.AntennasZ) >= 1;

    private bool IsReal((double Y, double Z) direction) =>
        double.Hypot(direction.Y / system.SpacingYMetres, direction.Z / system.SpacingZMetres) * system.WavelengthMetres <= 1;

    private void Observe((double Y, double Z) direction, ComplexMatrix destination)
    {
        Polynomial cycles = default;
        (cycles[Polynomial.Y], cycles[Polynomial.Z]) = direction;
        scratch.Wave.Set(cycles);
        combiner.Apply(scratch, degree: 0, destination);
    }

    /// <summary>The share of <see cref="observed"/> that a wave from this direction explains.</summary>
    private double Likeness((double Y, double Z) direction)
    {
        Observe(direction, rival);
        double energies = scratch.Kernel.Energy(observed[0]) * scratch.Kernel.Energy(rival[0]);
        return energies > 0 ? Math.Pow(scratch.Kernel.Dot(observed[0], rival[0]).Magnitude, 2) / energies : 0;
    }
}
