using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Phase noise is new in every frame, and would cost a tracked fit a second step. So each symbol is first turned to where it
/// matches the paths best, which needs no pass over the frame.
/// </summary>
internal sealed class SymbolTurns(EstimatorPlan plan, JointFit fit)
{
    private readonly ComplexMatrix products = new(1, plan.System.Observations);
    private readonly ComplexSingle[] bySymbol = new ComplexSingle[plan.System.Symbols];
    private readonly double[] values = new double[plan.Flaws.Sum(kind => kind.Size)];
    private readonly double[] changes = new double[plan.Flaws.Sum(kind => kind.Size)];

    /// <summary>Does nothing unless the phase noise is fitted, with an unknown for each step from symbol to symbol.</summary>
    public void Turn(in FitState state)
    {
        RadioResponse radio = state.Frame.Radio;
        FlawBlock walk = radio[Flaw.PhaseNoise];
        if (!walk.IsFitted || walk.Kind.Size != bySymbol.Length - 1)
        {
            return;
        }

        fit.FitGains();
        products[0].Clear();
        foreach (PathModel path in state.Paths)
        {
            plan.Kernel.AddProducts(path.Model[0], fit.Projections[path, 0], Complex.Conjugate(path.Now.Gain), products[0]);
            plan.Kernel.AddProducts(path.Model[0], path.Model[0], path.Now.Power, products[0]);
        }

        plan.Kernel.Frames.SumBySymbol(products[0], plan.System.RfChains, bySymbol);
        double prior = walk.Stiffness(state.Frame.Noise);
        for (int step = 0; step < walk.Kind.Size; step++)
        {
            // A step that noise could as well have made is taken only in part.
            (Complex before, Complex after) = (bySymbol[step].ToComplex(), bySymbol[step + 1].ToComplex());
            double energy = Math.Min(before.Magnitude, after.Magnitude);
            changes[walk.First + step] = (after * Complex.Conjugate(before)).Phase * energy / (energy + prior);
        }

        radio.Values.CopyTo(values);
        radio.Move(values, changes);
        fit.FollowRadio();
    }
}
