using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tracks.Scattering;

/// <summary>
/// One user's remainder over time. Each frame's tones, less the sender's phase and timing, go to a predictor for each delay and
/// beam. One prediction at a time is set aside and held against the frame of its time, which gives the error to expect.
/// </summary>
internal sealed class ScatteringTrack
{
    /// <summary>The predictors coast over a gap of up to so many frames, and predict no further ahead than that.</summary>
    private const int MostFrames = 32;

    /// <summary>The period and the error are means over about so many frames. So many gaps in a row are a new period.</summary>
    private const int Settling = 4;

    /// <summary>
    /// Without a strong path to show it, the sender's timing is searched this many cells from the last, in so many steps to a
    /// cell.
    /// </summary>
    private const int Reach = 2, StepsInCell = 8;

    private readonly EstimatorPlan plan;
    private readonly CellPredictors predictors;
    private readonly PathFolding folding;
    private readonly CellShift shift;

    // For each slot: what the next frame should hold, the prediction that is set aside, and one that is being written.
    private readonly ComplexMatrix expected, promised, ahead, row;
    private readonly Complex[] matches = new Complex[CellShift.Count + 2 * Reach + 1];

    // The tones are the predictors' values, delayed by so many cells and turned by so many radians, times the unit over their own
    // scale.
    private (double Cells, double Radians, double Unit) sender;
    private TrackMoment last;
    private double periodSeconds;
    private int frames, gaps;
    private (int Frames, int Waited) promise;
    private (int Frames, double Error) outcome;
    private double correlation;

    public ScatteringTrack(EstimatorPlan plan)
    {
        (this.plan, predictors, folding, shift) = (plan, new CellPredictors(plan), new PathFolding(plan), new CellShift(plan));
        ComplexMatrix Rows() => new(predictors.Slots, plan.System.Elements);
        (expected, promised, ahead, row) = (Rows(), Rows(), Rows(), new(predictors.Slots > 0 ? 1 : 0, plan.System.Elements));
    }

    public void Reset()
    {
        predictors.Reset();
        (frames, gaps, promise, outcome, correlation) = (0, 0, default, default, 1);
    }

    /// <summary>Takes in a frame's estimate, whose paths have been filtered.</summary>
    public void Learn(ChannelEstimate estimate, double horizonSeconds)
    {
        if (estimate.Remainder is not RemainderTones { Count: > 0 } tones)
        {
            Reset();
            return;
        }

        folding.Weigh(estimate);
        folding.Fold(estimate, tones, 1);
        Advance(estimate.Moment);
        FollowSender(estimate.Moment, tones);
        predictors.BeginFrame();
        for (int tone = 0; tone < tones.Count; tone++)
        {
            if (predictors.Want(tones.CellOf(tone) - (int)Math.Round(sender.Cells)) is { } opened)
            {
                promised[opened].Clear();
            }
        }

        Observe(tones);
        Write(1, expected);
        if (promise.Waited >= promise.Frames && frames > 0)
        {
            promise = ((int)Math.Clamp(Math.Round(horizonSeconds / periodSeconds), 1, MostFrames), 0);
            Write(promise.Frames, promised);
        }

        folding.Fold(estimate, tones, -1);
        (last, frames) = (estimate.Moment, frames + 1);
    }

    /// <summary>
    /// Moves the latest estimate's remainder, or a copy, to so many seconds after its frame. <see cref="Finish"/> must follow
    /// once its paths have been moved too.
    /// </summary>
    public void Predict(double seconds, ChannelEstimate estimate)
    {
        if (frames == 0 || estimate.Remainder is not RemainderTones tones)
        {
            return;
        }

        double steps = StepsIn(seconds);
        folding.Fold(estimate, tones, 1);
        Write(Math.Min(steps, MostFrames), ahead);
        shift.Set(sender.Cells, Complex.FromPolarCoordinates(sender.Unit / tones.Scale, sender.Radians));
        for (int tone = 0; tone < tones.Count; tone++)
        {
            // A cell that has no predictor is held, as far as the others stay like themselves.
            bool isHeld = predictors.SlotOf(tones.CellOf(tone) - (int)Math.Round(sender.Cells)) is null;
            plan.Kernel.Scale(tones[tone], isHeld ? Math.Pow(correlation, steps * steps) : 0, tones[tone]);
            for (int tap = 0; tap < CellShift.Count && !isHeld; tap++)
            {
                if (predictors.SlotOf(tones.CellOf(tone) - shift.First - tap) is { } slot)
                {
                    plan.Kernel.AddScaled(ahead[slot], shift[tap], tones[tone]);
                }
            }
        }
    }

    /// <summary>
    /// Takes the predicted paths out of the predicted remainder. Returns the share of the channel that time is expected to have
    /// spoilt.
    /// </summary>
    /// <param name="seconds">As for <see cref="Predict"/>.</param>
    /// <param name="estimate">The estimate.</param>
    /// <param name="ofPaths">That share for its paths alone.</param>
    public double Finish(double seconds, ChannelEstimate estimate, double ofPaths)
    {
        if (frames == 0 || estimate.Remainder is not RemainderTones tones)
        {
            return ofPaths;
        }

        folding.Fold(estimate, tones, -1);

        // An outcome is measured between two estimates, so it holds the error that the estimate owns to already.
        double present = Math.Pow(10, estimate.NmseDb!.Value / 10) / Math.Max(1 - folding.InPaths, double.Epsilon);
        (double measured, double times) =
            (Math.Max(outcome.Error - present, outcome.Error / 2), StepsIn(seconds) / outcome.Frames);

        // It grows with the square of the time. A shorter time gains less than that, since part of it is noise.
        double lost = outcome.Frames == 0 ? 1 : measured * times * Math.Max(times, 1);

        // A whole turn from frame to frame shows only between them. The less alike frames are, the likelier that beams make one.
        lost += 2 * ((1 - correlation * correlation) * double.SinPi(StepsIn(seconds))).Squared();
        return double.Lerp(Math.Min(lost, Math.Max(measured, 1)), ofPaths, folding.InPaths);
    }

    /// <summary>A time in frame periods. One that is within a hundredth of a whole number is that number.</summary>
    private double StepsIn(double seconds) => frames < 2 ? 0
        : seconds / periodSeconds is var steps && Math.Abs(steps - Math.Round(steps)) < 0.01 ? Math.Round(steps) : steps;

    /// <summary>
    /// Learns the period, and coasts over frames that did not arrive. A step that fits no period starts the track again.
    /// </summary>
    private void Advance(in TrackMoment moment)
    {
        periodSeconds = frames < 2 ? moment.StepSeconds : periodSeconds;
        double steps = Math.Round(moment.StepSeconds / periodSeconds);
        gaps = steps > 1 ? gaps + 1 : 0;
        if (frames == 0 || moment.Frames != last.Frames + 1 || steps is not (>= 1 and <= MostFrames) || gaps >= Settling)
        {
            Reset();
            return;
        }

        (periodSeconds, promise.Waited) =
            (double.Lerp(periodSeconds, moment.StepSeconds / steps, 1.0 / Settling), promise.Waited + (int)steps);
        for (int slot = 0; slot < predictors.Slots && steps > 1; slot++)
        {
            if (predictors.CellOf(slot) is not null)
            {
                predictors.Coast(slot, (int)steps - 1);
                predictors.Predict(slot, 1, expected[slot]);
            }
        }
    }

    /// <summary>
    /// Where paths hold most of the channel, their track has found the sender's phase and timing, and the scattering must keep to
    /// it.
    /// </summary>
    private void FollowSender(in TrackMoment moment, RemainderTones tones)
    {
        if (frames == 0)
        {
            sender = (0, 0, tones.Scale);
        }
        else if (2 * folding.InPaths > 1)
        {
            sender.Cells += (moment.SenderDelaySeconds - last.SenderDelaySeconds) * plan.System.PilotSpacingHz
                * plan.Diffuse.Cells;
            sender.Radians = (sender.Radians + moment.SenderPhase - last.SenderPhase) % Math.Tau;
        }
        else
        {
            MatchExpected(tones);
        }
    }

    /// <summary>Gives the sender the phase and timing with which the tones are most like what was expected.</summary>
    private void MatchExpected(RemainderTones tones)
    {
        int firstLag = (int)Math.Floor(sender.Cells) - Reach - CellShift.Count / 2;
        Array.Clear(matches);
        for (int at = 0; at < predictors.Slots * matches.Length; at++)
        {
            (int slot, int lag) = Math.DivRem(at, matches.Length);
            if (predictors.CellOf(slot) is { } cell && tones.Find(cell + firstLag + lag) is { } tone)
            {
                matches[lag] += plan.Kernel.Dot(expected[slot], tones[tone]);
            }
        }

        (double best, double most, double step) = (sender.Cells, 0, 1.0 / StepsInCell);
        for (int trial = -Reach * StepsInCell; trial <= Reach * StepsInCell && plan.SeesDelay; trial++)
        {
            double cells = sender.Cells + trial * step, size = Match(cells, firstLag).Magnitude;
            (best, most) = size > most ? (cells, size) : (best, most);
        }

        (double before, double after) = (Match(best - step, firstLag).Magnitude, Match(best + step, firstLag).Magnitude);
        sender.Cells = best + (most > Math.Max(before, after) ? step * (after - before) / (2 * (2 * most - before - after)) : 0);
        sender.Radians = Match(sender.Cells, firstLag).Phase;
    }

    private Complex Match(double cells, int firstLag)
    {
        Complex sum = 0;
        shift.Set(-cells, 1);
        for (int tap = 0; tap < CellShift.Count; tap++)
        {
            sum += -(shift.First + tap) - firstLag is >= 0 and var lag && lag < matches.Length ? shift[tap] * matches[lag] : 0;
        }

        return sum;
    }

    /// <summary>
    /// Gives each predictor its cell without the sender's phase and timing, and holds a promise that is due against them.
    /// </summary>
    private void Observe(RemainderTones tones)
    {
        (double shared, double both, double energy, double missed) = (0, double.Epsilon, double.Epsilon, 0);
        shift.Set(-sender.Cells, Complex.FromPolarCoordinates(tones.Scale / sender.Unit, -sender.Radians));
        for (int slot = 0; slot < predictors.Slots; slot++)
        {
            if (predictors.CellOf(slot) is not { } cell)
            {
                continue;
            }

            row[0].Clear();
            for (int tap = 0; tap < CellShift.Count; tap++)
            {
                if (tones.Find(cell - shift.First - tap) is { } tone)
                {
                    plan.Kernel.AddScaled(tones[tone], shift[tap], row[0]);
                }
            }

            (double Shared, double Energy) sums = predictors.Observe(slot, row[0]);
            (shared, both, energy) = (shared + sums.Shared, both + sums.Energy, energy + plan.Kernel.Energy(row[0]));
            missed += plan.Kernel.Blend([new(row[0], 1), new(promised[slot], -1)], row[0]);
        }

        correlation = frames == 0 || predictors.Slots == 0 ? 1 : Math.Max(shared / both, 0);
        if (promise.Frames > 0 && promise.Waited == promise.Frames && predictors.Slots > 0)
        {
            double held = Math.Pow(correlation, promise.Frames * promise.Frames);
            double error = double.Lerp(missed / energy, 1 - held * held, ShareHeld(tones));
            outcome = (promise.Frames, double.Lerp(outcome.Error, error, outcome.Frames == promise.Frames ? 1.0 / Settling : 1));
        }
    }

    /// <summary>The share of the tones' energy that has no predictor.</summary>
    private double ShareHeld(RemainderTones tones)
    {
        (double held, double all) = (0, double.Epsilon);
        for (int tone = 0; tone < tones.Count; tone++)
        {
            double energy = plan.Kernel.Energy(tones[tone]);
            (held, all) = (held + (predictors.SlotOf(tones.CellOf(tone) - (int)Math.Round(sender.Cells)) is null ? energy : 0),
                all + energy);
        }

        return held / all;
    }

    private void Write(double steps, ComplexMatrix destination)
    {
        for (int slot = 0; slot < predictors.Slots; slot++)
        {
            if (predictors.CellOf(slot) is not null)
            {
                predictors.Predict(slot, steps, destination[slot]);
            }
        }
    }
}
