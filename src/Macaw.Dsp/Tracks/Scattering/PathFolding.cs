using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tracks.Scattering;

/// <summary>
/// Moves paths into a remainder's tones, and out again. A path that is weaker than the scattering is mostly a cluster's peak: it
/// fades as the rest does, and is best predicted with it. A path's share in that is smooth in its power, so nothing flips from
/// frame to frame.
/// </summary>
internal sealed class PathFolding(EstimatorPlan plan)
{
    /// <summary>A smaller share makes no difference.</summary>
    private const double LeastShare = 0.01;

    private readonly ChannelReconstructor reconstructor = new(plan.System, plan.Kernel, withCalibration: false);
    private readonly CellShift shift = new(plan);
    private readonly List<(long Id, double Share)> shares = new(EstimatorOptions.PathLimit);
    private readonly ComplexSingle[] plane = new ComplexSingle[plan.System.Elements];
    private readonly ComplexMatrix wave = new(1, plan.System.Elements);

    /// <summary>The share of the channel's energy that stays with the paths.</summary>
    public double InPaths { get; private set; }

    /// <summary>Gives each of an estimate's paths its share.</summary>
    public void Weigh(ChannelEstimate estimate)
    {
        (double power, double diffuse) = (0, estimate.DiffuseShare ?? 0);
        foreach (ref readonly PropagationPath path in estimate.Paths)
        {
            power += path.Power;
        }

        shares.Clear();
        InPaths = 0;
        foreach (ref readonly PropagationPath path in estimate.Paths)
        {
            double own = (1 - diffuse) * path.Power / power, share = diffuse * diffuse / (diffuse * diffuse + own * own);
            shares.Add((path.Id, share > LeastShare ? share : 0));
            InPaths += own * (1 - shares[^1].Share);
        }
    }

    /// <summary>Adds each path's share to the tones, or with a <paramref name="sign"/> of -1 takes it out.</summary>
    public void Fold(ChannelEstimate estimate, RemainderTones tones, int sign)
    {
        foreach (ref readonly PropagationPath path in estimate.Paths)
        {
            foreach ((long id, double share) in shares)
            {
                if (id == path.Id && share > 0)
                {
                    Add(path, estimate.User, sign * share, tones);
                }
            }
        }
    }

    /// <summary>
    /// Beam split is left out. It is as much left out when the path is taken out again, so it stays with the path.
    /// </summary>
    private void Add(in PropagationPath path, int user, double share, RemainderTones tones)
    {
        RadioSystem system = plan.System;
        (int subcarrier, double middle) = (system.Subcarriers / 2, (system.Subcarriers - 1) / 2.0);
        double delay = path.DelaySeconds * system.PilotSpacingHz,
            turns = (subcarrier - middle) * delay + system.UserShift(user) * middle;
        reconstructor.Reconstruct([path], subcarrier, plane);
        plan.Kernel.Split(plane, wave[0], 0);
        shift.Set((delay - system.UserShift(user)) * plan.Diffuse.Cells,
            Complex.FromPolarCoordinates(share / tones.Scale, Math.Tau * turns));
        for (int tap = 0; tap < CellShift.Count; tap++)
        {
            if (tones.FindOrAdd(shift.First + tap) is { } tone)
            {
                plan.Kernel.AddScaled(wave[0], shift[tap], tones[tone]);
            }
        }
    }
}
