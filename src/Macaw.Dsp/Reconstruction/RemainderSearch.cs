using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>One user's energies, as an even, whole frame of observations would have them.</summary>
/// <param name="Described">That of the paths.</param>
/// <param name="Found">That of the signal beyond them which stands out of the noise.</param>
/// <param name="Error">The error to expect in the two together.</param>
internal readonly record struct UserEnergies(double Described, double Found, double Error);

/// <summary>Takes the paths out of a frame, finds the delays at which what is left stands out of the noise, and filters each into a tone.</summary>
internal sealed class RemainderSearch
{
    /// <summary>
    /// A user has a remainder only if a cell of delay passes the noise by the first number of deviations, which noise alone does in about one
    /// frame in 10,000. Then every cell that passes the second is filtered.
    /// </summary>
    private const double Certain = 5, Likely = 3.5;

    /// <summary>The filter learns its powers from the very frame that it filters, so it lets about this much more noise through than in theory.</summary>
    private const double LearningCost = 1.5;

    /// <summary>A combiner with observations for this share of the antennas errs mostly by noise. One with fewer errs by the signal that it misses.</summary>
    private const double MostlySeen = 0.75;

    /// <summary>A path has eight or nine real unknowns and a chain's error three, and each takes up half a noise variance.</summary>
    private const double NoisePerPath = 4.5, NoisePerChain = 1.5;

    /// <summary>The fewer delays are quiet, the likelier that what passes for noise is signal too. With none quiet, this share of it is taken to be.</summary>
    private const double DoubtfulFloor = 0.5;

    /// <summary>The paths' own H is exact only to about this share of its power.</summary>
    private const double Rounding = 1e-9;

    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly FrameResidual residual;
    private readonly EvenResidual even;
    private readonly DelayCells cells;
    private readonly CellFilter filter;
    private readonly ComplexMatrix turns;
    private readonly int[][] cellsOfUser;
    private readonly HardwareFinding[] findings = new HardwareFinding[ChannelEstimate.FindingLimit];

    public RemainderSearch(RadioSystem system, Kernel kernel)
    {
        (this.system, this.kernel) = (system, kernel);
        (residual, even, cells, filter) = (new(system, kernel), new(system, kernel), new(system, kernel), new(system, kernel));
        (Tones, turns) = (new(system, cells.Count, kernel), new(1, system.Observations));
        UserWindows windows = new(system);
        ILookup<int, int> byUser = Enumerable.Range(0, cells.Count).ToLookup(cell => windows.UserOf((double)cell / cells.Count));
        cellsOfUser = [.. Enumerable.Range(0, system.Users).Select(user => byUser[user].ToArray())];
    }

    public RemainderTones Tones { get; }

    /// <summary>The noise that one cell of delay lets in when all of it is kept: about the least error that filtering alone can have.</summary>
    public double NoiseOfOneCell => cells.Dimensions * UnknownCost;

    /// <summary>The error that one fitted complex value brings.</summary>
    private double UnknownCost => cells.Noise * system.Observations / TensorPrimitives.SumOfSquares(even.Weights);

    /// <summary>Writes <see cref="Tones"/> and each user's energies. False if the frame holds nothing that can be used.</summary>
    /// <param name="samples">The frame.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="estimates">One for each user.</param>
    /// <param name="withPaths">Whether to start from the paths and the chains' errors. If not, the tones are the whole channel.</param>
    /// <param name="energies">Receives one for each user.</param>
    public bool TryRun(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<ChannelEstimate> estimates, bool withPaths, Span<UserEnergies> energies)
    {
        Tones.Clear();
        Span<HardwareFinding> hardware = findings.AsSpan(0, estimates[0].Hardware.Length);
        estimates[0].Hardware.CopyTo(hardware);
        int chains = 0;
        foreach (ref HardwareFinding finding in hardware)
        {
            chains += withPaths && finding.Part == HardwarePart.Chain ? 1 : 0;
            finding = withPaths || finding.Part != HardwarePart.Chain ? finding : finding with { GainDb = 0, PhaseDegrees = 0, DelaySeconds = 0 };
        }

        if (!residual.TryLoad(samples, symbolsPresent, hardware) || !TryMeasure(estimates, withPaths, energies))
        {
            return false;
        }

        Tones.Scale = cells.ToneScale / residual.WaveScale;
        for (int user = 0; user < estimates.Length; user++)
        {
            double unknowns = withPaths ? NoisePerPath * estimates[user].Paths.Length + NoisePerChain * chains / estimates.Length : 0;
            energies[user] = Filter(user, energies[user] with { Error = unknowns * UnknownCost });
        }

        return true;
    }

    /// <summary>The frequency offset of most of the paths' power, which the remainder is taken to share.</summary>
    private static double CommonOffset(ReadOnlySpan<PropagationPath> paths)
    {
        (double sum, double total) = (0, 0);
        foreach (ref readonly PropagationPath path in paths)
        {
            double power = path.Gain.Power();
            (sum, total) = (sum + power * path.CyclesPerSymbol, total + power);
        }

        return total > 0 ? sum / total : 0;
    }

    /// <summary>Takes every user's paths out of the frame, noting their energy, and measures what is left at each delay.</summary>
    private bool TryMeasure(ReadOnlySpan<ChannelEstimate> estimates, bool withPaths, Span<UserEnergies> energies)
    {
        double energy = 0;
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            energy += kernel.Energy(residual.Values[subcarrier]);
        }

        for (int user = 0; user < estimates.Length; user++)
        {
            energies[user] = new UserEnergies(withPaths ? residual.Subtract(estimates[user].Paths, user) : 0, 0, 0);
        }

        if (!even.TryDivide(residual.Values, residual.Response) || energy == 0)
        {
            return false;
        }

        cells.Transform(residual.Values, even.Usable);
        for (int user = 0; user < estimates.Length; user++)
        {
            PathPlanes.WriteTurns(system, -CommonOffset(estimates[user].Paths), turns[0]);
            foreach (int cell in cellsOfUser[user])
            {
                kernel.Multiply(cells[cell], turns[0], cells[cell]);
            }
        }

        double noise = estimates[0].NoiseVariance * residual.SampleScale * residual.SampleScale ?? double.PositiveInfinity;
        cells.Measure(even.Weights, noise, Rounding * energy / system.SamplesPerFrame);
        return true;
    }

    /// <summary>Filters a user's cells, and adds what they hold to its energies.</summary>
    private UserEnergies Filter(int user, UserEnergies energies)
    {
        double strongest = 0;
        foreach (int cell in cellsOfUser[user])
        {
            strongest = Math.Max(strongest, cells.Energies[cell]);
        }

        if (!(strongest > cells.Gate(Certain)))
        {
            return energies;
        }

        double weight = TensorPrimitives.SumOfSquares(even.Weights), gate = cells.Gate(Likely), room = cells.EnergyOfRank(Tones.Capacity);
        double errorScale = cells.Dimensions > MostlySeen * system.Antennas ? LearningCost : cells.ShareInBand;
        (double found, double error, double busyShare) = (0, 0, 0);
        foreach (int cell in cellsOfUser[user])
        {
            double energy = cells.Energies[cell], signal = (energy - cells.Noise * cells.Dimensions) / weight;
            if (energy > gate)
            {
                double left = energy > room
                    ? filter.Filter(cells[cell], even.Weights, signal, cells.Noise, cells.Dimensions, Tones.Add(user, (double)cell / cells.Count))
                    : signal;
                busyShare += 1.0 / cellsOfUser[user].Length;
                found += signal * cells.ShareInBand;
                error += Math.Min(left * errorScale, signal * cells.ShareInBand);
            }
        }

        error += DoubtfulFloor * busyShare * busyShare * UnknownCost * cellsOfUser[user].Length;
        double perCell = (double)system.SamplesPerFrame / cells.Count;
        return energies with { Found = found * perCell, Error = energies.Error + error * perCell };
    }
}
