using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>What a spherical model would lose on one wave, and how far away that stops mattering.</summary>
internal sealed class ModelAdvice
{
    /// <param name="system">Gives the array and the carrier.</param>
    /// <param name="wave">The wave at the array's centre.</param>
    /// <param name="distanceMetres">How far the wave has come since the place from which distances count.</param>
    /// <param name="similarity">The cosine similarity that is good enough.</param>
    public ModelAdvice(RadioSystem system, RayFront wave, double distanceMetres, double similarity)
    {
        (double larger, double smaller) = wave.PrincipalCurvatures;
        (NearRadiusMetres, FarRadiusMetres) = (1 / larger, 1 / (smaller > 1e-12 * larger ? smaller : 0));
        if (system.AntennasY == 1 || system.AntennasZ == 1)
        {
            (IsLine, SimilarityBound, BestSimilarity) = (true, 1, 1);
            return;
        }

        Parameter = Anisotropy.Parameter(system, larger - smaller);
        SimilarityBound = Anisotropy.SimilarityBound(Parameter);
        BestSimilarity = new SphericalFit(system).Best(new Arrival(wave.ToPath(system, 1))).Similarity;

        double gap = Anisotropy.CurvatureGapFor(system, similarity);
        AlwaysEnoughBeyondMetres = 1 / gap;
        EnoughBeyondMetres = larger == smaller ? 0 : Math.Max(0, distanceMetres + Anisotropy.RadiusFor(gap, FarRadiusMetres - NearRadiusMetres) - NearRadiusMetres);
    }

    /// <summary>Whether the array is a line. That sees one curvature of any wave, which some sphere has too.</summary>
    public bool IsLine { get; }

    /// <summary>The smaller principal radius; infinite for a plane wave.</summary>
    public double NearRadiusMetres { get; }

    /// <summary>The larger principal radius; infinite where the wave is flat.</summary>
    public double FarRadiusMetres { get; }

    /// <summary>The paper's anisotropy parameter mu*.</summary>
    public double Parameter { get; }

    public double SimilarityBound { get; }

    /// <summary>The cosine similarity of the best spherical wave that a search finds.</summary>
    public double BestSimilarity { get; }

    /// <summary>The distance beyond which the bound says that a sphere is good enough for this wave.</summary>
    public double EnoughBeyondMetres { get; }

    /// <summary>The same for any convex reflector, however it is lit.</summary>
    public double AlwaysEnoughBeyondMetres { get; }
}
