namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>The paths of the frame in hand, in a pool that never grows.</summary>
internal sealed class PathSet(int capacity, int maxOrders, int observations)
{
    private readonly PathModel[] pool = [.. Enumerable.Range(0, capacity).Select(_ => new PathModel(maxOrders, observations))];

    public int Count { get; private set; }

    public int Capacity => capacity;

    /// <summary>The path with the most energy, if there is any.</summary>
    public PathModel? Strongest
    {
        get
        {
            PathModel? strongest = null;
            foreach (PathModel path in this)
            {
                strongest = strongest is null || path.Energy > strongest.Energy ? path : strongest;
            }

            return strongest;
        }
    }

    public PathModel this[int index] => pool[index];

    public PathModel Add(in PathParameters parameters, double expectedEnergy) => Add(Count, parameters, expectedEnergy);

    /// <summary>Adds a path in the spare model at <paramref name="spare"/>, whose buffers the caller has been filling. Later spares stay where they are.</summary>
    public PathModel Add(int spare, in PathParameters parameters, double expectedEnergy)
    {
        (pool[Count], pool[spare]) = (pool[spare], pool[Count]);
        pool[Count].Reset(parameters, expectedEnergy);
        return pool[Count++];
    }

    public void RemoveAt(int index)
    {
        PathModel removed = pool[index];
        Array.Copy(pool, index + 1, pool, index, --Count - index);
        pool[Count] = removed;
    }

    public void Clear() => Count = 0;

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

    public ReadOnlySpan<PathModel>.Enumerator GetEnumerator() => new ReadOnlySpan<PathModel>(pool, 0, Count).GetEnumerator();
}
