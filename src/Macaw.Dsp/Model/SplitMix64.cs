namespace Macaw.Dsp;

/// <summary>The generator behind seeded combiners. Stored descriptions depend on its draws for good.</summary>
internal struct SplitMix64(ulong seed)
{
    private ulong state = seed;

    public ulong Next()
    {
        ulong mixed = state += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return mixed ^ (mixed >> 31);
    }

    /// <summary>Draw <paramref name="index"/>, counted from 0, without the ones before it.</summary>
    public static ulong Draw(ulong seed, int index) => new SplitMix64(seed + 0x9E3779B97F4A7C15 * (ulong)index).Next();

    /// <summary>A draw as 0 to 3 quarter turns.</summary>
    public static int Quarters(ulong draw) => (int)(draw >> 62);
}
