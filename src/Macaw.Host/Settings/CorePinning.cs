using System.Collections;
using System.Globalization;
using System.Runtime.InteropServices;
using Macaw.Host.Transports;

namespace Macaw.Host.Settings;

/// <summary>Keeps threads on chosen cores. Linux only.</summary>
internal static class CorePinning
{
    public const string Expected = "cores that this process may use on Linux, as in 2,3 or 4-7";

    private const int MostCores = 1024;

    /// <summary>The cores in a list such as <c>0,2-3</c>; null if it is malformed, or names a core that threads cannot be put on.</summary>
    public static int[]? Parse(string list)
    {
        List<int> cores = [];
        foreach (string item in list.Split(','))
        {
            int[] ends = [.. item.Split('-').Select(end => int.TryParse(end.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out int core) ? core : -1)];
            if (ends.Length > 2 || ends[0] < 0 || ends[^1] < ends[0] || ends[^1] >= MostCores)
            {
                return null;
            }

            cores.AddRange(Enumerable.Range(ends[0], ends[^1] - ends[0] + 1));
        }

        // Only trying tells: isolated cores are outside the process's own mask, yet are the ones to pin to.
        bool usable = false;
        Thread trial = new(() => usable = OperatingSystem.IsLinux() && cores.TrueForAll(TryPinThisThread));
        trial.Start();
        trial.Join();
        return usable ? [.. cores] : null;
    }

    public static void PinThisThread(int core)
    {
        if (!TryPinThisThread(core))
        {
            throw new IOException($"cannot pin a thread to core {core}: {Marshal.GetLastPInvokeErrorMessage()}");
        }
    }

    private static bool TryPinThisThread(int core)
    {
        byte[] mask = new byte[MostCores / 8];
        new BitArray(MostCores) { [core] = true }.CopyTo(mask, 0);
        return Libc.SetAffinity(0, mask.Length, mask) == 0;
    }
}
