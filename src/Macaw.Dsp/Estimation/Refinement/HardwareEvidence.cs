using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>The paths' energy on one chain or symbol, and their inner product there with the residual.</summary>
internal readonly record struct PartEvidence(double Energy, Complex Match);

/// <summary>How the residual lines up with all the paths together, chain by chain and symbol by symbol.</summary>
internal sealed class HardwareEvidence(EstimatorPlan plan)
{
    /// <summary>An error of over half a radian or neper is unusual, which is all that is assumed of a part that sees little signal.</summary>
    private const double UsualVariance = 0.25;

    /// <summary>A part counts in full toward the mean of its kind once its error is known to within this variance.</summary>
    private const double KnownVariance = 0.01;

    private readonly ComplexMatrix energies = new(1, plan.System.Observations);
    private readonly ComplexMatrix matches = new(1, plan.System.Observations);
    private readonly ComplexMatrix delayMatches = new(1, plan.System.Observations);
    private readonly ComplexSingle[] energySums = new ComplexSingle[Math.Max(plan.System.RfChains, plan.System.Symbols)];
    private readonly ComplexSingle[] matchSums = new ComplexSingle[Math.Max(plan.System.RfChains, plan.System.Symbols)];

    public PartEvidence[] Chains { get; } = new PartEvidence[plan.System.RfChains];

    public PartEvidence[] Symbols { get; } = new PartEvidence[plan.System.Symbols];

    /// <summary>For each chain, the residual's inner product with the derivative by its delay. That derivative has the chain's energy too.</summary>
    public double[] DelaySlopes { get; } = new double[plan.System.RfChains];

    /// <summary>The paths' energy.</summary>
    public double Energy { get; private set; }

    /// <summary>The residual's power at the paths' delays, and at least the noise's: what acts as noise here.</summary>
    public double Level { get; private set; }

    /// <summary>The residual's energy above the noise at the paths' delays.</summary>
    public double Misfit { get; private set; }

    /// <summary>The energy that what is assumed of a part is worth.</summary>
    public double Prior => Level / UsualVariance;

    /// <summary>From 0 for a part that sees no signal to 1 for one whose error is well known.</summary>
    public double Reliability(in PartEvidence part) => part.Energy / (part.Energy + Level / KnownVariance);

    /// <summary>What a part's factor must be multiplied by to fit the residual.</summary>
    public Complex Correction(in PartEvidence part) => 1 + part.Match / (part.Energy + Prior);

    public void Measure(PathSet paths, Projections projections, ObservedFrame frame)
    {
        energies[0].Clear();
        matches[0].Clear();
        delayMatches[0].Clear();
        (double total, double weighted) = (double.Epsilon, 0);
        Misfit = projections.Misfit(paths, frame);
        foreach (PathModel path in paths)
        {
            Add(path, projections);
            double energy = plan.Kernel.Energy(projections[path, 0]);
            double byDelay = path.Orders > 1 ? plan.Kernel.Energy(projections[path, 1]) : 0;
            (total, weighted) = (total + path.Energy, weighted + path.Energy * Math.Max(energy, byDelay));
        }

        Level = Math.Max(frame.Noise, weighted / total / frame.Observations);
        plan.Kernel.SumBySymbol(energies[0], Chains.Length, energySums.AsSpan(0, Symbols.Length));
        plan.Kernel.SumBySymbol(matches[0], Chains.Length, matchSums.AsSpan(0, Symbols.Length));
        Collect(Symbols);
        plan.Kernel.SumByChain(energies[0], Symbols.Length, energySums.AsSpan(0, Chains.Length));
        plan.Kernel.SumByChain(matches[0], Symbols.Length, matchSums.AsSpan(0, Chains.Length));
        Collect(Chains);
        plan.Kernel.SumByChain(delayMatches[0], Symbols.Length, matchSums.AsSpan(0, Chains.Length));
        for (int chain = 0; chain < Chains.Length; chain++)
        {
            DelaySlopes[chain] = -matchSums[chain].Imaginary;
        }
    }

    private void Add(PathModel path, Projections projections)
    {
        // Where paths partly cancel, each one's own energy says too much.
        Complex gain = Complex.Conjugate(path.Now.Gain);
        double power = path.Energy > 0 ? path.Now.Power * Math.Max(path.Contribution / path.Energy, 0) : 0;
        for (int order = 0; order < path.Orders; order++)
        {
            ComplexRow model = path.Model[order];
            plan.Kernel.AddProducts(model, model, power, energies[0]);
            plan.Kernel.AddProducts(model, projections[path, order], gain, matches[0]);
            for (int other = Math.Max(order - 1, 0); other < Math.Min(order + 2, path.Orders); other++)
            {
                if (plan.Frequencies.Polynomials.Coupling(order, other) is var coupling && Math.Abs(coupling) > 1e-6)
                {
                    plan.Kernel.AddProducts(model, projections[path, other], gain * coupling, delayMatches[0]);
                }
            }
        }
    }

    private void Collect(PartEvidence[] parts)
    {
        Energy = 0;
        for (int at = 0; at < parts.Length; at++)
        {
            parts[at] = new PartEvidence(energySums[at].Real, matchSums[at].ToComplex());
            Energy += parts[at].Energy;
        }
    }
}
