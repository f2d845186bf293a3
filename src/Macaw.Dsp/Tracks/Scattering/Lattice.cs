using System.Numerics;
using System.Runtime.InteropServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tracks.Scattering;

/// <summary>
/// A linear predictor for each beam of one delay, as a lattice that learns by Burg's rule from frame to frame. It is always
/// stable, so what it cannot predict fades to zero. Neighbouring delays hold the same clusters, so each reflection is learnt from
/// theirs too.
/// </summary>
internal sealed class Lattice(int beams)
{
    public const int Order = 6;

    /// <summary>The share of its sums that a stage keeps from one frame to the next.</summary>
    private const float Memory = 0.95f;

    /// <summary>
    /// A stage is used once it has this many frames for each stage before it. With fewer it would fit them by chance.
    /// </summary>
    private const int FramesToStage = 3;

    // [group of beams, stage]
    private readonly Stage[] stages = new Stage[RealMatrix.WholeBlocks(beams) / Vector<float>.Count * Order];
    private int frames;

    /// <summary>The lattices of the delays on each side, if they have any.</summary>
    public (Lattice? Earlier, Lattice? Later) Neighbours { get; set; }

    private int OrderInUse => Math.Min((frames + 1) / FramesToStage, Order);

    public void Reset()
    {
        Array.Clear(stages);
        frames = 0;
    }

    /// <summary>
    /// Takes in the next frame's beams. Returns the sums, over all beams, that give their correlation with the last frame's.
    /// </summary>
    public (double Shared, double Energy) Observe(ComplexRow values)
    {
        Span<Vector<float>> real = Lanes(values.Re), imaginary = Lanes(values.Im);
        (Vector<float> shared, Vector<float> energy, int learning) = (default, default, Math.Min(frames++, Order));
        for (int group = 0; group < real.Length; group++)
        {
            Pair forward = new(real[group], imaginary[group]), backward = forward;
            for (int at = group * Order, stage = 0; stage < Order; at++, stage++)
            {
                ref Stage own = ref stages[at];
                (Pair before, own.Backward) = (own.Backward, backward);
                if (stage < learning)
                {
                    own.Shared = own.Shared * Memory + forward.TimesConjugate(before);
                    own.Energy = own.Energy * Memory + (forward.Power + before.Power) * 0.5f;
                }

                Pair reflection = Reflection(at, stage);
                (forward, backward) = (forward - reflection * before, before - forward.TimesConjugate(reflection));
            }

            (shared, energy) = (shared + stages[group * Order].Shared.Re, energy + stages[group * Order].Energy);
        }

        return (Vector.Sum(shared), Vector.Sum(energy));
    }

    /// <summary>
    /// Writes the beams so many frames ahead. If it is to <paramref name="coast"/>, it takes those frames as seen.
    /// </summary>
    public void Predict(int steps, ComplexRow destination, bool coast = false)
    {
        Span<Vector<float>> real = Lanes(destination.Re), imaginary = Lanes(destination.Im);
        Span<Pair> reflections = stackalloc Pair[Order], backward = stackalloc Pair[Order + 1];
        for (int group = 0; group < real.Length; group++)
        {
            for (int stage = 0; stage < Order; stage++)
            {
                (reflections[stage], backward[stage]) =
                    (Reflection(group * Order + stage, stage), stages[group * Order + stage].Backward);
            }

            // One frame has shown no change, so it is held.
            for (int step = 0; step < steps && frames > 1; step++)
            {
                Pair forward = default;
                for (int stage = Order - 1; stage >= 0; stage--)
                {
                    forward += reflections[stage] * backward[stage];
                    backward[stage + 1] = backward[stage] - forward.TimesConjugate(reflections[stage]);
                }

                backward[0] = forward;
            }

            (real[group], imaginary[group]) = backward[0];
            for (int stage = 0; stage < Order && coast; stage++)
            {
                stages[group * Order + stage].Backward = backward[stage];
            }
        }
    }

    /// <summary>Writes values whose phases are each beam's mean turn from one frame to the next.</summary>
    public void WriteTurns(ComplexRow destination)
    {
        Span<Vector<float>> real = Lanes(destination.Re), imaginary = Lanes(destination.Im);
        for (int group = 0; group < real.Length; group++)
        {
            (real[group], imaginary[group]) = Reflection(group * Order, 0);
        }
    }

    private static Span<Vector<float>> Lanes(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    private Pair Reflection(int at, int stage)
    {
        if (stage >= OrderInUse)
        {
            return default;
        }

        // A delay without a neighbour counts once more itself.
        ref readonly Stage own = ref stages[at], earlier = ref (Neighbours.Earlier ?? this).stages[at];
        ref readonly Stage later = ref (Neighbours.Later ?? this).stages[at];
        Vector<float> energy = own.Energy * 2 + earlier.Energy + later.Energy;
        return (own.Shared * 2 + earlier.Shared + later.Shared)
            * (Vector<float>.One / Vector.Max(energy, new Vector<float>(1e-30f)));
    }

    /// <summary>The backward error of the last frame, and the sums from which the stage's reflection follows.</summary>
    private struct Stage
    {
        public Pair Backward, Shared;
        public Vector<float> Energy;
    }

    /// <summary>A complex value for each of some beams.</summary>
    private readonly record struct Pair(Vector<float> Re, Vector<float> Im)
    {
        public Vector<float> Power => Re * Re + Im * Im;

        public static Pair operator +(Pair left, Pair right) => new(left.Re + right.Re, left.Im + right.Im);

        public static Pair operator -(Pair left, Pair right) => new(left.Re - right.Re, left.Im - right.Im);

        public static Pair operator *(Pair left, float right) => new(left.Re * right, left.Im * right);

        public static Pair operator *(Pair left, Vector<float> right) => new(left.Re * right, left.Im * right);

        public static Pair operator *(Pair left, Pair right) =>
            new(left.Re * right.Re - left.Im * right.Im, left.Re * right.Im + left.Im * right.Re);

        public Pair TimesConjugate(Pair other) => new(Re * other.Re + Im * other.Im, Im * other.Re - Re * other.Im);
    }
}
