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

    private readonly RadioSystem system;
    private readonly ObservedFrame frame;
    private readonly ArrayScratch scratch;
    private readonly Combiner combiner;
    private readonly Chirp limit;
    private readonly SmallGrid[] grids;
    private readonly CoarseRecovery recovery;
    private readonly DechirpBank bank;
    private readonly WavefrontFit fit;

    public WavefrontSearch(RadioSystem system, ObservedFrame frame, ArrayScratch scratch)
    {
        (this.system, this.frame, this.scratch) = (system, frame, scratch);
        combiner = Combiner.Of(system);
        limit = Chirp.Limit(system);
        List<SmallGrid> sizes = [new SmallGrid(system, scratch.Kernel, SmallestGrid)];
        while (sizes[^1].Size < Math.Max(limit.YY, limit.ZZ) + 6)
        {
            sizes.Add(new SmallGrid(system, scratch.Kernel, 2 * sizes[^1].Size));
        }

        grids = [.. sizes];
        recovery = new CoarseRecovery(system, scratch.Kernel, grids[^1].Size - 2 * BoxMargin);
        bank = new DechirpBank(system, scratch.Kernel);
        fit = new WavefrontFit(system, frame, scratch);
    }

    // The combiner itself works only in the first plane while it back-projects.
    private ComplexMatrix BackProjection => scratch.Planes[1];

    /// <summary>The paper's search: box, phase differences, dechirp.</summary>
    public Focus Glance(ComplexRow snapshot)
    {
        combiner.BackProject(scratch, snapshot, BackProjection);
        return ByPhaseDifferences(default);
    }

    /// <summary>Our additions, for near and faint paths: follows <see cref="Glance"/> until a guess explains <paramref name="enough"/> energy.</summary>
    public Focus Persist(Focus best, double enough)
    {
        bank.Rank(BackProjection, scratch.Planes[0]);
        (Chirp Chirp, double Contrast) sharpest = default;
        for (int attempt = 0; attempt < BankTries && Energy(best) < enough; attempt++)
        {
            Chirp chirp = bank.TakeBest();
            best = Better(best, ByPhaseDifferences(chirp));
            sharpest = recovery.Contrast > sharpest.Contrast ? (chirp, recovery.Contrast) : sharpest;
        }

        if (Energy(best) < enough)
        {
            best = Better(best, ByScan(default, Slack, SmallestGrid - 2));
        }

        return Energy(best) < enough ? Better(best, ByScan(sharpest.Chirp, -0.67 * bank.Step, 0.7 * bank.Step)) : best;
    }

    /// <summary>The energy that a guess explains, as far as its matched filter tells.</summary>
    public double Energy(Focus focus) => focus.Power / frame.Observations;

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

    private Focus ByPhaseDifferences(Chirp removed)
    {
        SpectralBox box = recovery.Find(BackProjection, removed);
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
        return focus with { Chirp = removed + chirp, Purity = focus.Power / Math.Max(grid.BoxPower() - recovery.Floor * box.CountY * box.CountZ, focus.Power) };
    }

    private Focus ByScan(Chirp removed, double low, double high)
    {
        SpectralBox box = recovery.Find(BackProjection, removed);
        grids[0].Load(recovery.Spectrum, Clip(box, SmallestGrid, SmallestGrid));
        Focus focus = grids[0].Scan(removed, low, high, limit);
        return focus with { Chirp = removed + focus.Chirp };
    }

    private SpectralBox Clip(SpectralBox box, int countY, int countZ) => box.Resized(Math.Min(countY, system.AntennasY), Math.Min(countZ, system.AntennasZ));
}
