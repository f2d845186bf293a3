using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>What is wrong between the antennas and the samples, for all of a frame's users.</summary>
/// <param name="Reasons">None, or the kinds of fault.</param>
/// <param name="Error">The energy by which it is likely to put each user's channel off, whatever the fit says.</param>
internal readonly record struct WiringFault(StatusReasons Reasons, double Error);

/// <summary>Looks in a finished fit for faults that the paths have fitted instead of showing.</summary>
internal sealed class WiringCheck(EstimatorPlan plan)
{
    private readonly ChainCheck chains = new(plan);
    private readonly LeakCheck leaks = new(plan);

    public WiringFault Check(in FittedFrame fit)
    {
        if (fit.Paths.Count == 0 || !plan.Extended)
        {
            return default;
        }

        double leaked = leaks.Share(fit);
        StatusReasons reasons = leaked > 0 ? StatusReasons.SubcarriersLeak : 0;
        StatusReasons everywhere = chains.CountsDownColumns(fit) ? StatusReasons.ChainsOutOfOrder
            : chains.HasArbitraryPhases(fit) ? StatusReasons.FlawsLikePaths : 0;
        if (everywhere != 0)
        {
            return new(reasons | everywhere, fit.Paths.Energy);
        }

        reasons |= chains.HasStrayChain(fit) ? StatusReasons.ChainsOutOfOrder : 0;
        return new(reasons, leaked * fit.Paths.Energy / plan.Windows.Count);
    }
}
