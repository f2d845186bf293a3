using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>
/// Filters what the paths leave into each user's remainder. Every pass takes the strongest delays first, and leaves a usable
/// result, so a budget cuts the least valuable work. A pass reads only what the one before wrote, so the result does not depend
/// on the threads.
/// </summary>
internal sealed class DiffuseStage : IParallelJob
{
    /// <summary>Most cells settle in five or six.</summary>
    private const int MostPasses = 16;

    private readonly EstimatorPlan plan;
    private readonly WorkerTeam team;
    private readonly DelayCells cells;
    private readonly CellFilter[] filters;
    private readonly Cell[] pool;
    private readonly Cell?[] atDelay;
    private readonly int[] order;
    private readonly double[] weakness;
    private readonly bool[] ran;
    private int count;
    private (Sight Sight, RemainderTones[] Tones, FrameClock Clock, PowerMemory? Memory, double Energy) job;

    public DiffuseStage(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch)
    {
        (this.plan, this.team, cells) = (plan, team, new DelayCells(plan));
        filters = team.ForEachThread(thread => new CellFilter(plan, scratch[thread], cells));
        pool = [.. Enumerable.Range(0, plan.Diffuse.Capacity).Select(_ => new Cell(plan))];
        (atDelay, order, weakness) = (new Cell?[plan.Diffuse.Cells], new int[plan.Diffuse.Cells], new double[plan.Diffuse.Cells]);
        ran = new bool[pool.Length];
    }

    /// <summary>
    /// Writes each user's tones, which must be empty. A stream's <paramref name="memory"/> is the prior, and learns from the
    /// result.
    /// </summary>
    public void Run(in FitState state, DelayProfile profile, RemainderTones[] tones, PowerMemory? memory)
    {
        memory?.Age();

        // A flat profile is noise, unless the symbols can show that it is signal at every delay.
        if ((profile.Peak <= state.Frame.Gate(Thresholds.StandsOut) && !cells.Repeats) || state.Clock.MustStop())
        {
            return;
        }

        cells.Load(state.Frame, state.Paths, state.Residual, state.Clock);
        job = (filters[0].Measure(), tones, state.Clock, memory, state.Frame.Energy);
        Array.Clear(atDelay);
        (count, int passes) = (0, 0);
        for (bool goesOn = Choose(); goesOn && passes < MostPasses; passes++)
        {
            team.Run(this, count);
            goesOn = EndPass();
        }

        Account(tones, state.Frame);
        foreach (Cell cell in pool.AsSpan(0, count))
        {
            (cell.IsSettled ? memory : null)?.Learn(cell.Index, cell.NewPowers, cell.Disturbance / job.Energy);
        }

        state.Trace?.Note($"filter the remainder at {count} of {order.Length} delays, in {passes} passes");
    }

    void IParallelJob.Run(int part, int thread)
    {
        Cell cell = pool[part];
        ran[part] = !cell.IsSettled && !job.Clock.MustStop();
        if (ran[part] && cell.Passes == 0)
        {
            filters[thread].Begin(cell, job.Sight, TonesOf(cell.Index)[cell.Tone]);
        }
        else if (ran[part])
        {
            Surroundings around = new(
                cell.Powers, PowersAt(cell.Index - 1), PowersAt(cell.Index + 1), job.Memory?[cell.Index],
                job.Energy / cell.Disturbance);
            filters[thread].Improve(cell, around, job.Sight, TonesOf(cell.Index)[cell.Tone]);
        }
    }

    private RemainderTones TonesOf(int cell) => job.Tones[plan.Diffuse.UserOfCell[cell]];

    private RealMatrix? PowersAt(int index) => At(index) is { Passes: > 0 } cell ? cell.Powers : null;

    private Cell? At(int index) => atDelay[Cyclic.Wrap(index, atDelay.Length)];

    /// <summary>
    /// True if another pass is due. If the cells have shown that there is less noise, all get one, and more cells may join.
    /// </summary>
    private bool EndPass()
    {
        (bool goesOn, double mostNoise) = (false, double.PositiveInfinity);
        for (int at = 0; at < count; at++)
        {
            mostNoise = Math.Min(mostNoise, pool[at].MostNoise);
            if (ran[at] && !pool[at].IsSettled)
            {
                pool[at].EndPass();
                goesOn = true;
            }
        }

        if (!cells.TryLowerNoise(mostNoise))
        {
            return goesOn;
        }

        foreach (Cell cell in pool.AsSpan(0, count))
        {
            cell.IsSettled = false;
        }

        return Choose();
    }

    /// <summary>
    /// Adds the cells that are likely to hold signal, strongest first. A user has none unless one is clear, so that noise alone
    /// never makes a remainder. False if there are no cells.
    /// </summary>
    private bool Choose()
    {
        (int listed, double likely, double clear) = (0, cells.Gate(Thresholds.Likely), cells.Gate(Thresholds.Clear));
        for (int cell = 0; cell < order.Length; cell++)
        {
            (order[listed], weakness[listed]) = (cell, -cells.Smoothed[cell]);
            listed += cells.Smoothed[cell] > likely && atDelay[cell] is null ? 1 : 0;
        }

        weakness.AsSpan(0, listed).Sort(order.AsSpan(0, listed));
        foreach (int index in order.AsSpan(0, listed))
        {
            if (count < pool.Length && (TonesOf(index).Count > 0 || cells.Smoothed[index] > clear))
            {
                Cell cell = atDelay[index] = pool[count++];
                (cell.Index, cell.Tone, cell.Passes, cell.IsSettled) = (index, TonesOf(index).Add(index), 0, false);
                cell.MostNoise = double.PositiveInfinity;
            }
        }

        return count > 0;
    }

    /// <summary>
    /// Adds up each user's signal and error. Signal that was not filtered is all error, and some lies beside whatever was.
    /// </summary>
    private void Account(RemainderTones[] tones, ObservedFrame frame)
    {
        // The fewer delays are quiet, the likelier that what passes for noise is signal too: with none quiet, half of it.
        double inNoise = ((double)count / atDelay.Length).Squared() / 2 * cells.Noise * cells.Dimensions * cells.ErrorScale;
        for (int index = 0; index < atDelay.Length; index++)
        {
            TonesOf(index).Error += inNoise;
            bool counts =
                (At(index - 1) ?? At(index) ?? At(index + 1)) is not null || cells.Smoothed[index] > cells.Gate(Thresholds.Clear);
            double signal =
                counts ? filters[0].Unknown(cells.Energies[index], job.Sight) * job.Sight.Weight * cells.SignalScale : 0;
            TonesOf(index).Energy += signal;
            TonesOf(index).Error += At(index) is { Passes: > 0 } cell ? cell.Error * job.Sight.Weight * cells.ErrorScale : signal;
        }

        foreach (RemainderTones user in tones)
        {
            user.Scale = cells.ToneScale / (frame.Scale * plan.Combiner.Scale);
        }
    }
}
