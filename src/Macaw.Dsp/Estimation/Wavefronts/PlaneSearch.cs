using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>The search on a planar array: the paper's, and our additions for near and faint paths.</summary>
internal sealed class PlaneSearch : WavefrontSearch
{
    private const int SmallestGrid = 16;

    /// <summary>Bins added on each side of a box, for the skirts of the spectrum under the threshold.</summary>
    private const int BoxMargin = 1;

    /// <summary>A box is at least this wide, as the usual smoothing makes it on any but a small array.</summary>
    private const int SmallestBox = 5;

    /// <summary>For a convex wavefront, YY plus or minus YZ strays outside 0 to the largest curvature by at most this share of it.</summary>
    private const double Overhang = 0.21;

    /// <summary>
    /// A faint path is mostly a far one. With its mild curvature taken out, wide smoothing would only add noise to it.
    /// </summary>
    private const int SharpSmoothing = 2;

    private static readonly Chirp Mild = new(0.8 * Chirp.WithinBeam, 0, 0.8 * Chirp.WithinBeam);

    private readonly RadioSystem system;
    private readonly ArrayScratch scratch;
    private readonly Combiner combiner;
    private readonly Chirp limit;
    private readonly ComplexMatrix backProjection;
    private readonly SmallGrid[] grids;
    private readonly CoarseRecovery recovery;
    private readonly DechirpBank bank;
    private readonly WidePatch patch;
    private readonly CurvatureScan mildScan;
    private readonly CurvatureScan wideScan;
    private readonly CurvatureScan bankScan;
    private readonly CurvatureScan aroundScan;
    private (Chirp Chirp, double Contrast) sharpest;

    public PlaneSearch(RadioSystem system, ArrayScratch scratch)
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
        mildScan = new CurvatureScan(scratch.Kernel, SmallestGrid, -Chirp.WithinBeam / 2, Chirp.WithinBeam / 2, (chirp, slack) =>
            (Mild + chirp).IsFeasible(limit, slack));
        wideScan = new CurvatureScan(scratch.Kernel, SmallestGrid, Chirp.Resolution, SmallestGrid - 2, (chirp, slack) =>
            chirp.IsFeasible(limit, slack));
        bankScan = new CurvatureScan(scratch.Kernel, SmallestGrid, -0.67 * bank.Step, 0.7 * bank.Step, (_, _) => true);
        aroundScan = new CurvatureScan(scratch.Kernel, SmallestGrid, -Chirp.WithinBeam, Chirp.WithinBeam, (_, _) => true);
    }

    /// <summary>The paper's search: box, phase differences, dechirp.</summary>
    public override Focus Glance(ComplexRow snapshot)
    {
        combiner.BackProject(scratch, snapshot, recovery.Spectrum.Input);
        return ByPhaseDifferences(recovery.Find(), default);
    }

    public override void Hold(ComplexRow snapshot)
    {
        combiner.BackProject(scratch, snapshot, backProjection);
        sharpest = default;
    }

    public override Focus Around(Focus known)
    {
        Remove(known.Chirp);
        recovery.Spectrum.Run(FftSign.Minus, system.AntennasZ, system.AntennasY);
        return Scan(new SpectralBox((int)Math.Round(known.BinY), (int)Math.Round(known.BinZ), 1, 1), known.Chirp, aroundScan);
    }

    public override Focus Try(SearchStep step, Focus best, Conviction conviction)
    {
        switch (step)
        {
            case SearchStep.BankNearGuess:
                // The first guess is mostly a fragment of the path, so one try near it comes before the search of all directions.
                bank.Load(backProjection, conviction.IsSpreadThin(best) ? patch.Find(recovery.Smoothed) : (best.BinY, best.BinZ), scratch.Planes[0]);
                bank.Rank(nearHint: true);
                return ByBank();
            case SearchStep.BankAnywhere:
                bank.Rank(nearHint: false);
                return ByBank();
            case SearchStep.BankNext:
                return ByBank();
            case SearchStep.MildScan:
                return ByScan(Mild, mildScan, SharpSmoothing);
            case SearchStep.WideScan:
                return ByScan(default, wideScan);
            default:
                return ByScan(sharpest.Chirp, bankScan);
        }
    }

    private Focus ByBank()
    {
        Chirp chirp = bank.TakeBest();
        Focus focus = ByPhaseDifferences(BoxWithout(chirp), chirp);
        sharpest = recovery.Contrast > sharpest.Contrast ? (chirp, recovery.Contrast) : sharpest;
        return focus;
    }

    private SpectralBox BoxWithout(Chirp chirp, int smoothing = CoarseRecovery.Smoothing)
    {
        Remove(chirp);
        return recovery.Find(smoothing);
    }

    /// <summary>Makes the held snapshot, with a curvature taken out, the input of the next spectrum.</summary>
    private void Remove(Chirp chirp)
    {
        scratch.Wave.Set(chirp.Cycles(system.AntennasY, system.AntennasZ));
        scratch.Kernel.Waves.Modulate(backProjection, scratch.Wave, recovery.Spectrum.Input);
    }

    private Focus ByPhaseDifferences(SpectralBox box, Chirp removed)
    {
        box = Clip(box, Math.Max(box.CountY + 2 * BoxMargin, SmallestBox), Math.Max(box.CountZ + 2 * BoxMargin, SmallestBox));
        int size = 0;
        while (grids[size].Size < Math.Max(box.CountY, box.CountZ))
        {
            size++;
        }

        SmallGrid grid = grids[size];
        grid.Load(recovery.Spectrum, box);
        double widest = Math.Min(Math.Max(limit.YY, limit.ZZ), grid.Size);
        double Highest(double sweep) => Math.Min(sweep + Overhang * widest, grid.Size) + Chirp.Resolution;
        Chirp chirp = removed == default
            ? grid.Differences.Estimate(-Overhang * widest - Chirp.Resolution, Highest(limit.YY), Highest(limit.ZZ))
            : grid.Differences.Estimate(-1.5 * bank.Step, 1.5 * bank.Step, 1.5 * bank.Step);

        // Phase differences go astray where the box holds two paths, and then no curvature at all is often the better guess.
        Focus focus = grid.Dechirp(chirp);
        double boxPower = grid.BoxPower() - recovery.Floor * box.CountY * box.CountZ;
        focus = focus.Power < Conviction.BoxShare * boxPower && grid.Dechirp(default) is var flat && flat.Power > focus.Power
            ? flat
            : focus;
        return focus with { Chirp = removed + focus.Chirp, Purity = focus.Power / Math.Max(boxPower, focus.Power) };
    }

    private Focus ByScan(Chirp removed, CurvatureScan scan, int smoothing = CoarseRecovery.Smoothing) => Scan(BoxWithout(removed, smoothing), removed, scan);

    private Focus Scan(SpectralBox box, Chirp removed, CurvatureScan scan)
    {
        grids[0].Load(recovery.Spectrum, Clip(box, SmallestGrid, SmallestGrid));
        Focus focus = grids[0].Dechirp(scan.Best(grids[0].Values));
        return focus with { Chirp = removed + focus.Chirp };
    }

    private SpectralBox Clip(SpectralBox box, int countY, int countZ) => box.Resized(Math.Min(countY, system.AntennasY), Math.Min(countZ, system.AntennasZ));
}
