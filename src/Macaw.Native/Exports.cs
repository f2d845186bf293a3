using System.Reflection;
using System.Runtime.InteropServices;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Pipeline.Captures;

namespace Macaw.Native;

/// <summary>The functions of macaw.h, which documents them. An exception that left one would end the caller's process.</summary>
internal static unsafe class Exports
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
            new CallerStruct<NativeInfo>(info).Write(lease.Handle.Info);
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
            if ((flags & ~TrackFlag) != 0)
            {
                throw Failure.Argument($"flags is {flags}; this version of the library knows only MACAW_TRACK");
            }

            destination.Write(lease.Handle.Estimate(samples, sampleCount, symbolsPresent, track: flags == TrackFlag));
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
            new CallerStruct<NativePath>(path).Write(lease.Handle.Path(index));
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
            lease.Handle.Reconstruct(firstSubcarrier, channel, valueCount);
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
            RadioSystem system = isPath
                ? SystemFile.Load(Marshal.PtrToStringUTF8((nint)text)!)
                : new RadioSystem(SystemJson.Parse(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text), "system_json", RefuseDense));
            *estimator = Handle.Create(system, choices.ToOptions());
            return ErrorCode.Success;
        }
        catch (Exception fault)
        {
            return Failure.Report(fault);
        }
    }

    private static ComplexSingle[] RefuseDense(string file, ArraySlot slot) =>
        throw new InputException("a dense combiner's file is found from the description's folder, so use macaw_create_from_file");
}
