using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>The paths of the frame in hand, in a pool that never grows.</summary>
internal sealed class PathSet(EstimatorPlan plan)
{
    private readonly PathModel[] pool = [.. Enumerable.Range(0, plan.Capacity).Select(_ => new PathModel(plan.Frequencies.MaxOrders, plan.System.Observations))];

    public int Count { get; private set; }

    /// <summary>The path with the most energy, if there is any.</summary>
    public PathModel? Strongest => StrongestBelow(double.PositiveInfinity);

    /// <summary>The paths' Doppler shifts, which share one prior. They are counted in radians at a typical symbol.</summary>
    public Block Motion { get; } = new("Doppler shifts", FlawKind.MotionCost);

    /// <summary>The energy of all the paths together.</summary>
    public double Energy
    {
        get
        {
            double energy = 0;
            foreach (PathModel path in this)
            {
                energy += path.Contribution;
            }

            return energy;
        }
    }

    public PathModel this[int index] => pool[index];

    public PathModel Add(in PathParameters parameters, double expectedEnergy) => Add(Count, parameters, expectedEnergy);

    /// <summary>The spread of Doppler shifts to allow for beside a carrier offset, before the paths have shown theirs.</summary>
    public double OpenSpread(RadioResponse radio) => Math.Min(Math.Abs(radio.CyclesPerSymbol * plan.RadiansPerShift), 1) / 2;

    /// <summary>Adds a path in the spare model at <paramref name="spare"/>, whose buffers the caller has been filling. Later spares stay where they are.</summary>
    public PathModel Add(int spare, in PathParameters parameters, double expectedEnergy)
    {
        (pool[Count], pool[spare]) = (pool[spare], pool[Count]);
        pool[Count].Reset(parameters, expectedEnergy);
        Motion.MakeRoomFor(parameters.CyclesPerSymbol * plan.RadiansPerShift);
        return pool[Count++];
    }

    public void RemoveAt(int index)
    {
        PathModel removed = pool[index];
        Array.Copy(pool, index + 1, pool, index, --Count - index);
        pool[Count] = removed;
    }

    public void Clear()
    {
        Count = 0;
        Motion.Hold();
    }

    /// <summary>The path with the most energy under <paramref name="energy"/>, if there is any.</summary>
    public PathModel? StrongestBelow(double energy)
    {
        PathModel? strongest = null;
        foreach (PathModel path in this)
        {
            strongest = path.Energy < energy && (strongest is null || path.Energy > strongest.Energy) ? path : strongest;
        }

        return strongest;
    }

    /// <summary>The path with the most energy in a user's window, if there is any.</summary>
    public PathModel? StrongestOf(int user)
    {
        PathModel? strongest = null;
        foreach (PathModel path in this)
        {
            strongest = PathConversion.User(path.Now, plan) == user && !(strongest?.Energy > path.Energy) ? path : strongest;
        }

        return strongest;
    }

    /// <summary>
    /// Whether the strongest path's delay holds half of the energy, and how many paths. Each counts for less the further off it
    /// lies, up to a cell.
    /// </summary>
    public (bool HoldsHalf, double Paths) AtStrongestDelay()
    {
        (double energy, double count, double delay) = (0, 0, Strongest?.Now.Delay ?? 0);
        foreach (PathModel path in this)
        {
            double share = Math.Max(1 - plan.CellsApart(path.Now.Delay, delay), 0);
            (energy, count) = (energy + share * path.Contribution, count + share);
        }

        return (2 * energy >= Energy, count);
    }

    /// <summary>The part of <see cref="Energy"/> that lies at a delay.</summary>
    public double EnergyAt(double delay)
    {
        double energy = 0;
        foreach (PathModel path in this)
        {
            energy += plan.CellsApart(path.Now.Delay, delay) < DelayProfile.MainLobeCells ? path.Contribution : 0;
        }

        return energy;
    }

    /// <summary>How many paths have less than <paramref name="energy"/>.</summary>
    public int CountBelow(double energy)
    {
        int count = 0;
        foreach (PathModel path in this)
        {
            count += path.Energy < energy ? 1 : 0;
        }

        return count;
    }

    /// <summary>How many paths lie in a user's window.</summary>
    public int CountOf(int user)
    {
        int count = 0;
        foreach (PathModel path in this)
        {
            count += PathConversion.User(path.Now, plan) == user ? 1 : 0;
        }

        return count;
    }

    /// <summary>Whether some path was modelled for more noise than the frame has turned out to have.</summary>
    public bool AnyCoarse(double noise, double tolerance)
    {
        bool coarse = false;
        foreach (PathModel path in this)
        {
            coarse |= path.IsCoarse(noise, tolerance);
        }

        return coarse;
    }

    public ReadOnlySpan<PathModel>.Enumerator GetEnumerator() => new ReadOnlySpan<PathModel>(pool, 0, Count).GetEnumerator();
}
