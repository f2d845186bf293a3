using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal static class Cyclic
{
    /// <summary>An index brought into 0 to <paramref name="count"/> - 1. It is never more than a few turns out, so this beats a division.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Wrap(int index, int count)
    {
        while ((uint)index >= (uint)count)
        {
            index += index < 0 ? count : -count;
        }

        return index;
    }
}
