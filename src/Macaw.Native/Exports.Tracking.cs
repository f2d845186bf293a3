using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Native;

// The functions of macaw.h that follow a stream over time.
internal static unsafe partial class Exports
{
    [UnmanagedCallersOnly(EntryPoint = "macaw_track")]
    public static ErrorCode Track(
        nint estimator, ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, ulong frame, ulong timestampNs,
        NativeResult* result)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            CallerStruct<NativeResult> destination = new(result);
            destination.Write(lease.Session.Estimate(samples, sampleCount, symbolsPresent, (frame, timestampNs)));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_predict")]
    public static ErrorCode Predict(nint estimator, double aheadMs, NativeResult* result)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            CallerStruct<NativeResult> destination = new(result);
            destination.Write(lease.Session.Predict(aheadMs));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_reset_track")]
    public static ErrorCode ResetTrack(nint estimator)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            lease.Session.ResetTrack();
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }
}
