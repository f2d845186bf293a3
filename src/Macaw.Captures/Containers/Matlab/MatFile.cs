using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>The variables of a MATLAB file, of which only the headers have been read. Disposing of it leaves the file open.</summary>
internal abstract class MatFile(FileSlice file, bool bigEndian) : IDisposable
{
    /// <summary>Text, then the version at <see cref="VersionOffset"/>, then the letters MI as one 16-bit number.</summary>
    public const int HeaderBytes = 128, VersionOffset = 124;

    protected const int MaxVariables = 10_000;

    /// <summary>Deflate cannot pack anything tighter, so a file that states more is damaged.</summary>
    private const int MaxInflation = 1032;

    public List<StoredArray> Arrays { get; } = [];

    protected FileSlice Source { get; } = file;

    protected bool BigEndian { get; } = bigEndian;

    /// <summary>Every writer starts the text with MATLAB, although the format does not ask for it.</summary>
    public static bool HasHeader(ReadOnlySpan<byte> head) => head.StartsWith("MATLAB"u8);

    public static MatFile Open(FileSlice file) => file.Peek(4, VersionOffset) switch
    {
        [0, 1, (byte)'I', (byte)'M'] => new Mat5File(file, bigEndian: false),
        [1, 0, (byte)'M', (byte)'I'] => new Mat5File(file, bigEndian: true),
        [0, 2, (byte)'I', (byte)'M'] => new Mat73File(file, bigEndian: false),
        [2, 0, (byte)'M', (byte)'I'] => new Mat73File(file, bigEndian: true),
        _ => throw file.Refuse("is not a MATLAB file of version 5 to 7.3; save it with save(NAME, '-v7'), which Octave has too, or with scipy.io.savemat"),
    };

    public virtual void Dispose()
    {
    }

    protected InputException Damaged(string cause) => Source.Refuse($"is cut short or damaged: {cause}");

    protected InputException TooManyVariables() => Source.Refuse($"is past the limit of {MaxVariables} variables");

    /// <summary>Room to unpack an array into, if <paramref name="packedBytes"/> can hold as much as it states.</summary>
    protected Stream ScratchFor(StoredArray array, double statedBytes, long packedBytes) => statedBytes <= (double)packedBytes * MaxInflation
        ? ScratchFile.For(Source, (long)statedBytes) : throw Damaged($"{array} cannot fit in the {packedBytes} bytes that hold it");
}
