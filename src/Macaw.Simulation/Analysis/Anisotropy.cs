using Macaw.Dsp;
using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace Macaw.Simulation.Analysis;

/// <summary>The paper's measure of how far a wavefront is from a sphere, and what follows from it.</summary>
internal static class Anisotropy
{
    /// <summary>The parameter mu*, for principal curvatures that differ by <paramref name="curvatureGap"/> per metre.</summary>
    public static double Parameter(RadioSystem system, double curvatureGap) =>
        Math.PI * system.DiagonalMetres * system.DiagonalMetres * Math.Abs(curvatureGap) / (16 * system.WavelengthMetres);

    /// <summary>The paper's approximate lower bound on the cosine similarity of the best spherical wave. It falls from 1 as the parameter grows.</summary>
    public static double SimilarityBound(double parameter) =>
        (Math.PI / 4 + (1 - Math.PI / 4) * Math.Exp(-parameter * parameter))
        * double.Hypot(SpecialFunctions.BesselJ(0, parameter), SpecialFunctions.BesselJ(1, parameter));

    /// <summary>The parameter at which the bound is <paramref name="similarity"/>, which lies between 0 and 1.</summary>
    public static double ParameterFor(double similarity) =>
        Brent.FindRoot(parameter => SimilarityBound(parameter) - similarity, 0, 1 / (similarity * similarity), 1e-12, 200);

    /// <summary>The widest gap between the principal curvatures, per metre, for which the bound stays above <paramref name="similarity"/>.</summary>
    public static double CurvatureGapFor(RadioSystem system, double similarity) => ParameterFor(similarity) / Parameter(system, 1);

    /// <summary>
    /// The smaller radius at which a wavefront's curvatures have drawn to within <paramref name="curvatureGap"/> of each other.
    /// The gap between its radii, which may be infinite, does not change as it travels.
    /// </summary>
    public static double RadiusFor(double curvatureGap, double radiusGapMetres) =>
        2 / (curvatureGap * (1 + Math.Sqrt(1 + 4 / (curvatureGap * radiusGapMetres))));
}
