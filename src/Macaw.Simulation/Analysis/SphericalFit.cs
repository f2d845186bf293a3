using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Macaw.Simulation.Analysis;

/// <summary>The spherical wave that is most like a known wave, and the paper's SWC-Fitting. One thread at a time may call it.</summary>
internal sealed class SphericalFit(RadioSystem system)
{
    /// <summary>Directions tried in each beam width: a peak between two of them loses at most 0.4 dB an axis.</summary>
    private const int Oversampling = 3;

    /// <summary>It bounds the work. A wave that spreads over more directions than this also has wider peaks.</summary>
    private const int DirectionsPerSide = 64;

    /// <summary>Curvatures tried on each side of one that focuses the wave along some line; further out it is blurred both ways.</summary>
    private const int CurvaturesPerSide = 12;

    /// <summary>The similarity ripples, so the best point of the grid need not lie under the highest peak.</summary>
    private const int Starts = 4;

    private const int MaxSteps = 40;

    /// <summary>In the units of <see cref="units"/>. A longer step could jump to another ripple.</summary>
    private const double LongestStep = 0.25;

    private readonly Aperture aperture = new(system);

    /// <summary>A beam width along y and along z, and the curvature that bends the middle of the far edge by half a cycle.</summary>
    private readonly double[] units =
    [
        1.0 / system.AntennasY,
        1.0 / system.AntennasZ,
        4 * system.WavelengthMetres / Math.Pow(Aperture.LongerSideMetres(system), 2),
    ];

    /// <summary>An eighth of a cycle at the array's edge.</summary>
    private double CurvatureStep => units[2] / 4;

    /// <summary>SWC-Fitting: the best spherical wave for each true path, then the gains that best fit the whole true channel.</summary>
    public PropagationPath[] Fit(Scene scene)
    {
        PropagationPath[] paths = [.. scene.Waves.Select(wave => Best(wave).Sphere.Phase(system).ToPath() with { DelaySeconds = wave.Path.DelaySeconds })];
        Complex[] Gains(int polarisation)
        {
            Scene half = scene.Changed(path => path with { Gain = path.GainOf(polarisation) });
            Complex[,] products = ChannelError.InnerProducts(system, [.. Scene.Of(paths).Waves, .. half.Waves]);
            return GramSolver.Gains(
                paths.Length,
                (left, right) => products[left, right],
                fitted => Enumerable.Range(paths.Length, paths.Length).Aggregate(Complex.Zero, (sum, truth) => sum + products[fitted, truth]));
        }

        Complex[] first = Gains(0), second = system.Polarisations > 1 ? Gains(1) : new Complex[paths.Length];
        return [.. paths.Select((path, at) => path with { Gain = first[at], SecondGain = second[at] })];
    }

    /// <summary>Searches direction and curvature for the highest cosine similarity at the carrier.</summary>
    public (SphericalWave Sphere, double Similarity) Best(Arrival wave)
    {
        ComplexVector field = UnitField(wave);
        (SphericalWave sphere, double magnitude) = Curvatures(wave.Path)
            .Select(curvature => BestDirection(field, wave.Path, curvature))
            .OrderByDescending(start => start.Magnitude).Take(Starts)
            .Select(start => Climb(field, start.Sphere, 1e-7))
            .MaxBy(peak => peak.Magnitude);
        return (sphere, Math.Min(1, magnitude));
    }

    /// <summary>Newton's method on the magnitude of a sphere's correlation with <paramref name="field"/>, up to the nearest peak.</summary>
    /// <param name="field">A value for each antenna.</param>
    /// <param name="start">Where to begin.</param>
    /// <param name="tolerance">The step, in beam widths, that is too short to take.</param>
    public (SphericalWave Sphere, double Magnitude) Climb(ComplexVector field, SphericalWave start, double tolerance)
    {
        Moments here = aperture.MomentsOf(aperture.Flatten(field, start.Phase(system)));
        double[] step = NewtonStep(start, here);
        for (int taken = 0; taken < MaxSteps && step.Max(Math.Abs) > tolerance; taken++)
        {
            SphericalWave trial = start.Moved([.. step.Zip(units, (count, unit) => count * unit)]);
            Moments there = aperture.MomentsOf(aperture.Flatten(field, trial.Phase(system)));
            if (there.Total.Magnitude > here.Total.Magnitude)
            {
                (start, here, step) = (trial, there, NewtonStep(trial, there));
            }
            else
            {
                step = [.. step.Select(count => count / 4)];
            }
        }

        return (start, here.Total.Magnitude);
    }

    /// <summary>The wave at the carrier, scaled so that its correlation with a wave of unit amplitude is their cosine similarity.</summary>
    private ComplexVector UnitField(Arrival wave)
    {
        double[] cycles = new double[system.Antennas], amplitudes = new double[system.Antennas];
        ComplexVector field = new(system.Antennas);
        wave.Sample(system, cycles, amplitudes);
        TensorPrimitives.Divide(amplitudes, TensorPrimitives.Norm<double>(amplitudes) * Math.Sqrt(system.Antennas), amplitudes);
        field.SetLags(cycles);
        field.SetProduct(field, amplitudes);
        return field;
    }

    private double[] NewtonStep(SphericalWave sphere, Moments moments)
    {
        if (moments.Total == 0)
        {
            return new double[units.Length];
        }

        // The slope and the bend of the correlation's logarithm. Flipping any upward bend makes every step climb.
        Quadratic[] shapes = sphere.Derivatives(system);
        Complex[] first = [.. shapes.Select((shape, at) => units[at] * moments.Of(shape, Quadratic.One) / moments.Total)];
        Evd<double> bend = CreateMatrix.Dense(3, 3, (row, column) =>
            Math.Tau * (units[row] * units[column] * moments.Of(shapes[row], shapes[column]) / moments.Total - first[row] * first[column]).Real)
            .Evd(Symmetricity.Symmetric);
        double[] step = [.. bend.EigenVectors * bend.EigenVectors.TransposeThisAndMultiply(CreateVector.Dense(3, at => -first[at].Imaginary))
            .MapIndexed((at, slope) => slope / Math.Max(bend.EigenValues[at].Magnitude, 1e-9))];
        double shrink = Math.Max(1, step.Max(Math.Abs) / LongestStep);
        return [.. step.Select(count => count / shrink)];
    }

    /// <summary>A grid around the curvatures that match a principal direction or an axis.</summary>
    private IEnumerable<double> Curvatures(PropagationPath path)
    {
        PathGeometry geometry = path.Geometry(system);
        Quadratic unit = new SphericalWave(path.DirectionY, path.DirectionZ, 1).Phase(system);
        long[] anchors =
        [
            .. new[] { 1 / geometry.NearRadiusMetres ?? 0, 1 / geometry.FarRadiusMetres ?? 0, path.CurvatureYY / unit.YY, path.CurvatureZZ / unit.ZZ }
                .Where(double.IsFinite).Select(curvature => (long)Math.Round(curvature / CurvatureStep)),
        ];
        return anchors.SelectMany(anchor => Enumerable.Range(-CurvaturesPerSide, 2 * CurvaturesPerSide + 1).Select(offset => anchor + offset))
            .Where(index => index >= anchors.Min() && index <= anchors.Max()).Distinct().Select(index => index * CurvatureStep);
    }

    /// <summary>Scans the directions that the wave takes somewhere on the array once <paramref name="curvature"/> is taken out.</summary>
    private (SphericalWave Sphere, double Magnitude) BestDirection(ComplexVector field, in PropagationPath path, double curvature)
    {
        Quadratic phase = new SphericalWave(path.DirectionY, path.DirectionZ, curvature).Phase(system), left = Quadratic.Of(path) - phase;
        (double y, double z, double magnitude) = aperture.Scan(
            aperture.Flatten(field, phase),
            Directions((Math.Abs(left.YY) * system.AntennasY + Math.Abs(left.YZ) * system.AntennasZ) / 2, units[0]),
            Directions((Math.Abs(left.ZZ) * system.AntennasZ + Math.Abs(left.YZ) * system.AntennasY) / 2, units[1]));
        return (new SphericalWave(path.DirectionY + y, path.DirectionZ + z, curvature), magnitude);
    }

    private static IEnumerable<double> Directions(double reach, double beamWidth)
    {
        double widest = Math.Min(reach, 0.5), step = Math.Max(beamWidth / Oversampling, widest / DirectionsPerSide);
        int side = (int)Math.Ceiling(widest / step);
        return Enumerable.Range(-side, 2 * side + 1).Select(index => index * step);
    }
}
