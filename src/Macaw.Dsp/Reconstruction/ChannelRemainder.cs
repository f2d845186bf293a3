using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;
using Macaw.Dsp.Reconstruction;

namespace Macaw.Dsp;

/// <summary>
/// The part of a channel that stands out of the noise but that no path describes, such as diffuse scattering or an uncalibrated array's.
/// It is found for one frame after another, without allocating. One thread at a time may call it.
/// </summary>
public sealed class ChannelRemainder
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

    /// <summary>A path has eight or nine real unknowns, and each takes up half a noise variance.</summary>
    private const double NoisePerPath = 4.5;

    /// <summary>The paths' own H is exact only to about this share of its power.</summary>
    private const double Rounding = 1e-9;

    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly FrameResidual residual;
    private readonly EvenResidual even;
    private readonly DelayCells cells;
    private readonly CellFilter filter;
    private readonly RemainderTones tones;
    private readonly RemainderWriter writer;
    private readonly ComplexMatrix turns;
    private readonly int[][] cellsOfUser;

    /// <summary>Builds the buffers that <paramref name="system"/> needs: about ten frames' worth, and up to 64 MiB for the result.</summary>
    public ChannelRemainder(RadioSystem system)
        : this(system, Kernel.Create())
    {
    }

    internal ChannelRemainder(RadioSystem system, Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(system);
        (this.system, this.kernel) = (system, kernel);
        (residual, even, cells, filter) = (new(system, kernel), new(system, kernel), new(system, kernel), new(system, kernel));
        tones = new RemainderTones(system, cells.Count, kernel);
        writer = new RemainderWriter(system, tones, kernel);
        turns = new ComplexMatrix(1, system.Observations);
        cellsOfUser = [.. Enumerable.Range(0, system.Users).Select(user => Enumerable.Range(0, cells.Count).Where(cell => UserOf((double)cell / cells.Count) == user).ToArray())];
    }

    /// <summary>Finds each user's remainder in a frame, and makes its <see cref="ChannelEstimate.NmseDb"/> the predicted error of H with the remainder.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="estimates">The frame's estimates, one for each user, of any status. An invalid or dropped frame has no remainder, and its samples are not read.</param>
    public void Find(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<ChannelEstimate> estimates)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(estimates.Length, system.Users);
        foreach (ChannelEstimate estimate in estimates)
        {
            ArgumentNullException.ThrowIfNull(estimate, nameof(estimates));
        }

        writer.Begin(estimates);
        if (estimates[0].Status is EstimateStatus.Invalid or EstimateStatus.Dropped)
        {
            return;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame);
        if (!symbolsPresent.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(symbolsPresent.Length, system.Symbols);
        }

        Span<double> described = stackalloc double[estimates.Length];
        if (residual.TryLoad(samples, symbolsPresent, estimates[0].Hardware) && TryMeasure(estimates, described))
        {
            writer.SetScale(cells.ToneScale / residual.WaveScale);
            for (int user = 0; user < estimates.Length; user++)
            {
                Filter(user, described[user], estimates[user]);
            }
        }
    }

    /// <summary>Adds the last frame's remainder to neighbouring subcarriers of H, which <see cref="ChannelReconstructor"/> has written from its paths.</summary>
    /// <param name="user">The user, from 0.</param>
    /// <param name="firstSubcarrier">The first subcarrier in <paramref name="destination"/>.</param>
    /// <param name="destination">Holds <c>[subcarrier, z, y]</c>. Its length, a multiple of the antenna count, says how many subcarriers.</param>
    public void AddTo(int user, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(user);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(user, system.Users);
        for (int at = 0, count = ChannelReconstructor.Subcarriers(system, firstSubcarrier, destination); at < count; at++)
        {
            writer.AddTo(user, firstSubcarrier + at, destination.Slice(at * system.Antennas, system.Antennas));
        }
    }

    /// <summary>The frequency offset of most of the paths' power, which the remainder is taken to share.</summary>
    private static double CommonOffset(ReadOnlySpan<PropagationPath> paths)
    {
        (double sum, double total) = (0, 0);
        foreach (ref readonly PropagationPath path in paths)
        {
            double power = path.Gain.Magnitude * path.Gain.Magnitude;
            (sum, total) = (sum + power * path.CyclesPerSymbol, total + power);
        }

        return total > 0 ? sum / total : 0;
    }

    private int UserOf(double delay)
    {
        double Gap(int user) => Enumerable.Range(0, system.Users).Where(other => other != user)
            .Select(other => Math.Abs(Math.IEEERemainder(system.UserShift(other) - system.UserShift(user), 1))).DefaultIfEmpty(1).Min();
        return Enumerable.Range(0, system.Users).MinBy(user => (delay + system.UserShift(user) + 0.1 * Gap(user)) % 1);
    }

    /// <summary>Takes every user's paths out of the frame, noting their energy, and measures what is left at each delay.</summary>
    private bool TryMeasure(ReadOnlySpan<ChannelEstimate> estimates, Span<double> described)
    {
        double energy = 0;
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            energy += kernel.Energy(residual.Values[subcarrier]);
        }

        for (int user = 0; user < estimates.Length; user++)
        {
            described[user] = residual.Subtract(estimates[user].Paths, user);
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

    /// <summary>Filters a user's cells, and predicts its error. Energies are those of an even, whole frame of observations.</summary>
    private void Filter(int user, double described, ChannelEstimate estimate)
    {
        double strongest = 0;
        foreach (int cell in cellsOfUser[user])
        {
            strongest = Math.Max(strongest, cells.Energies[cell]);
        }

        if (!(strongest > cells.Gate(Certain)))
        {
            return;
        }

        double weight = TensorPrimitives.SumOfSquares(even.Weights), gate = cells.Gate(Likely), room = cells.EnergyOfRank(tones.Capacity);
        double perCell = (double)system.SamplesPerFrame / cells.Count, found = 0;
        double errorScale = cells.Dimensions > MostlySeen * system.Antennas ? LearningCost : cells.ShareInBand;
        double error = NoisePerPath * estimate.Paths.Length * cells.Noise * system.Observations / weight;
        foreach (int cell in cellsOfUser[user])
        {
            double energy = cells.Energies[cell], signal = (energy - cells.Noise * cells.Dimensions) / weight;
            if (energy > gate)
            {
                double left = energy > room
                    ? filter.Filter(cells[cell], even.Weights, signal, cells.Noise, cells.Dimensions, tones.Add(user, (double)cell / cells.Count))
                    : signal;
                found += signal * cells.ShareInBand * perCell;
                error += Math.Min(left * errorScale, signal * cells.ShareInBand) * perCell;
            }
        }

        // The estimator also allows for what no residual shows, such as directions that the combiner cannot see. That much still stands.
        double total = described + found, before = estimate.NmseDb is double decibels ? Math.Pow(10, decibels / 10) * total : 0;
        bool blind = estimate.Reasons.HasFlag(StatusReasons.BlindCombiner);
        estimate.NmseDb = 10 * Math.Log10(Math.Max(error, blind ? before : before - 2 * found) / total);
    }
}
