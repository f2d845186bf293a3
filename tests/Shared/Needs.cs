namespace Macaw;

/// <summary>Skips a test that cannot run on this machine, and says why.</summary>
internal static class Needs
{
    /// <summary>Call it first in a test, or in the constructor of a class whose tests all need Linux.</summary>
    /// <param name="feature">What the test uses, such as "a FIFO" or "SIGHUP".</param>
    public static void Linux(string feature) => Assert.SkipUnless(OperatingSystem.IsLinux(), $"needs Linux, for {feature}");
}
