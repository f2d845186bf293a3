namespace Macaw.Captures;

/// <summary>The header that every MATLAB file from version 5 on starts with.</summary>
internal static class MatFile
{
    /// <summary>Text, then the version at <see cref="VersionOffset"/>, then the letters MI as one 16-bit number.</summary>
    public const int HeaderBytes = 128, VersionOffset = 124;

    /// <summary>
    /// Every writer starts the text with MATLAB. Octave's own binary format is claimed too, to be refused with advice.
    /// </summary>
    public static bool Recognises(FileSlice file) =>
        file.Peek(16) is var head && (head.AsSpan().StartsWith("MATLAB"u8) || head.AsSpan().StartsWith("Octave-1-"u8));

    public static ArrayContainer Open(FileSlice file) => file.Peek(4, VersionOffset) switch
    {
        [0, 1, (byte)'I', (byte)'M'] => new Mat5File(file, bigEndian: false),
        [1, 0, (byte)'M', (byte)'I'] => new Mat5File(file, bigEndian: true),
        [0, 2, (byte)'I', (byte)'M'] or [2, 0, (byte)'M', (byte)'I'] => new Hdf5File(file, matlab: true),
        _ => throw file.Refuse("is not a MATLAB file of version 5 to 7.3; "
            + "save it with save(NAME, '-v7'), which Octave has too, or with scipy.io.savemat"),
    };
}
