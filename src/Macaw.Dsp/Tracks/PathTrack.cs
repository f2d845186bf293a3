using System.Numerics;
using System.Runtime.CompilerServices;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Filtering;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tracks;

/// <summary>
/// The values of a path that are filtered: its log amplitude, then its phase, delay, direction and curvature. Each is the root
/// mean square of what it does to the wave, in nepers or radians.
/// </summary>
[InlineArray(Count)]
internal struct PathValues<T>
{
    public const int Count = PathValue.Count;

    private T first;
}

/// <summary>
/// The places in <see cref="PathValues{T}"/>. Those before <see cref="Wavefront"/> have a part that is the sender's.
/// </summary>
internal static class PathValue
{
    public const int Level = 0, Phase = 1, Delay = 2, Wavefront = 3, Count = Wavefront + Polynomial.QuadraticTerms - Polynomial.Y;

    /// <summary>The term of the phase that a value of the wavefront is.</summary>
    public static int Term(int value) => value - Wavefront + Polynomial.Y;

    /// <summary>Its place in a <see cref="Looseness"/>.</summary>
    public static int Column(int value) => value switch
    {
        Level => PathUnknowns.ByGain,
        Phase => Looseness.OfPhase,
        Delay => PathUnknowns.ByDelay,
        _ => Term(value),
    };

    public static bool IsSeen(int value, EstimatorPlan plan) =>
        value < Delay || (value == Delay ? plan.SeesDelay : plan.Basis.Sees(Term(value)));

    public static double Of(in PathParameters path, int value, EstimatorPlan plan) => value switch
    {
        Level => Math.Log(path.Power + double.Epsilon) / 2,
        Phase => path.Gain.Phase,
        Delay => path.Delay * plan.RadiansPerDelay,
        _ => path.Phase[Term(value)],
    };

    public static void Add(ref PathParameters path, in PathValues<double> changes, EstimatorPlan plan)
    {
        path.Gain *= Complex.Exp(new Complex(changes[Level], changes[Phase]));
        path.Delay += plan.SeesDelay ? changes[Delay] / plan.RadiansPerDelay : 0;
        for (int value = Wavefront; value < Count; value++)
        {
            path.Phase[Term(value)] += changes[value];
        }
    }
}

/// <summary>How a path's phase in the latest frame compared with what its filter expected.</summary>
internal enum PhaseOutcome
{
    /// <summary>The filter knew too little to tell.</summary>
    Open,

    /// <summary>It was so near that it cannot have slipped by a turn.</summary>
    Foreseen,

    Surprise,
}

/// <summary>One path over time. Its filters count from its sender's own level, phase and timing.</summary>
internal struct PathTrack
{
    /// <summary>Its name; 0 for a place that is free.</summary>
    public long Id;

    public int User;

    /// <summary>Whether the latest frame showed it.</summary>
    public bool IsSeen;

    /// <summary>The frames that have shown it, and those since the last that did.</summary>
    public int Sightings, Misses;

    /// <summary>The time since the last frame that showed it, until the frame in hand is settled.</summary>
    public double MissedSeconds;

    public PathValues<DriftBank> Filters;

    /// <summary>Its phase as its delay and its Doppler shift within a frame show it: coarse, but with the whole turns.</summary>
    public Drift Range;

    /// <summary>The mean square of the whole turns a frame by which the phase's rate may be out.</summary>
    public double TurnDoubt;

    /// <summary>
    /// The phase's filter when a prediction was last set aside to be checked, and the path's share of the power then.
    /// </summary>
    public DriftBank Promise;

    public double PromisedShare;

    /// <summary>
    /// The best account of it at the latest frame, with that frame's phase and timing, and the gain in the samples' units.
    /// </summary>
    public PathParameters Best;

    /// <summary>The variances of that account's values, and of its shape.</summary>
    public PathValues<double> Variances;

    public Polynomial ShapeVariances;

    /// <summary>What the latest frame alone showed.</summary>
    public PathValues<Normal> Measured;

    /// <summary>Its phase as measured and as filtered, with the rate, in the frame that showed it before.</summary>
    public (double Measured, double Phase, double Rate) Earlier;

    public PhaseOutcome Outcome;

    /// <summary>
    /// Its frequency offset within that frame, in radians per unit of time; of infinite variance if the frame did not show it.
    /// </summary>
    public Normal Shift;

    /// <summary>Its energy in that frame and its part of all the paths' energy, in noise variances.</summary>
    public double Strength, Contribution;

    /// <summary>What a frame's fit needs to go on from there.</summary>
    public (PathDoubt Doubt, Looseness Looseness, double ShapeSpread, double Credit) Fit;
}
