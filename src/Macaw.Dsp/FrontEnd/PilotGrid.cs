using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// One frame's pilots, transformed from the samples, with the phases that were sent taken out. Observations lie in the lanes, a
/// batch of them in each matrix, so that a few chains fill the registers as well as many do.
/// </summary>
internal sealed class PilotGrid
{
    public const int Lanes = RealMatrix.Block;

    private readonly RadioSystem system;
    private readonly OfdmLayout layout;
    private readonly Kernel kernel;
    private readonly FftPlan plan;
    private readonly RealMatrix? scratch;
    private readonly ComplexMatrix spectrum, row = new(1, Lanes);
    private readonly ComplexMatrix[] unsent;
    private readonly ComplexSingle[] turns;

    /// <summary>The instant at which the carrier offset's phase counts as zero: the middle of the last burst.</summary>
    private readonly double instant;

    private float scale;

    public PilotGrid(RadioSystem system, Kernel kernel)
    {
        (this.system, layout, this.kernel) = (system, system.Ofdm!, kernel);
        plan = new FftPlan(layout.Size);
        (scratch, spectrum, turns) =
            (plan.CreateScratch(), new ComplexMatrix(layout.Size, Lanes), new ComplexSingle[layout.Size]);
        Batches = [.. Enumerable.Range(0, (system.Observations + Lanes - 1) / Lanes).Select(_ => NewBatch())];
        ComplexMatrix? shared = system.Description.SymbolPilots is null ? Unsent(0) : null;
        unsent = [.. Batches.Select((_, batch) => shared ?? Unsent(batch))];
        Present = new bool[system.Symbols];
        int[] bursts = system.Timing.BurstOf;
        instant = (layout.Bodies[Array.IndexOf(bursts, bursts[^1])] + layout.Bodies[^1] + layout.Size - 1) / 2.0;
    }

    /// <summary>
    /// Each is <c>[subcarrier, observation]</c>, at any common scale, with zeros for missing symbols and null subcarriers.
    /// </summary>
    public ComplexMatrix[] Batches { get; }

    /// <summary>For each symbol, whether every sample in its window is there and finite.</summary>
    public bool[] Present { get; }

    /// <summary>Transforms a frame. Delays count from the start of each body, wherever the window opens.</summary>
    /// <param name="tape">The samples.</param>
    /// <param name="anchor">Where the frame's first prefix starts.</param>
    /// <param name="backoff">How many samples before its body a window opens, in a symbol that has a guard.</param>
    /// <param name="offset">The carrier offset to remove, in subcarriers.</param>
    public void Load(Tape<ComplexSingle> tape, long anchor, int backoff, double offset)
    {
        float largest = 0;
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            long opening = anchor + layout.Bodies[symbol] - BackoffOf(symbol, backoff);
            float part = tape.Holds(opening, layout.Size)
                ? kernel.Frames.LargestPart(tape.Slice(opening, layout.Size))
                : float.NaN;
            Present[symbol] = float.IsFinite(part);
            largest = Present[symbol] ? Math.Max(largest, part) : largest;
        }

        // Powers of the values are then safe in single precision, whatever the samples' units.
        scale = 1 / Math.Clamp(largest, 1e-30f, 1e30f);
        (Complex turn, Complex step) = (1, PilotWaveforms.Turn(-offset / layout.Size));
        for (int at = 0; at < turns.Length; at++, turn *= step)
        {
            turns[at] = ComplexSingle.From(turn);
        }

        for (int batch = 0; batch < Batches.Length; batch++)
        {
            int columns = GatherBatch(tape, anchor, backoff, offset, batch);
            kernel.Fourier.Transform(plan, FftSign.Minus, columns, spectrum, scratch);
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                ComplexRow bin = spectrum[plan.Position[layout.BinIndex(subcarrier)]];
                kernel.Multiply(bin, unsent[batch][subcarrier], Batches[batch][subcarrier]);
            }
        }
    }

    /// <summary>
    /// Writes the frame as a radio with its own transform would deliver it, for an anchor that is some samples later.
    /// </summary>
    public void Write(int later, Span<ComplexSingle> frame)
    {
        double gain = 1 / (scale * Math.Sqrt(layout.Size));
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            Complex factor = gain * PilotWaveforms.Turn((double)layout.Bin(subcarrier) * later / layout.Size);
            Span<ComplexSingle> column = frame[(system.WireIndex(subcarrier) * system.RfChains)..];
            for (int batch = 0, symbol = 0, chain = 0; batch < Batches.Length; batch++)
            {
                ComplexRow values = row[0];
                values.Clear();
                kernel.AddProducts(unsent[batch][subcarrier], Batches[batch][subcarrier], factor, values);
                for (int lane = 0; lane < Lanes && symbol < system.Symbols; lane++)
                {
                    float imaginary = system.Conjugate ? -values.Im[lane] : values.Im[lane];
                    column[symbol * system.SamplesPerSymbol + chain] = new ComplexSingle(values.Re[lane], imaginary);
                    (symbol, chain) = chain + 1 < system.RfChains ? (symbol, chain + 1) : (symbol + 1, 0);
                }
            }
        }
    }

    private int BackoffOf(int symbol, int backoff) => layout.Guards[symbol] > 0 ? backoff : 0;

    private ComplexMatrix NewBatch() => new(system.Subcarriers, Lanes);

    private ComplexMatrix Unsent(int batch)
    {
        ComplexMatrix phases = NewBatch();
        for (int lane = 0; lane < Lanes; lane++)
        {
            int symbol = Math.Min((batch * Lanes + lane) / system.RfChains, system.Symbols - 1);
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                phases[subcarrier, lane] = Complex.Conjugate(PilotWaveforms.PhaseOf(system, symbol, subcarrier));
            }
        }

        return phases;
    }

    /// <returns>The lanes in use. The others hold zeros.</returns>
    private int GatherBatch(Tape<ComplexSingle> tape, long anchor, int backoff, double offset, int batch)
    {
        int columns = Math.Min(system.Observations - batch * Lanes, Lanes);
        if (columns < Lanes || Present.AsSpan().Contains(false))
        {
            spectrum.Clear(0, layout.Size);
        }

        for (int lane = 0, count; lane < columns; lane += count)
        {
            (int symbol, int chain) = Math.DivRem(batch * Lanes + lane, system.RfChains);
            (count, int early) = (Math.Min(system.RfChains - chain, columns - lane), BackoffOf(symbol, backoff));
            if (Present[symbol])
            {
                int opening = layout.Bodies[symbol] - early;
                Complex factor = scale * PilotWaveforms.Turn(-offset * (opening - instant) / layout.Size);
                Gather(tape.Slice(anchor + opening, layout.Size)[chain..], early, ComplexSingle.From(factor), lane, count);
            }
        }

        return columns;
    }

    /// <summary>
    /// The samples before the body go to the last rows, where their repeats belong, so that no delay comes of them.
    /// </summary>
    private unsafe void Gather(ReadOnlySpan<ComplexSingle> window, int early, ComplexSingle factor, int lane, int count)
    {
        (float sign, int chains, int size, nint pitch) =
            (system.Conjugate ? -1 : 1, system.RfChains, layout.Size, spectrum.Pitch);
        fixed (ComplexSingle* first = window, turn = turns)
        {
            for (int at = 0; at < size; at++)
            {
                float cos = turn[at].Real * factor.Real - turn[at].Imaginary * factor.Imaginary;
                float sin = turn[at].Real * factor.Imaginary + turn[at].Imaginary * factor.Real;
                float* to = spectrum.Pointer + (at < early ? at - early + size : at - early) * pitch + lane;
                ComplexSingle* from = first + (nint)at * chains;
                for (int chain = 0; chain < count; chain++)
                {
                    float real = from[chain].Real, imaginary = sign * from[chain].Imaginary;
                    (to[chain], to[Lanes + chain]) = (real * cos - imaginary * sin, real * sin + imaginary * cos);
                }
            }
        }
    }
}
