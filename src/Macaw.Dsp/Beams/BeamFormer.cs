using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Beams;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp;

/// <summary>
/// Makes the weights that a radio should apply, from paths, without forming H and without allocating. One thread at a time may call it.
/// A chain's output is the sum over its tile of weight times signal; without subarrays the whole array is one tile.
/// One beam serves both polarisations, and collects the sum of their energies.
/// </summary>
public sealed class BeamFormer
{
    /// <summary>Each pass raises the energy collected. The search ends when one gains less than this factor, 0.02 dB.</summary>
    internal const double WorthAnotherPass = 1.005;

    /// <summary>It also ends within this share, 0.2 dB, of what weights of any magnitude could collect, since phases alone gain little of the rest.</summary>
    private const double NearCeiling = 0.955;

    private const int MostPasses = 12;

    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly TileChunks grid;
    private readonly TileWaves waves;
    private readonly PathOverlaps overlaps;
    private readonly FarFieldSearch farField;

    /// <summary>The output of the far-field beam.</summary>
    private readonly TileOutput steered;

    /// <summary>The share of the energy that rounding keeps.</summary>
    private readonly double roundingKeeps;

    /// <summary>The conjugate of a tile's weights, a row for each chunk.</summary>
    private readonly ComplexMatrix matched;
    private readonly ComplexMatrix field, polar;
    private readonly RealMatrix ones;

    /// <summary>The output of the beam being made, and of the one before it.</summary>
    private TileOutput output, earlier;
    private SampledChannel? sampled;

    /// <summary>Builds the buffers that <paramref name="system"/> needs.</summary>
    /// <param name="system">The radio. The antennas' factors in its calibration are taken into account.</param>
    /// <param name="shifterBits">Keeps each weight to the phases of a shifter with this many bits, 1 to 8. Any phase when null.</param>
    /// <exception cref="InputException">The bits are out of range.</exception>
    public BeamFormer(RadioSystem system, int? shifterBits = null)
        : this(system, shifterBits, Kernel.Create())
    {
    }

    internal BeamFormer(RadioSystem system, int? shifterBits, Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(system);
        if (shifterBits is < 1 or > ShifterCodes.BitLimit)
        {
            throw new InputException($"a phase shifter's bits must be 1 to {ShifterCodes.BitLimit}, not {shifterBits}");
        }

        (this.system, this.kernel, ShifterBits) = (system, kernel, shifterBits);
        grid = new TileChunks(system);
        waves = new TileWaves(system, grid, kernel);
        overlaps = new PathOverlaps(system, grid, waves, kernel, TileWaves.Limit(system));
        farField = new FarFieldSearch(system, grid, waves, kernel);
        (output, earlier, steered) = (new(system, waves, kernel), new(system, waves, kernel), new(system, waves, kernel));
        roundingKeeps = shifterBits is int bits ? (double.SinPi(1.0 / (1 << bits)) * (1 << bits) / Math.PI).Squared() : 1;
        (matched, field, polar) = (new(grid.Chunks, grid.ChunkLength), new(1, grid.ChunkLength), new(1, grid.ChunkLength));
        ones = new RealMatrix(1, grid.ChunkLength);
        ones[0].Fill(1);
    }

    /// <summary>The bits that the weights are rounded to; null if they are not rounded.</summary>
    public int? ShifterBits { get; }

    /// <summary>The bits to pack a beam with in <see cref="ShifterCodes"/>: the shifter's, or 8.</summary>
    public int CodeBits => ShifterBits ?? ShifterCodes.BitLimit;

    /// <summary>The bytes of a beam packed with <see cref="CodeBits"/>.</summary>
    public int PackedLength => ShifterCodes.PackedLength(system.Antennas, CodeBits);

    /// <summary>Writes the analog weights that collect most of the channel over the band.</summary>
    /// <param name="paths">Up to 64 paths. With none, every weight is 1.</param>
    /// <param name="weights">Receives <c>[z, y]</c>, each of magnitude 1.</param>
    public BeamGain Form(ReadOnlySpan<PropagationPath> paths, Span<ComplexSingle> weights)
    {
        if (!HasChannel(paths, weights.Length))
        {
            weights.Fill(new ComplexSingle(1, 0));
            return default;
        }

        PointWave planeWave = new(farField.Find(paths), Turns: 0);
        double energy = 0, collected = 0, collectedFar = 0;
        for (int tile = 0; tile < grid.Count; tile++)
        {
            waves.Set(paths, tile);
            steered.Begin();
            overlaps.Begin();
            for (int chunk = 0; chunk < grid.Chunks; chunk++)
            {
                overlaps.Add(chunk);
                AddPlaneWave(planeWave, tile, chunk);
            }

            energy += overlaps.Energy();
            collectedFar += steered.Energy();
            double most = double.NegativeInfinity;
            for (int rank = 0, ranks = overlaps.RankMixes(); rank < ranks; rank++)
            {
                if (Search(rank) is var found && !(found <= most))
                {
                    most = found;
                    Write(tile, weights);
                }
            }

            collected += most;
        }

        return new BeamGain(Decibels(collected, energy), Decibels(collectedFar, energy));
    }

    /// <summary>
    /// As <see cref="Form"/>, for the whole of an estimate's H. The first estimate with a remainder allocates up to 16 MiB for
    /// samples of it.
    /// </summary>
    /// <param name="estimate">Its paths, and its remainder if it has one.</param>
    /// <param name="weights">Receives <c>[z, y]</c>, each of magnitude 1.</param>
    public BeamGain FormForEstimate(ChannelEstimate estimate, Span<ComplexSingle> weights)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        if (estimate.Remainder is not { IsEmpty: false })
        {
            return Form(estimate.Paths, weights);
        }

        SampledChannel channel = ReserveForRemainder();
        channel.Load(estimate);
        double? far = null;
        if (HasChannel(estimate.Paths, weights.Length))
        {
            WritePlaneWave(new PointWave(farField.Find(estimate.Paths), Turns: 0), weights);
            far = Decibels(channel.Collected(weights), channel.Energy);
        }

        return new BeamGain(Decibels(channel.Form(ShifterBits, weights), channel.Energy), far);
    }

    /// <summary>The gain that any weights have on a channel, as <see cref="BeamGain"/> defines it. Null without a path.</summary>
    /// <param name="paths">Up to 64 paths.</param>
    /// <param name="weights">The analog weights, <c>[z, y]</c>, of any magnitude.</param>
    public double? GainDb(ReadOnlySpan<PropagationPath> paths, ReadOnlySpan<ComplexSingle> weights)
    {
        double energy = 0, collected = 0;
        for (int tile = HasChannel(paths, weights.Length) ? 0 : grid.Count; tile < grid.Count; tile++)
        {
            waves.Set(paths, tile);
            overlaps.Begin();
            output.Begin();
            double noise = 0;
            for (int chunk = 0; chunk < grid.Chunks; chunk++)
            {
                overlaps.Add(chunk);
                Read(tile, chunk, weights);
                noise += kernel.Energy(matched[chunk]) / (grid.Width * grid.Height);
                output.Add(chunk, matched[chunk]);
            }

            energy += overlaps.Energy();
            collected += noise > 0 ? output.Energy() / noise : 0;
        }

        return Decibels(collected, energy);
    }

    /// <summary>Writes the weights that combine the chains best on one subcarrier: the sum of each weight times its chain's output.</summary>
    /// <param name="paths">Up to 64 paths. With none, the weights are equal.</param>
    /// <param name="weights">The analog weights in use, <c>[z, y]</c>. A digital array has no shifters, so there they are not read.</param>
    /// <param name="subcarrier">The subcarrier, counted in ascending order.</param>
    /// <param name="destination">Receives a weight for each chain. Their squares add up to 1.</param>
    public void FormDigital(ReadOnlySpan<PropagationPath> paths, ReadOnlySpan<ComplexSingle> weights, int subcarrier,
        Span<ComplexSingle> destination) =>
        FormDigital(paths, null, weights, subcarrier, destination);

    /// <summary>
    /// As <see cref="FormDigital(ReadOnlySpan{PropagationPath}, ReadOnlySpan{ComplexSingle}, int, Span{ComplexSingle})"/>, for
    /// the whole of an estimate's H.
    /// </summary>
    public void FormDigitalForEstimate(
        ChannelEstimate estimate, ReadOnlySpan<ComplexSingle> weights, int subcarrier, Span<ComplexSingle> destination)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        FormDigital(estimate.Paths, estimate.Remainder is { IsEmpty: false } ? estimate : null, weights, subcarrier, destination);
    }

    /// <summary>Makes the room that estimates with a remainder need.</summary>
    internal SampledChannel ReserveForRemainder() => sampled ??= new SampledChannel(system, grid, kernel);

    private void FormDigital(
        ReadOnlySpan<PropagationPath> paths, ChannelEstimate? whole, ReadOnlySpan<ComplexSingle> weights, int subcarrier,
        Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(subcarrier);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(subcarrier, system.Subcarriers);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, system.RfChains);
        destination.Clear();
        for (int half = 0; half < system.Polarisations && HasChannel(paths, weights.Length) && whole is null; half++)
        {
            Span<ComplexSingle> chains = destination.Slice(half * system.HalfChains, system.HalfChains);
            WriteChainInputs(paths, half, weights, system.OffsetHz(subcarrier), chains);
        }

        if (whole is not null)
        {
            ReserveForRemainder().WriteChainInputs(whole, weights, subcarrier, destination);
        }

        double energy = 0;
        for (int chain = 0; chain < destination.Length; chain++)
        {
            energy += Output(destination, subcarrier, chain).Power();
        }

        for (int chain = 0; chain < destination.Length; chain++)
        {
            Complex weight = energy > 0 ? Complex.Conjugate(Output(destination, subcarrier, chain)) / Math.Sqrt(energy) : 1 / Math.Sqrt(destination.Length);
            destination[chain] = ComplexSingle.From(weight);
        }
    }

    private Complex Output(ReadOnlySpan<ComplexSingle> inputs, int subcarrier, int chain) =>
        inputs[chain].ToComplex() * system.ChainResponse(subcarrier, chain);

    /// <summary>Checks the arguments, and says whether any path has a gain.</summary>
    private bool HasChannel(ReadOnlySpan<PropagationPath> paths, int weights)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(paths.Length, EstimatorOptions.PathLimit);
        ArgumentOutOfRangeException.ThrowIfNotEqual(weights, system.Antennas);
        foreach (ref readonly PropagationPath path in paths)
        {
            double gains = path.Gain.Magnitude + path.SecondGain.Magnitude;
            if (!double.IsFinite(gains + path.DelaySeconds + path.TiltY + path.TiltZ + Polynomial.Cycles(path).At(1, 1)))
            {
                throw new ArgumentException("A path has a value that is not finite.", nameof(paths));
            }
        }

        return TileWaves.LargestGain(paths) * grid.LargestFactor > 0;
    }

    private double? Decibels(double collected, double energy) =>
        energy > 0 && double.IsFinite(collected + energy) ? 10 * Math.Log10(Math.Max(grid.Count * collected / energy, 1e-30)) : null;

    /// <summary>From a mix of paths, takes turns between the tile's output and the phases that match it best. Returns the energy collected.</summary>
    private double Search(int rank)
    {
        double collected = 0, enough = NearCeiling * roundingKeeps * overlaps.Ceiling(rank);
        for (int pass = 0; ; pass++)
        {
            (output, earlier) = (earlier, output);
            output.Begin();
            for (int chunk = 0; chunk < grid.Chunks; chunk++)
            {
                if (pass == 0)
                {
                    overlaps.WriteMix(rank, chunk, field[0]);
                }
                else
                {
                    earlier.Return(chunk, field[0]);
                }

                KeepPhases(field[0], matched[chunk]);
                output.Add(chunk, matched[chunk]);
            }

            (double before, collected) = (collected, output.Energy());
            if (!(collected > before * WorthAnotherPass) || collected > enough || pass == MostPasses - 1)
            {
                return collected;
            }
        }
    }

    private void KeepPhases(ComplexRow source, ComplexRow destination)
    {
        ones[0].CopyTo(polar[0].Re);
        Phases.Of(source.Re, source.Im, polar[0].Im);
        if (ShifterBits is int bits)
        {
            Phases.Round(polar[0].Im, bits);
        }

        kernel.Waves.Phasors(polar[0], destination);
    }

    /// <summary>Adds a chunk of the far-field beam to its output, while that chunk's waves are in hand.</summary>
    private void AddPlaneWave(in PointWave planeWave, int tile, int chunk)
    {
        SamplePlaneWave(planeWave, tile, chunk);
        steered.Add(chunk, field[0]);
    }

    private void WritePlaneWave(in PointWave planeWave, Span<ComplexSingle> weights)
    {
        for (int tile = 0; tile < grid.Count; tile++)
        {
            for (int chunk = 0; chunk < grid.Chunks; chunk++)
            {
                SamplePlaneWave(planeWave, tile, chunk);
                field[0].CopyTo(matched[chunk]);
            }

            Write(tile, weights);
        }
    }

    private void SamplePlaneWave(in PointWave planeWave, int tile, int chunk)
    {
        // One beam can undo the phases of only one polarisation's antennas.
        Points antennas = grid.Antennas(polarisation: 0, tile, chunk, phased: true);
        kernel.Beams.Sample(planeWave, new Points(antennas.Y, antennas.Z, ones[0], antennas.Turns), field[0], polar[0].Im);
        if (ShifterBits is not null)
        {
            KeepPhases(field[0], field[0]);
        }
    }

    /// <summary>Writes what reaches each chain of a polarisation at one frequency, up to a common factor.</summary>
    private void WriteChainInputs(ReadOnlySpan<PropagationPath> paths, int half, ReadOnlySpan<ComplexSingle> weights,
        double offsetHz, Span<ComplexSingle> destination)
    {
        for (int tile = 0; tile < grid.Count; tile++)
        {
            waves.Set(paths, tile);
            Complex sum = 0;
            for (int chunk = 0; chunk < grid.Chunks; chunk++)
            {
                waves.Sum(half, chunk, offsetHz, bandHz: 0, field[0]);
                if (system.Combiner.ChainsAreAntennas)
                {
                    (int first, int count) = grid.Rows(chunk);
                    kernel.Interleave(field[0], 0, destination.Slice(first * grid.Width, count * grid.Width));
                    continue;
                }

                Read(tile, chunk, weights);
                sum += kernel.Dot(matched[chunk], field[0]);
            }

            if (!system.Combiner.ChainsAreAntennas)
            {
                // Without subarrays, every chain has the whole array.
                (grid.Count == 1 ? destination : destination.Slice(tile, 1)).Fill(ComplexSingle.From(sum));
            }
        }
    }

    private void Read(int tile, int chunk, ReadOnlySpan<ComplexSingle> weights)
    {
        ComplexRow values = matched[chunk];
        values.Clear();
        (int first, int count) = grid.Rows(chunk);
        for (int row = 0; row < count; row++)
        {
            kernel.Split(weights[grid.Place(tile, first + row)], values, row * grid.Width);
        }

        TensorPrimitives.Negate(values.Im, values.Im);
    }

    private void Write(int tile, Span<ComplexSingle> weights)
    {
        for (int chunk = 0; chunk < grid.Chunks; chunk++)
        {
            TensorPrimitives.Negate(matched[chunk].Im, matched[chunk].Im);
            (int first, int count) = grid.Rows(chunk);
            for (int row = 0; row < count; row++)
            {
                kernel.Interleave(matched[chunk], row * grid.Width, weights[grid.Place(tile, first + row)]);
            }
        }
    }
}
