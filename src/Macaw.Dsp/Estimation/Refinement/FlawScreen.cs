using System.Numerics;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// A quick look at each chain and each symbol: how much signal it has, and how the residual pulls on it. A flaw that is held gets
/// its rows in the equations only if this gives cause, which saves most of their cost on most frames.
/// </summary>
internal sealed class FlawScreen(EstimatorPlan plan, FlawEquations flaws)
{
    private readonly ComplexMatrix products = new(3, plan.System.Observations);
    private readonly ComplexMatrix powers = new(1, plan.System.Observations);

    // [axis][part], for the symbols and the chains.
    private readonly ComplexSingle[][] energies = ByPart(plan.System);
    private readonly ComplexSingle[][] matches = ByPart(plan.System);
    private readonly ComplexSingle[][] delayMatches = ByPart(plan.System);

    // About how much of any flaw the paths' own unknowns can take up.
    private double absorbed;

    /// <summary>The paths' energy on each chain or symbol, in the real parts.</summary>
    public ReadOnlySpan<ComplexSingle> Energies(Axis axis) => energies[(int)axis];

    /// <summary>The same for the residual's conjugate times the signal.</summary>
    public ReadOnlySpan<ComplexSingle> Matches(Axis axis) => matches[(int)axis];

    /// <summary>Follows the paths' rows.</summary>
    public void Measure(PathSet paths)
    {
        flaws.MatchResidual(paths, products[0], products[1], withDelay: true);
        flaws.SumPower(paths, products[2]);
        Sum(products[0], matches);
        Sum(products[1], delayMatches);
        Sum(products[2], energies);

        // A path that lies in n observations can fit any flaw in as many of them as it has unknowns.
        (absorbed, double total) = (0, double.Epsilon);
        foreach (PathModel path in paths)
        {
            powers[0].Clear();
            plan.Kernel.AddPower(path.Model[0], powers[0].Re);
            double share = plan.Unknowns(path.Shape.IsFitted) * plan.Kernel.Energy(powers[0]) / path.OrderEnergies[0].Squared();
            (absorbed, total) = (absorbed + path.Energy * share, total + path.Energy);
        }

        absorbed /= total;
    }

    /// <summary>
    /// Whether the errors of a flaw's parts, each taken alone, hint at more than noise of this level; or the paths could be
    /// hiding that.
    /// </summary>
    public bool GivesCause(FlawKind kind, double level)
    {
        (double fall, int parts) = (0, 0);
        for (int part = 0; part < energies[(int)kind.Axis].Length; part++)
        {
            double energy = energies[(int)kind.Axis][part].Real;
            (fall, parts) = energy > 0 ? (fall + Pull(kind, part).Squared() / energy, parts + 1) : (fall, parts);
        }

        // A flaw with one shape has all of its effect along that.
        if (kind is { Axis: Axis.Symbol, Size: 1 })
        {
            (double pull, double energy) = (0, double.Epsilon);
            ReadOnlySpan<float> shape = kind.Shapes[0].Re;
            for (int part = 0; part < plan.System.Symbols; part++)
            {
                (pull, energy) = (pull + shape[part] * Pull(kind, part),
                    energy + shape[part] * shape[part] * energies[(int)kind.Axis][part].Real);
            }

            (fall, parts) = (pull * pull / energy, 1);
        }

        return 2 * absorbed > 1 || Evidence.OfFall(fall / (level * (1 - absorbed)), parts) > kind.Cost / 3;
    }

    /// <summary>
    /// What the frame says of a chains' flaw that is held, taking the chains to be independent of each other and of the paths.
    /// </summary>
    public void MarginalOfHeld(FlawKind kind, Marginal destination)
    {
        destination.Begin(kind.Size, isIndependent: true);
        for (int chain = 0; chain < kind.Size; chain++)
        {
            destination.SetIndependent(chain, energies[(int)Axis.Chain][chain].Real, Pull(kind, chain));
        }
    }

    private static ComplexSingle[][] ByPart(RadioSystem system) =>
        [[], new ComplexSingle[system.Symbols], new ComplexSingle[system.RfChains]];

    private double Pull(FlawKind kind, int part)
    {
        Complex product = (kind.Effect == Effect.Delay ? delayMatches : matches)[(int)kind.Axis][part].ToComplex();
        return FlawRows.Entry(product, kind.Effect);
    }

    private void Sum(ComplexRow row, ComplexSingle[][] destination)
    {
        plan.Kernel.Frames.SumBySymbol(row, plan.System.RfChains, destination[(int)Axis.Symbol]);
        plan.Kernel.Frames.SumByChain(row, plan.System.Symbols, destination[(int)Axis.Chain]);
    }
}
