namespace Macaw.Dsp.Kernels;

internal static class Parabola
{
    /// <summary>Where a parabola through three evenly spaced values peaks, in steps from the middle one, and how far above it.</summary>
    public static (double Offset, double Gain) Vertex(double before, double here, double after)
    {
        double bend = 2 * here - before - after, slope = (after - before) / 2;
        double offset = bend > 0 ? Math.Clamp(slope / bend, -1, 1) : 0;
        return (offset, offset * (slope - bend * offset / 2));
    }
}
