using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Macaw.Dsp.FrontEnd;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp;

/// <summary>
/// Turns time-domain samples, in pieces of any size, into the frames that a <see cref="ChannelEstimator"/> of the same system
/// takes. Call <see cref="Write(ReadOnlySpan{ComplexSingle})"/> and <see cref="TryRead"/> in turns. Between frames it copies
/// nothing, and after its construction it allocates nothing. One thread at a time may call it.
/// </summary>
public sealed class OfdmFrontEnd
{
    private const long Never = long.MaxValue / 2;

    private readonly RadioSystem system;
    private readonly FrameFollower follower;
    private readonly Tape<ComplexSingle> tape;

    /// <summary>
    /// The latest run of samples that will never come. The time before sample 0 is one, and so is that after the end.
    /// </summary>
    private (long From, long To) lost = (-Never, 0);

    /// <summary>Makes a front end for a system that has <see cref="SystemDescription.Ofdm"/>.</summary>
    /// <exception cref="InputException">It has none.</exception>
    public OfdmFrontEnd(RadioSystem system)
        : this(system, Kernel.Create())
    {
    }

    internal OfdmFrontEnd(RadioSystem system, Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(system);
        this.system = system.Ofdm is not null ? system
            : throw new InputException("ofdm: is missing; it says where the pilots lie in time-domain samples");
        follower = new FrameFollower(system, kernel);
        tape = follower.Tape;
    }

    /// <summary>The samples of each chain in a second.</summary>
    public double SampleRateHz => system.Ofdm!.SampleRateHz;

    /// <summary>The next sample's place.</summary>
    internal long Position => Math.Max(tape.End, lost.To);

    /// <summary>Whether the caller reads from <see cref="Position"/>, wherever that is, so that it may go back.</summary>
    internal bool MayRewind
    {
        init => follower.MayRewind = value;
    }

    /// <inheritdoc cref="FrameFollower.Seen"/>
    internal long FramesSeen => follower.Seen;

    /// <inheritdoc cref="FrameFollower.Losses"/>
    internal long Losses => follower.Losses;

    /// <summary>Samples since pilots were last seen.</summary>
    internal long QuietSamples => follower.IsDone ? 0 : tape.End - follower.QuietSince;

    /// <summary>Whether no frame can follow.</summary>
    internal bool IsDone => follower.IsDone;

    internal ReadOnlySpan<ComplexSingle> Frame => follower.Frame;

    internal ReadOnlySpan<bool> SymbolsPresent => follower.Present;

    /// <summary>Takes samples up to the point where <see cref="TryRead"/> has work to do.</summary>
    /// <param name="samples">Whole samples of all chains, in the order <c>[sample][chain]</c>.</param>
    /// <returns>How many values it took. Offer the rest again once <see cref="TryRead"/> has returned false.</returns>
    public int Write(ReadOnlySpan<ComplexSingle> samples)
    {
        (long skipped, int count) = Admit(WholeSamples(samples.Length, system.RfChains));
        samples.Slice((int)skipped * system.RfChains, count * system.RfChains).CopyTo(Room(count));
        Commit(count);
        return ((int)skipped + count) * system.RfChains;
    }

    /// <summary>The same for pairs of 16-bit I and Q, which are scaled to [-1, 1). It returns a count of integers.</summary>
    public int Write(ReadOnlySpan<short> samples)
    {
        int width = 2 * system.RfChains;
        (long skipped, int count) = Admit(WholeSamples(samples.Length, width));
        Span<float> values = MemoryMarshal.Cast<ComplexSingle, float>(Room(count));
        TensorPrimitives.ConvertTruncating(samples.Slice((int)skipped * width, count * width), values);
        TensorPrimitives.Multiply(values, 1f / 32768, values);
        Commit(count);
        return ((int)skipped + count) * width;
    }

    /// <summary>
    /// Says that the next samples of every chain are lost, as after an overflow. Symbols that need them are missing.
    /// </summary>
    public void Lose(long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        lost = (lost.To >= tape.End ? lost.From : tape.End, Math.Min(Position + Math.Min(count, Never), Never));
    }

    /// <summary>Says that the samples have ended. <see cref="TryRead"/> then gives the frames that were still in doubt.</summary>
    public void Complete() => Lose(Never);

    /// <summary>Starts afresh, for samples that do not continue the last ones.</summary>
    public void Reset()
    {
        follower.Restart();
        lost = (-Never, 0);
    }

    /// <summary>Gives the next frame, or false if that takes more samples.</summary>
    /// <param name="samples">Receives the frame, in the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="symbolsPresent">Receives, for each symbol, whether all its samples were there and finite.</param>
    /// <param name="frame">Where it was taken from.</param>
    public bool TryRead(Span<ComplexSingle> samples, Span<bool> symbolsPresent, out OfdmFrame frame)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame, nameof(samples));
        ArgumentOutOfRangeException.ThrowIfNotEqual(symbolsPresent.Length, system.Symbols, nameof(symbolsPresent));
        if (!TryAdvance(out frame))
        {
            return false;
        }

        follower.Frame.CopyTo(samples);
        follower.Present.CopyTo(symbolsPresent);
        return true;
    }

    /// <summary>As <see cref="TryRead"/>, but leaves the frame in <see cref="Frame"/> and <see cref="SymbolsPresent"/>.</summary>
    internal bool TryAdvance(out OfdmFrame frame)
    {
        while (true)
        {
            long end = tape.End;
            bool found = follower.Step(out frame);
            if (tape.End < end)
            {
                lost = (-Never, 0);
            }

            if (found || follower.IsDone || tape.End >= lost.To)
            {
                return found;
            }

            if (lost.From > follower.Keep || lost.To < follower.Needed)
            {
                FillLost();
            }
            else if (follower.Jump(lost.To, out frame))
            {
                return true;
            }
        }
    }

    /// <summary>
    /// Of so many samples at <see cref="Position"/>, passes over those that are not needed, and counts those that are.
    /// </summary>
    internal (long Skipped, int Wanted) Admit(long offered) =>
        follower.IsDone ? (offered, 0) : tape.End < lost.To ? (0, 0) : AdmitUpTo(offered);

    /// <summary>Where the wanted samples go, for <see cref="Commit"/>.</summary>
    internal Span<ComplexSingle> Room(int count) => tape.Room(count, follower.Keep);

    internal void Commit(int count) => tape.Advance(count);

    private static int WholeSamples(int values, int width) => values % width == 0 ? values / width
        : throw new ArgumentException($"A sample of all chains is {width} values, so {values} values are not whole samples.");

    private (long Skipped, int Wanted) AdmitUpTo(long offered)
    {
        if (tape.End >= follower.Needed)
        {
            return (0, 0);
        }

        (long unwanted, int wanted) = follower.Plan();
        long skipped = Math.Min(unwanted, offered);
        if (skipped > 0)
        {
            follower.WholeFrom = tape.End + skipped;
            if (tape.End <= follower.Keep)
            {
                tape.Restart(tape.End + skipped);
            }
            else
            {
                Room((int)skipped);
                Commit((int)skipped);
            }
        }

        return (skipped, (int)Math.Min(wanted, offered - skipped));
    }

    private void FillLost()
    {
        int count = AdmitUpTo(lost.To - tape.End).Wanted;
        Room(count).Fill(new ComplexSingle(float.NaN, float.NaN));
        Commit(count);
    }
}
