using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Native;

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct NativeFound(
    uint Size, int HasFrame, ulong Taken, long Number, long StartSample, double CarrierOffsetHz)
    : ISized
{
    public static string Name => "macaw_found";

    public static int FirstSize => 40;
}

/// <summary>An estimator's front end, behind <c>macaw_find_frame</c>.</summary>
internal sealed unsafe class SampleStream(RadioSystem system)
{
    private const uint Integers = 1, Last = 2;

    /// <summary>The values that are offered at a time, so that a span can hold them.</summary>
    private const int MostValues = 1 << 28;

    private readonly OfdmFrontEnd front = new(system);

    /// <summary>Whether the end has been announced, and its frames are still being fetched.</summary>
    private bool ended;

    public NativeFound Find(void* samples, nuint count, uint flags, ComplexSingle* frame, nuint valueCount, byte* symbolsPresent)
    {
        Check(count, flags, frame, valueCount, symbolsPresent);

        // A caller who starts a new stream has given up the last one's remaining frames.
        if (count > 0)
        {
            RestartIfEnded();
        }

        Span<ComplexSingle> values = new(frame, system.SamplesPerFrame);
        for (nuint taken = 0; ;)
        {
            if (front.TryRead(values, new Span<bool>(symbolsPresent, system.Symbols), out OfdmFrame found))
            {
                return new NativeFound(0, 1, taken, found.Number, found.StartSample, found.CarrierOffsetHz);
            }

            if (taken < count)
            {
                taken += Write(samples, taken, count - taken, (flags & Integers) != 0);
            }
            else if ((flags & Last) != 0 && !ended)
            {
                front.Complete();
                ended = true;
            }
            else
            {
                RestartIfEnded();
                return new NativeFound(0, 0, taken, 0, 0, 0);
            }
        }
    }

    private void Check(nuint count, uint flags, ComplexSingle* frame, nuint valueCount, byte* symbolsPresent)
    {
        Failure.ThrowIfNull(frame, "frame");
        Failure.ThrowIfNull(symbolsPresent, "symbols_present");
        if (valueCount != (nuint)system.SamplesPerFrame)
        {
            throw Failure.Argument($"value_count is {valueCount}, but a frame has {system.SamplesPerFrame} complex values");
        }

        if ((flags & ~(Integers | Last)) != 0)
        {
            throw Failure.Argument(
                $"flags is {flags}; this version of the library knows MACAW_SAMPLES_CI16 and MACAW_SAMPLES_LAST");
        }

        if (count > OfdmLimits.MaxPlace)
        {
            throw Failure.Argument($"sample_count is {count}, past the limit of {OfdmLimits.MaxPlace}");
        }
    }

    private void RestartIfEnded()
    {
        if (ended)
        {
            front.Reset();
            ended = false;
        }
    }

    private nuint Write(void* samples, nuint first, nuint count, bool integers)
    {
        if (samples is null)
        {
            front.Lose((long)count);
            return count;
        }

        (int chains, nuint skipped) = (system.RfChains, first * (nuint)system.RfChains);
        int values = (int)Math.Min(count, (nuint)(MostValues / chains)) * chains;
        return (nuint)(integers
            ? front.Write(new ReadOnlySpan<short>((short*)samples + 2 * skipped, 2 * values)) / (2 * chains)
            : front.Write(new ReadOnlySpan<ComplexSingle>((ComplexSingle*)samples + skipped, values)) / chains);
    }
}
