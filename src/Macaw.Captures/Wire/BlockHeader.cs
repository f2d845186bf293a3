using System.IO.Hashing;
using Macaw.Dsp;
using Macaw.Pipeline;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Macaw.Captures.Wire;

/// <summary>The 40 bytes before each symbol of a framed stream; docs/streams.md has the layout.</summary>
internal readonly record struct BlockHeader(byte Version, WireFormat Format, int Symbol, FrameId Id, int RfChains, int Subcarriers, uint SamplesCrc)
{
    public const int Size = 40;
    public const byte CurrentVersion = 1;

    private const int CheckedBytes = 36;

    public static ReadOnlySpan<byte> Magic => "MCWS"u8;

    /// <summary>The length of the samples that follow, if the version and format are known.</summary>
    public long SampleBytes => (long)RfChains * Subcarriers * Format.BytesPerSample();

    /// <summary>False unless <paramref name="bytes"/> starts with a header whose magic and CRC are right.</summary>
    public static bool TryRead(ReadOnlySpan<byte> bytes, out BlockHeader header)
    {
        if (bytes.Length < Size || !bytes.StartsWith(Magic) || Crc32.HashToUInt32(bytes[..CheckedBytes]) != ReadUInt32LittleEndian(bytes[CheckedBytes..]))
        {
            header = default;
            return false;
        }

        FrameId id = new(ReadUInt32LittleEndian(bytes[28..]), ReadUInt64LittleEndian(bytes[8..]), ReadUInt64LittleEndian(bytes[16..]));
        header = new BlockHeader(
            bytes[4], (WireFormat)bytes[5], ReadUInt16LittleEndian(bytes[6..]), id,
            ReadUInt16LittleEndian(bytes[24..]), ReadUInt16LittleEndian(bytes[26..]), ReadUInt32LittleEndian(bytes[32..]));
        return true;
    }

    public void Write(Span<byte> destination)
    {
        Magic.CopyTo(destination);
        (destination[4], destination[5]) = (Version, (byte)Format);
        WriteUInt16LittleEndian(destination[6..], (ushort)Symbol);
        WriteUInt64LittleEndian(destination[8..], Id.Number);
        WriteUInt64LittleEndian(destination[16..], Id.TimestampNs);
        WriteUInt16LittleEndian(destination[24..], (ushort)RfChains);
        WriteUInt16LittleEndian(destination[26..], (ushort)Subcarriers);
        WriteUInt32LittleEndian(destination[28..], Id.Stream);
        WriteUInt32LittleEndian(destination[32..], SamplesCrc);
        WriteUInt32LittleEndian(destination[CheckedBytes..], Crc32.HashToUInt32(destination[..CheckedBytes]));
    }

    public bool Fits(RadioSystem system) =>
        Version == CurrentVersion && Format is WireFormat.Cf32 or WireFormat.Ci16
        && RfChains == system.RfChains && Subcarriers == system.Subcarriers && Symbol < system.Symbols;

    /// <summary>Why the block does not fit <paramref name="system"/>.</summary>
    public string Mismatch(RadioSystem system) => $"a block of stream {Id.Stream}, frame {Id.Number} has " + this switch
    {
        { Version: not CurrentVersion } => $"version {Version}, but only version {CurrentVersion} is known",
        { Format: not (WireFormat.Cf32 or WireFormat.Ci16) } => $"sample format {(int)Format}, but only 0 (cf32_le) and 1 (ci16_le) are known",
        _ when RfChains != system.RfChains || Subcarriers != system.Subcarriers =>
            $"{RfChains} RF chains and {Subcarriers} subcarriers, but the system has rf_chains {system.RfChains} and subcarriers {system.Subcarriers}",
        _ => $"symbol index {Symbol}, but the system has {system.Symbols} symbols",
    };
}
