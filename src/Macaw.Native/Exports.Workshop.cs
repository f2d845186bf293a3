using System.Runtime.InteropServices;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Native;

// The functions that set a radio up, and have no deadline.
internal static unsafe partial class Exports
{
    [UnmanagedCallersOnly(EntryPoint = "macaw_calibrate")]
    public static ErrorCode Calibrate(
        nint estimator, ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, double* source,
        NativeCalibration* result)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            Workshop workshop = lease.Session.Workshop;
            CallerStruct<NativeCalibration> destination = new(result);
            CallerFrames frames = new(workshop.System, samples, sampleCount, symbolsPresent);
            destination.Write(workshop.Calibrate(frames, source));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_explain_fit")]
    public static ErrorCode ExplainFit(
        nint estimator, ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, nint* advice)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            Failure.ThrowIfNull(advice, "advice");
            Workshop workshop = lease.Session.Workshop;
            *advice = workshop.ExplainFit(new CallerFrames(workshop.System, samples, sampleCount, symbolsPresent));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_save_system")]
    public static ErrorCode SaveSystem(nint estimator, byte* path)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            Failure.ThrowIfNull(path, "path");
            SystemFile.Save(Marshal.PtrToStringUTF8((nint)path)!, lease.Session.Workshop.System);
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }
}
