using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// A snapshot's strongest wavefront: its phase in radians in the aperture's basis, the phase at which its moments were last taken, and the
/// energy that it explains.
/// </summary>
internal readonly record struct Wavefront(Polynomial Phase, Polynomial Anchor, double Energy);

/// <summary>Finds the direction and curvature of the strongest path in one snapshot. Each thread has its own.</summary>
internal sealed class WavefrontSearch
{
    private const int SmallestGrid = 16;

    /// <summary>Bins added on each side of a box, for the skirts of the spectrum under the threshold.</summary>
    private const int BoxMargin = 1;

    /// <summary>How far, in bins, the feasible region reaches past its edge, on which a plane wave would otherwise sit.</summary>
    private const double Slack = 1.5;

    /// <summary>For a convex wavefront, YY plus or minus YZ strays outside 0 to the largest curvature by at most this share of it.</summary>
    private const double Overhang = 0.21;

    /// <summary>Curvatures from the bank that get the full treatment.</summary>
    private const int BankTries = 3;

    /// <summary>A faint path is mostly a far one, which sweeps a few bins at most. With that taken out, wide smoothing would only add noise to it.</summary>
    private const double MildSweep = 3;

    private const int SharpSmoothing = 2;

    private static readonly Chirp Mild = new(0.8 * MildSweep, 0, 0.8 * MildSweep);

    private readonly RadioSystem system;
    private readonly ArrayScratch scratch;
    private readonly Combiner combiner;
    private readonly Chirp limit;
    private readonly ComplexMatrix backProjection;
    private readonly SmallGrid[] grids;
    private readonly CoarseRecovery recovery;
    private readonly DechirpBank bank;
    private readonly WidePatch patch;
    private readonly WavefrontFit fit;

    public WavefrontSearch(RadioSystem system, ObservedFrame frame, ArrayScratch scratch)
    {
        (this.system, this.scratch) = (system, scratch);
        combiner = Combiner.Of(system);
        backProjection = new ComplexMatrix(system.AntennasZ, system.AntennasY);
        limit = Chirp.Limit(system);
        List<SmallGrid> sizes = [new SmallGrid(system, scratch.Kernel, SmallestGrid)];
        while (sizes[^1].Size < Math.Max(limit.YY, limit.ZZ) + 6)
        {
            sizes.Add(new SmallGrid(system, scratch.Kernel, 2 * sizes[^1].Size));
        }

        grids = [.. sizes];
        recovery = new CoarseRecovery(system, scratch, grids[^1].Size - 2 * BoxMargin);
        bank = new DechirpBank(system, scratch.Kernel);
        patch = new WidePatch(system.AntennasY, system.AntennasZ, limit);
        fit = new WavefrontFit(system, frame, scratch);
    }

    /// <summary>The paper's search: box, phase differences, dechirp.</summary>
    public Focus Glance(ComplexRow snapshot)
    {
        combiner.BackProject(scratch, snapshot, recovery.Spectrum.Input);
        return ByPhaseDifferences(recovery.Find(), default);
    }

    /// <summary>
    /// Our additions, cheapest first, until a guess is convincing. Follows <see cref="Glance"/> of the same snapshot.
    /// With <paramref name="farOnly"/>, only the scan for a faint path of mild curvature.
    /// </summary>
    public Focus Persist(ComplexRow snapshot, Focus best, Conviction conviction, bool farOnly)
    {
        combiner.BackProject(scratch, snapshot, backProjection);
        (Chirp Chirp, double Contrast) sharpest = default;
        if (!farOnly)
        {
            double glimpsed = best.Power;
            bank.Load(backProjection, conviction.IsSpreadThin(best) ? patch.Find(recovery.Smoothed) : (best.BinY, best.BinZ), scratch.Planes[0]);
            for (int attempt = 0; attempt <= BankTries && !conviction.IsMet(best); attempt++)
            {
                // The first guess is mostly a fragment of the path, so one try near it comes before the search of all directions.
                if (attempt < 2)
                {
                    bank.Rank(nearHint: attempt == 0);
                }

                Chirp chirp = bank.TakeBest();
                best = Better(best, ByPhaseDifferences(BoxWithout(chirp), chirp));
                sharpest = recovery.Contrast > sharpest.Contrast ? (chirp, recovery.Contrast) : sharpest;
                conviction = conviction.AfterSecondOpinion();

                // A guess that doubles the first is the path, however little of it beam split lets one delay show.
                if (conviction.IsClear(best) && best.Power > 2 * glimpsed)
                {
                    return best;
                }
            }
        }

        if (!conviction.IsMet(best))
        {
            best = Better(best, ByScan(Mild, -MildSweep / 2, MildSweep / 2, SharpSmoothing));
        }

        if (!conviction.IsMet(best))
        {
            best = Better(best, ByScan(default, Slack, SmallestGrid - 2));
        }

        return farOnly || conviction.IsMet(best) ? best : Better(best, ByScan(sharpest.Chirp, -0.67 * bank.Step, 0.7 * bank.Step));
    }

    /// <summary>Fits a guess to the snapshot, and leaves the wavefront's moments in <paramref name="moments"/>.</summary>
    public Wavefront Refine(ComplexRow snapshot, Focus focus, ComplexMatrix moments)
    {
        Polynomial cycles = focus.Chirp.Cycles(system.AntennasY, system.AntennasZ);
        cycles[Polynomial.Y] = Math.IEEERemainder(focus.BinY / system.AntennasY, 1);
        cycles[Polynomial.Z] = Math.IEEERemainder(focus.BinZ / system.AntennasZ, 1);
        Polynomial phase = combiner.Basis.ToRadians(cycles);
        phase[Polynomial.Constant] = 0;
        return fit.Refine(snapshot, phase, moments);
    }

    private static Focus Better(Focus left, Focus right) => right.Power > left.Power ? right : left;

    private SpectralBox BoxWithout(Chirp chirp, int smoothing = CoarseRecovery.Smoothing)
    {
        scratch.Wave.Set(chirp.Cycles(system.AntennasY, system.AntennasZ));
        scratch.Kernel.Modulate(backProjection, scratch.Wave, recovery.Spectrum.Input);
        return recovery.Find(smoothing);
    }

    private Focus ByPhaseDifferences(SpectralBox box, Chirp removed)
    {
        box = Clip(box, box.CountY + 2 * BoxMargin, box.CountZ + 2 * BoxMargin);
        int size = 0;
        while (grids[size].Size < Math.Max(box.CountY, box.CountZ))
        {
            size++;
        }

        SmallGrid grid = grids[size];
        grid.Load(recovery.Spectrum, box);
        double widest = Math.Min(Math.Max(limit.YY, limit.ZZ), grid.Size);
        double Highest(double sweep) => Math.Min(sweep + Overhang * widest, grid.Size) + Slack;
        Chirp chirp = removed == default
            ? grid.Differences.Estimate(-Overhang * widest - Slack, Highest(limit.YY), Highest(limit.ZZ))
            : grid.Differences.Estimate(-1.5 * bank.Step, 1.5 * bank.Step, 1.5 * bank.Step);
        Focus focus = grid.Dechirp(chirp);
        double boxPower = grid.BoxPower() - recovery.Floor * box.CountY * box.CountZ;
        return focus with { Chirp = removed + chirp, Purity = focus.Power / Math.Max(boxPower, focus.Power) };
    }

    private Focus ByScan(Chirp removed, double low, double high, int smoothing = CoarseRecovery.Smoothing)
    {
        SpectralBox box = BoxWithout(removed, smoothing);
        grids[0].Load(recovery.Spectrum, Clip(box, SmallestGrid, SmallestGrid));
        Focus focus = grids[0].Scan(removed, low, high, limit);
        return focus with { Chirp = removed + focus.Chirp };
    }

    private SpectralBox Clip(SpectralBox box, int countY, int countZ) => box.Resized(Math.Min(countY, system.AntennasY), Math.Min(countZ, system.AntennasZ));
}
