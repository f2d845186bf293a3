using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// All that multiplies the wave of the path that is being looked for: the radio's response, and the path's polarisation and
/// frequency offset. A sender's first path also has a phase in each burst. With these taken out, every observation belongs to one
/// coherent search.
/// </summary>
internal sealed class PathFactors(EstimatorPlan plan, ArrayScratch scratch)
{
    private readonly BurstSearch? bursts = plan.System.Timing.Bursts > 1 ? new(plan.System, scratch) : null;
    private readonly double[] phases = new double[plan.System.Timing.Bursts];
    private readonly ComplexSingle[] bySymbol = new ComplexSingle[plan.System.Symbols];
    private readonly ComplexMatrix factors = new(1, plan.System.Observations);
    private readonly ComplexMatrix matched = new(1, plan.System.Observations);
    private readonly ComplexMatrix spare = new(1, plan.System.Observations);
    private SearchRole role;

    public ComplexRow Factors => factors[0];

    /// <summary>The snapshot with the factors taken out, as of the last <see cref="Match"/>.</summary>
    public ComplexRow Matched => matched[0];

    public Polarisation Polarisation { get; private set; }

    /// <summary>Beyond the frame's and the user's own, in cycles per symbol.</summary>
    public double Offset { get; private set; }

    /// <summary>Whether each burst has a free phase. The offset then acts within the bursts alone.</summary>
    public bool HasFreeBursts => role.IsFirst && bursts is not null;

    /// <summary>Those phases, in radians from the last burst's.</summary>
    public ReadOnlySpan<double> BurstPhases => phases;

    /// <summary>Starts on a snapshot, with the polarisation in which it is strongest.</summary>
    public void Begin(ComplexRow snapshot, in SearchRole own, ObservedFrame frame)
    {
        (Polarisation, role) = (Polarisation.Even, own);
        if (plan.System.Polarisations > 1)
        {
            TakeOut(frame.Radio.ByObservation, snapshot, frame);
            Polarisation = Polarisation.StrongestIn(Matched, plan.System.HalfChains, plan.System.Symbols);
        }
    }

    /// <summary>Supposes a frequency offset, and takes the factors out of the snapshot.</summary>
    public void Match(ComplexRow snapshot, double offset, ObservedFrame frame)
    {
        Offset = offset;
        Array.Clear(phases);
        TakeOut(Build(Polarisation, frame, Factors), snapshot, frame);
        if (HasFreeBursts)
        {
            bursts!.Find(Matched, phases);
            TakeOut(Build(Polarisation, frame, Factors), snapshot, frame);
        }
    }

    /// <summary>Adds to the offset, and writes the wave with the new factors.</summary>
    /// <param name="offset">In cycles per symbol.</param>
    /// <param name="bare">The wave's observations without any factors.</param>
    /// <param name="frame">The frame.</param>
    /// <param name="wave">Receives their product.</param>
    public void Shift(double offset, ComplexRow bare, ObservedFrame frame, ComplexRow wave)
    {
        Offset += offset;
        plan.Kernel.Multiply(bare, Build(Polarisation, frame, Factors), wave);
    }

    /// <summary>
    /// A wave that has been found shows the bursts' phases and the polarisation far better. Returns the energy that this gains.
    /// </summary>
    public double Improve(ComplexRow snapshot, ComplexRow bare, ObservedFrame frame, ComplexRow wave)
    {
        if (!HasFreeBursts && plan.System.Polarisations == 1)
        {
            return 0;
        }

        double before = plan.Kernel.Dot(wave, snapshot).Power() / plan.Kernel.Energy(wave);
        if (HasFreeBursts)
        {
            Turn(wave, snapshot);
            Shift(0, bare, frame, wave);
        }

        if (plan.System.Polarisations > 1 && plan.Kernel.Dot(wave, snapshot) is var own && own != 0)
        {
            plan.Kernel.Multiply(bare, Build(Polarisation.Orthogonal, frame, spare[0]), spare[0]);
            Polarisation = Polarisation.Turned(plan.Kernel.Dot(spare[0], snapshot) / own).State;
            Shift(0, bare, frame, wave);
        }

        return plan.Kernel.Dot(wave, snapshot).Power() / plan.Kernel.Energy(wave) - before;
    }

    private void Turn(ComplexRow wave, ComplexRow snapshot)
    {
        spare[0].Clear();
        plan.Kernel.AddProducts(wave, snapshot, 1, spare[0]);
        plan.Kernel.Frames.SumBySymbol(spare[0], plan.System.RfChains, bySymbol);
        plan.System.Timing.AddBurstPhases(bySymbol, phases);
    }

    private void TakeOut(ComplexRow known, ComplexRow snapshot, ObservedFrame frame)
    {
        Matched.Clear();
        plan.Kernel.AddProducts(known, snapshot, Math.Sqrt(frame.Observations / frame.Radio.Energy), Matched);
    }

    private ComplexRow Build(in Polarisation state, ObservedFrame frame, ComplexRow destination)
    {
        frame.Radio.ForPath(HasFreeBursts ? 0 : role.UserOffset + Offset, state, role.User, destination);
        (SymbolTiming timing, int chains) = (plan.System.Timing, plan.System.RfChains);
        for (int symbol = 0; HasFreeBursts && symbol < timing.Times.Length; symbol++)
        {
            Complex turn =
                Complex.FromPolarCoordinates(1, Math.Tau * Offset * timing.InBurst[symbol] + phases[timing.BurstOf[symbol]]);
            for (int at = symbol * chains; at < (symbol + 1) * chains; at++)
            {
                destination[at] *= turn;
            }
        }

        return destination;
    }
}
