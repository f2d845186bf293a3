using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Native;

// The function that takes time-domain samples.
internal static unsafe partial class Exports
{
    [UnmanagedCallersOnly(EntryPoint = "macaw_find_frame")]
    public static ErrorCode FindFrame(
        nint estimator, void* samples, nuint sampleCount, uint flags, ComplexSingle* frame, nuint valueCount,
        byte* symbolsPresent, NativeFound* found)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            CallerStruct<NativeFound> destination = new(found);
            SampleStream stream = lease.Session.Stream
                ?? throw new InputException(
                    "the system has no key \"ofdm\", which says where the pilots lie in time-domain samples");
            destination.Write(stream.Find(samples, sampleCount, flags, frame, valueCount, symbolsPresent));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }
}
