using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

internal enum MomentKind
{
    None,

    /// <summary>Ten rows, from one evaluation at the carrier.</summary>
    AtCarrier,

    /// <summary>Ten rows for each order, from an evaluation at each frequency node.</summary>
    AcrossBand,
}

/// <summary>How well a fit knows a path.</summary>
/// <param name="Spared">
/// Each unknown takes up half a noise variance as error. This many noise variances of that are spared by priors.
/// </param>
/// <param name="Blur">
/// The energy of the error that comes on top, because flaws or motion could explain its samples as well.
/// </param>
internal readonly record struct PathDoubt(double Spared, double Blur);

/// <summary>
/// One path, with its observations for each order of the <see cref="FrequencyBasis"/>. W was applied to its wave at <see cref="Anchor"/>;
/// while the path stays near there, sums of those results give its observations and their derivatives.
/// </summary>
internal sealed class PathModel(int maxOrders, int observations)
{
    /// <summary>A row of <see cref="Coefficients"/>: ten for the wave times each term of a cubic, then the wave's share in 26 higher terms.</summary>
    public const int CoefficientCount = Terms * Terms + 26;

    /// <summary>
    /// The energy that a path's model may miss: in noise variances beyond its orders, and in the frame's tolerance by its
    /// expansion. That is too little to be taken for a path, and orthogonal to what is fitted. A model is kept until it misses a
    /// few times that.
    /// </summary>
    public const double MissAllowed = 7;

    private const int Terms = Polynomial.CubicTerms;

    private readonly ComplexMatrix response = new(1, observations);
    private PathParameters now;
    private PathParameters anchor;
    private Looseness looseness;

    public ref PathParameters Now => ref now;

    public ref PathParameters Anchor => ref anchor;

    /// <summary>What <see cref="MomentRows"/> holds.</summary>
    public MomentKind Moments { get; set; }

    /// <summary>W applied to the anchor's wave times each term of a cubic.</summary>
    public ComplexMatrix MomentRows { get; } = new(maxOrders * Terms, observations);

    /// <summary>For each order, the conjugated weights that make the path times each term from the moments.</summary>
    public ComplexMatrix Coefficients { get; } = new(maxOrders, CoefficientCount);

    /// <summary>The frame's response, with this path's Doppler shift and polarisation.</summary>
    public ComplexRow Response => response[0];

    /// <summary>The radio's stamp when <see cref="Model"/> was built.</summary>
    public long RadioStamp { get; private set; }

    /// <summary>The path's observations at each order, without the gain.</summary>
    public ComplexMatrix Model { get; } = new(maxOrders, observations);

    /// <summary>The energy of each row of <see cref="Model"/>.</summary>
    public double[] OrderEnergies { get; } = new double[maxOrders];

    /// <summary>Orders in use; zero until the path has been evaluated.</summary>
    public int Orders { get; set; }

    /// <summary>The share of the path's energy that lies beyond its orders.</summary>
    public double Truncation { get; set; }

    /// <summary>The share of the path's energy that its expansion misses.</summary>
    public double Missed { get; set; }

    /// <summary>The path's energy in the frame, or what is expected of it before its gain is fitted.</summary>
    public double Energy { get; set; }

    /// <summary>The path's part of all the paths' energy together: less than <see cref="Energy"/> where two of them partly cancel.</summary>
    public double Contribution { get; set; }

    /// <summary>A tracked path is let go if its first gain gives it less than this share of all the paths' energy; zero from then on.</summary>
    public double LostBelow { get; set; }

    /// <summary>The row of the path's first order, where all paths' orders are stacked.</summary>
    public int FirstRow { get; set; }

    /// <summary>Cubic phase and amplitude tilt, which a real reflector gives a wave.</summary>
    public Block Shape { get; } = new("shape", Evidence.UsualCost);

    /// <summary>What the last fit's posterior says of the path's error.</summary>
    public PathDoubt Doubt { get; set; }

    /// <summary>The same for each of its unknowns.</summary>
    public ref Looseness Looseness => ref looseness;

    /// <summary>
    /// The change of its Doppler shift that would fit best if nothing else changed, in radians at a typical symbol.
    /// </summary>
    public double ShiftPull { get; set; }

    /// <summary>What a track knows of it.</summary>
    public Lineage Lineage { get; set; }

    /// <summary>Whether the aliases of its direction have been tried.</summary>
    public bool AliasesTried { get; set; }

    /// <summary>False for a path that is there only to make up a fixed count.</summary>
    public bool IsProven { get; set; }

    /// <summary>Begins a new path. It has no gain until the next fit.</summary>
    public void Reset(in PathParameters parameters, double expectedEnergy)
    {
        (now, LostBelow, Doubt, looseness, Lineage) = (parameters with { Gain = default }, 0, default, default, default);
        Shape.Hold();
        Shape.MakeRoomFor(Math.Sqrt(parameters.ShapeVariance()));
        (Orders, Moments, Energy, AliasesTried, IsProven) = (0, MomentKind.None, expectedEnergy, false, true);
    }

    /// <summary>Holds a shape that has faded at zero. The model is stale until the path is next evaluated.</summary>
    public void DropShape()
    {
        Shape.EndFade();
        (now.TiltY, now.TiltZ) = (0, 0);
        now.Phase[Polynomial.YYY..].Clear();
    }

    /// <summary>
    /// The variance of an unknown in radians squared, at a level of the residual. None is known worse than to half a turn.
    /// </summary>
    public double Variance(int column, double level) => Math.Min(looseness.Of(column) * level / (2 * Energy), Math.PI * Math.PI);

    /// <summary>
    /// What the path is worth, if the rest of the model could stand in for all but <paramref name="need"/>. Earlier frames add to
    /// it.
    /// </summary>
    public double Worth(double need, double noise) => need * (1 + Lineage.Credit * noise / (Energy + double.Epsilon));

    public bool NeedsMoreOrders(double noise) => Orders < maxOrders && Energy * Truncation > 3 * MissAllowed * noise;

    /// <summary>Whether the model was made for more noise than the frame has turned out to have.</summary>
    public bool IsCoarse(double noise, double tolerance) => NeedsMoreOrders(noise) || Energy * Missed > 2 * MissAllowed * tolerance;

    /// <summary>The first of the ten rows of <see cref="MomentRows"/> that serve an order.</summary>
    public int FirstMoment(int order) => Moments == MomentKind.AcrossBand ? order * Terms : 0;

    /// <summary>The weights of those rows. Moments taken across the band hold the beam split already, so one set then serves every order.</summary>
    public ComplexRow CoefficientsOf(int order) => Coefficients[Moments == MomentKind.AcrossBand ? 0 : order];

    /// <summary>
    /// Writes the observations of the path times one term, at one order, times a response and without the gain.
    /// </summary>
    public void Build(Kernel kernel, int term, int order, ComplexRow factors, ComplexRow destination) =>
        kernel.Mix(CoefficientsOf(order), term * Terms, MomentRows, FirstMoment(order), Terms, destination, factors);

    /// <summary>Brings <see cref="Model"/> up to date with the coefficients and the frame's response.</summary>
    public void Rebuild(Kernel kernel, ObservedFrame frame)
    {
        RadioStamp = frame.Radio.Stamp;
        frame.Radio.ForPath(now, now.Polarisation, Response);
        for (int order = 0; order < Orders; order++)
        {
            Build(kernel, Polynomial.Constant, order, Response, Model[order]);
            OrderEnergies[order] = kernel.Energy(Model[order]);
        }
    }
}
