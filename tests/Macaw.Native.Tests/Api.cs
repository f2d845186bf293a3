using System.Runtime.InteropServices;
using System.Text;
using Macaw.Dsp;

namespace Macaw.Native.Tests;

/// <summary>The exports through unmanaged function pointers, as C calls them: an exception that escaped would end the test run.</summary>
internal static unsafe class Api
{
    public const string SystemText = """
        {"antennas_y": 32, "antennas_z": 24, "carrier_hz": 28e9, "subcarriers": 40, "pilot_spacing_hz": 2.5e6,
         "rf_chains": 8, "symbols": 16, "combiner": {"kind": "srft", "seed": 7}}
        """;

    public static readonly delegate* unmanaged<byte*> Version = &Exports.Version;
    public static readonly delegate* unmanaged<byte*, NativeOptions*, nint*, ErrorCode> Create = &Exports.Create;
    public static readonly delegate* unmanaged<byte*, NativeOptions*, nint*, ErrorCode> CreateFromFile = &Exports.CreateFromFile;
    public static readonly delegate* unmanaged<nint, NativeInfo*, ErrorCode> GetInfo = &Exports.GetInfo;
    public static readonly delegate* unmanaged<nint, ComplexSingle*, nuint, byte*, uint, NativeResult*, ErrorCode> Estimate = &Exports.Estimate;
    public static readonly delegate* unmanaged<nint, uint, NativePath*, ErrorCode> GetPath = &Exports.GetPath;
    public static readonly delegate* unmanaged<nint, uint, ComplexSingle*, nuint, ErrorCode> Reconstruct = &Exports.Reconstruct;
    public static readonly delegate* unmanaged<nint, uint, ComplexSingle*, nuint, ErrorCode> GetWeights = &Exports.GetWeights;
    public static readonly delegate* unmanaged<nint, uint, NativeResult*, ErrorCode> SelectUser = &Exports.SelectUser;
    public static readonly delegate* unmanaged<nint, uint, NativeFinding*, ErrorCode> GetFinding = &Exports.GetFinding;
    public static readonly delegate* unmanaged<nint, ComplexSingle*, nuint, NativeBeamGain*, ErrorCode> FormBeam = &Exports.FormBeam;
    public static readonly delegate* unmanaged<nint, ComplexSingle*, nuint, uint, ComplexSingle*, nuint, ErrorCode> FormDigitalBeam = &Exports.FormDigitalBeam;
    public static readonly delegate* unmanaged<nint, ComplexSingle*, nuint, byte*, uint, NativeResult*, nuint, NativePath*, nuint, ErrorCode> EstimateBatch =
        &Exports.EstimateBatch;

    public static readonly delegate* unmanaged<nint, ComplexSingle*, nuint, byte*, ulong, ulong, NativeResult*, ErrorCode>
        Track = &Exports.Track;

    public static readonly delegate* unmanaged<nint, double, NativeResult*, ErrorCode> Predict = &Exports.Predict;
    public static readonly delegate* unmanaged<nint, ErrorCode> ResetTrack = &Exports.ResetTrack;
    public static readonly delegate* unmanaged<nint, ErrorCode> Destroy = &Exports.Destroy;

    public static string LastError => Marshal.PtrToStringUTF8((nint)((delegate* unmanaged<byte*>)&Exports.LastError)())!;

    /// <summary>A zeroed struct with its size set.</summary>
    public static T Sized<T>()
        where T : unmanaged
    {
        T value = default;
        *(int*)&value = sizeof(T);
        return value;
    }

    public static ErrorCode Open(string text, out nint handle, NativeOptions* options = null, bool isPath = false)
    {
        nint made = -1;
        fixed (byte* bytes = Encoding.UTF8.GetBytes(text + "\0"))
        {
            ErrorCode code = (isPath ? CreateFromFile : Create)(bytes, options, &made);
            handle = made;
            return code;
        }
    }

    public static void AssertFails(ErrorCode expected, string cause, ErrorCode actual)
    {
        Assert.Equal(expected, actual);
        Assert.Contains(cause, LastError, StringComparison.Ordinal);
    }
}
