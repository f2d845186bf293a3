using System.Reflection;
using System.Runtime.InteropServices;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Pipeline.Captures;

namespace Macaw.Native;

/// <summary>The functions of macaw.h, which documents them. An exception that left one would end the caller's process.</summary>
internal static unsafe partial class Exports
{
    private const uint TrackFlag = 1;

    private static readonly nint VersionText = Marshal.StringToCoTaskMemUTF8(
        typeof(Exports).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion.Split('+')[0]);

    [UnmanagedCallersOnly(EntryPoint = "macaw_version")]
    public static byte* Version() => (byte*)VersionText;

    [UnmanagedCallersOnly(EntryPoint = "macaw_last_error")]
    public static byte* LastError() => Failure.LastMessage;

    [UnmanagedCallersOnly(EntryPoint = "macaw_create")]
    public static ErrorCode Create(byte* systemJson, NativeOptions* options, nint* estimator) => Create(systemJson, isPath: false, options, estimator);

    [UnmanagedCallersOnly(EntryPoint = "macaw_create_from_file")]
    public static ErrorCode CreateFromFile(byte* path, NativeOptions* options, nint* estimator) => Create(path, isPath: true, options, estimator);

    [UnmanagedCallersOnly(EntryPoint = "macaw_get_info")]
    public static ErrorCode GetInfo(nint estimator, NativeInfo* info)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            new CallerStruct<NativeInfo>(info).Write(lease.Session.Info);
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_get_weights")]
    public static ErrorCode GetWeights(nint estimator, uint firstObservation, ComplexSingle* weights, nuint valueCount)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            lease.Session.GetWeights(firstObservation, weights, valueCount);
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_estimate")]
    public static ErrorCode Estimate(nint estimator, ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, uint flags, NativeResult* result)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            CallerStruct<NativeResult> destination = new(result);
            destination.Write(lease.Session.Estimate(samples, sampleCount, symbolsPresent, Tracks(flags)));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_estimate_batch")]
    public static ErrorCode EstimateBatch(
        nint estimator, ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, uint flags,
        NativeResult* results, nuint resultCount, NativePath* paths, nuint pathsPerResult)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            lease.Session.EstimateBatch(samples, sampleCount, symbolsPresent, Tracks(flags), new BatchOutput(results, resultCount, paths, pathsPerResult));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_select_user")]
    public static ErrorCode SelectUser(nint estimator, uint user, NativeResult* result)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            new CallerStruct<NativeResult>(result).Write(lease.Session.Select(user));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_get_path")]
    public static ErrorCode GetPath(nint estimator, uint index, NativePath* path)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            new CallerStruct<NativePath>(path).Write(lease.Session.Path(index));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_get_finding")]
    public static ErrorCode GetFinding(nint estimator, uint index, NativeFinding* finding)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            new CallerStruct<NativeFinding>(finding).Write(lease.Session.Finding(index));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_reconstruct")]
    public static ErrorCode Reconstruct(nint estimator, uint firstSubcarrier, ComplexSingle* channel, nuint valueCount)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            lease.Session.Reconstruct(firstSubcarrier, channel, valueCount);
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_form_beam")]
    public static ErrorCode FormBeam(nint estimator, ComplexSingle* weights, nuint valueCount, NativeBeamGain* gain)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            new CallerStruct<NativeBeamGain>(gain).Write(lease.Session.FormBeam(weights, valueCount));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_form_digital_beam")]
    public static ErrorCode FormDigitalBeam(
        nint estimator, ComplexSingle* weights, nuint valueCount, uint subcarrier, ComplexSingle* chainWeights, nuint chainCount)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            lease.Session.FormDigitalBeam(weights, valueCount, subcarrier, chainWeights, chainCount);
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_port_channel")]
    public static ErrorCode WritePorts(
        nint estimator, int step, ComplexSingle* weights, nuint weightCount, short* values, nuint valueCount, double* scale)
    {
        try
        {
            using Handle.Lease lease = Handle.Enter(estimator);
            Failure.ThrowIfNull(scale, "scale");
            *scale = lease.Session.WritePorts(step, weights, weightCount, values, valueCount);
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "macaw_destroy")]
    public static ErrorCode Destroy(nint estimator)
    {
        try
        {
            if (estimator != 0)
            {
                Handle.Destroy(estimator);
            }

            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    private static ErrorCode Create(byte* text, bool isPath, NativeOptions* options, nint* estimator)
    {
        try
        {
            Failure.ThrowIfNull(estimator, "estimator");
            *estimator = 0;
            Failure.ThrowIfNull(text, isPath ? "path" : "system_json");
            NativeOptions choices = options is null ? default : new CallerStruct<NativeOptions>(options).Read();
            CallerArrays arrays = new((NativeArray*)choices.Arrays, choices.ArrayCount);
            RadioSystem system = isPath
                ? SystemFile.Load(Marshal.PtrToStringUTF8((nint)text)!)
                : new RadioSystem(SystemJson.Parse(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text), "system_json", arrays.Load));
            arrays.RefuseUnused();
            *estimator = Handle.Create(new Session(system, choices));
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    private static bool Tracks(uint flags) => (flags & ~TrackFlag) == 0
        ? flags == TrackFlag : throw Failure.Argument($"flags is {flags}; this version of the library knows only MACAW_TRACK");
}
