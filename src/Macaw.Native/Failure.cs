using System.Runtime.CompilerServices;
using System.Text.Unicode;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Native;

/// <summary>The return codes of macaw.h.</summary>
internal enum ErrorCode
{
    Success = 0,
    Argument = 1,
    Input = 2,
    Busy = 3,
    Memory = 4,
    Internal = 5,

    /// <summary>Returned by the C front alone, when it cannot load this library.</summary>
    Unavailable = 6,
}

/// <summary>A misuse of the C interface, and the place where every exception becomes a code and a message.</summary>
internal sealed unsafe class Failure(ErrorCode code, string message) : Exception(message)
{
    private const int MessageBytes = 2048;

    /// <summary>Pinned, so that C may hold its address; collected when the thread ends.</summary>
    [ThreadStatic]
    private static byte[]? lastMessage;

    /// <summary>The calling thread's last message, ended by a zero.</summary>
    public static byte* LastMessage => (byte*)Unsafe.AsPointer(in (lastMessage is null ? "\0"u8 : lastMessage)[0]);

    public ErrorCode Code { get; } = code;

    public static Failure Argument(string message) => new(ErrorCode.Argument, message);

    public static Failure SampleCount(nuint given, RadioSystem system) => Argument(
        $"sample_count is {given}, but a frame has {system.SamplesPerFrame} complex samples (symbols x subcarriers x rf_chains)");

    public static void ThrowIfNull(void* pointer, string name)
    {
        if (pointer is null)
        {
            throw Argument($"{name} is NULL");
        }
    }

    /// <summary>Keeps the message of <paramref name="fault"/> for the calling thread. Never throws.</summary>
    public static ErrorCode Report(Exception fault)
    {
        try
        {
            lastMessage ??= GC.AllocateArray<byte>(MessageBytes, pinned: true);
            lastMessage[0] = 0;
            (ErrorCode code, string message) = fault switch
            {
                Failure failure => (failure.Code, fault.Message),
                InputException or IOException => (ErrorCode.Input, fault.Message),
                OutOfMemoryException => (ErrorCode.Memory, "out of memory"),
                _ => (ErrorCode.Internal, $"internal error: {fault.GetType().Name}: {fault.Message}"),
            };
            Utf8.FromUtf16(UserText.OneLine(message), lastMessage.AsSpan(..^1), out _, out int written);
            lastMessage[written] = 0;
            return code;
        }
        catch (OutOfMemoryException)
        {
            return ErrorCode.Memory;
        }
    }
}
