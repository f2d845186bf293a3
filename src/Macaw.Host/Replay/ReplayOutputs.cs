using System.Buffers;
using System.Diagnostics;
using System.Text;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Simulation;
using Macaw.Host.Transports;

namespace Macaw.Host.Replay;

/// <summary>The files that a replay is to write. Each may be null; the records then go to standard output.</summary>
internal sealed record ReplayPaths(string? Records, string? Channel, string? Beams, string? Report);

/// <summary>The open outputs of a replay. Disposing of it finishes them.</summary>
internal sealed class ReplayOutputs : IDisposable
{
    private const int BatchBytes = 1 << 16;

    private static readonly TimeSpan BatchTime = TimeSpan.FromMilliseconds(50);

    private readonly ArrayBufferWriter<byte> lines = new(2 * BatchBytes);
    private readonly Stream? records;
    private readonly bool batched;
    private long lastWritten;

    /// <summary>Checks every output before it creates any.</summary>
    /// <param name="paths">What to write.</param>
    /// <param name="inputs">Every file that is read.</param>
    /// <param name="system">The system.</param>
    /// <param name="leastFrames">The frames that are sure to come.</param>
    /// <param name="prompt">Whether each record must be written at once. If not, whole lines are gathered for a file.</param>
    public ReplayOutputs(ReplayPaths paths, IEnumerable<string?> inputs, RadioSystem system, long leastFrames, bool prompt)
    {
        long[] beamShape = [system.AntennasZ, system.AntennasY], channelShape = [.. ChannelFile.Shape(system).Lengths];
        OutputGuard.Check(inputs, paths.Records, paths.Channel, paths.Beams, paths.Report);
        foreach ((string? path, long[] shape) in ((string?, long[])[])[(paths.Channel, channelShape), (paths.Beams, beamShape)])
        {
            if (path is not null)
            {
                ArrayFile.CheckRoom(path, [Math.Max(leastFrames, 1) * system.Users, .. shape]);
            }
        }

        try
        {
            Channel = paths.Channel is null ? null : ArrayFile.Create(paths.Channel, "H", channelShape);
            Beams = paths.Beams is null ? null : ArrayFile.Create(paths.Beams, "beams", beamShape);
            records = paths.Records is null || UserFiles.Descriptor(paths.Records) == 1 ? StandardOutput.Open() : UserFiles.CreateLog(paths.Records);
            batched = !prompt && paths.Records is not null && FileIdentity.IsRegular(paths.Records);
            Report = paths.Report is null ? null : UserFiles.Create(paths.Report);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ArrayWriter? Channel { get; }

    public ArrayWriter? Beams { get; }

    public Stream? Report { get; }

    /// <summary>Writes one record's line. With a <paramref name="score"/>, the true error becomes its last field.</summary>
    public void WriteRecord(ReadOnlySpan<byte> line, TruthScore? score)
    {
        lines.Write(score is null ? line : line[..line.LastIndexOf((byte)'}')]);
        if (score is not null)
        {
            string value = score.LatestNmseDb is { } db ? FormattableString.Invariant($"{Math.Round(db, 2)}") : "null";
            Encoding.UTF8.GetBytes($",\"true_nmse_db\":{value}}}\n", lines);
        }

        if (!batched || lines.WrittenCount >= BatchBytes || Stopwatch.GetElapsedTime(lastWritten) >= BatchTime)
        {
            Flush();
        }
    }

    public void Dispose()
    {
        using (records)
        using (Report)
        using (Channel)
        using (Beams)
        {
            Flush();
        }
    }

    private void Flush()
    {
        try
        {
            records?.Write(lines.WrittenSpan);
        }
        finally
        {
            // Lines that could not be written are not tried again, since part of them may have been.
            lines.ResetWrittenCount();
            lastWritten = Stopwatch.GetTimestamp();
        }
    }
}
