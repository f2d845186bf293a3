using System.Runtime.InteropServices;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Calibrating;
using Macaw.Dsp.Descriptions;

namespace Macaw.Host.Calibrating;

/// <summary>Up to so many frames, drawn evenly from a whole capture in one pass and kept in a temporary file, so that memory does not grow with either.</summary>
internal sealed class SampledFrames(RadioSystem system) : StoredFrames, IDisposable
{
    private readonly FileStream file = ScratchFile.In(Path.GetTempPath());
    private readonly long frameBytes = 8L * system.SamplesPerFrame + system.Symbols;
    private int count;

    public override int Count => count;

    /// <summary>The capture's frames, whether they were kept or not.</summary>
    public long Offered { get; private set; }

    /// <summary>Reservoir sampling, with a fixed seed so that a capture always gives the same calibration.</summary>
    public void Draw(Capture capture, int limit, CalibrationProgress progress)
    {
        long bytes = Math.Min(capture.Frames ?? 0, limit) * frameBytes;
        if (bytes > new DriveInfo(Path.GetTempPath()).AvailableFreeSpace)
        {
            throw new InputException($"{UserText.OneLine(Path.GetTempPath())}: has no room for {bytes >> 20} MiB of frames; lower --max-frames");
        }

        Random random = new(1);
        (ComplexSingle[] samples, bool[] present) = (new ComplexSingle[system.SamplesPerFrame], new bool[system.Symbols]);
        while (capture.MoveNext())
        {
            progress.Advance("reading", capture.Progress);
            Offered++;
            long place = count < limit ? count : random.NextInt64(Offered);
            if (place < limit && capture.Read(samples, present))
            {
                file.Position = place * frameBytes;
                file.Write(MemoryMarshal.AsBytes(samples.AsSpan()));
                file.Write(MemoryMarshal.AsBytes(present.AsSpan()));
                count = Math.Max(count, (int)place + 1);
            }
        }
    }

    public override void Read(int index, Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        file.Position = index * frameBytes;
        file.ReadExactly(MemoryMarshal.AsBytes(samples));
        file.ReadExactly(MemoryMarshal.AsBytes(symbolsPresent));
    }

    public void Dispose() => file.Dispose();
}
