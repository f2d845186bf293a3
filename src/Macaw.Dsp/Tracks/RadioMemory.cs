using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Tracks;

/// <summary>Carries a radio's flaws from frame to frame: the size of each, and the values of those that last.</summary>
internal sealed class RadioMemory(EstimatorPlan plan)
{
    private readonly double[] values = new double[plan.Flaws.Sum(kind => kind.Size)];
    private readonly double[] zeros = new double[plan.Flaws.Sum(kind => kind.Size)];
    private readonly double[] spreads = new double[plan.Flaws.Length];
    private double motionSpread;
    private double level;

    public void Keep(ObservedFrame frame, PathSet paths)
    {
        RadioResponse radio = frame.Radio;
        radio.Values.CopyTo(values);
        foreach (Flaw passing in (ReadOnlySpan<Flaw>)[Flaw.BurstPhases, Flaw.PhaseNoise, Flaw.GainSteps])
        {
            Array.Clear(values, radio[passing].First, radio[passing].Kind.Size);
        }

        for (int at = 0; at < spreads.Length; at++)
        {
            spreads[at] = radio.Flaws[at].Spread;
        }

        (motionSpread, level) = (paths.Motion.Spread, radio.Level / frame.Noise);
    }

    /// <summary>The frame must have a first guess at its noise.</summary>
    public void Restore(ObservedFrame frame, PathSet paths)
    {
        for (int at = 0; at < spreads.Length; at++)
        {
            frame.Radio.Flaws[at].Admit(spreads[at]);
        }

        frame.Radio.Move(values, zeros);
        frame.Radio.Level = level * frame.Noise;
        paths.Motion.Admit(motionSpread > 0 ? motionSpread : paths.Motion.Spread);
    }
}
