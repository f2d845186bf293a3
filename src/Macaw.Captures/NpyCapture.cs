using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Opens NumPy arrays of frames, and itself reads those in Fortran order, where each frame is spread over the whole file.</summary>
internal sealed class NpyCapture : PackedCapture
{
    private const string TypeSource = "the dtype that the array was loaded with before it was saved";

    /// <summary>Frames are fetched this much at a time, so that each read takes one sample of many frames.</summary>
    private const int BatchBytes = 16 << 20;

    private readonly long frames, dataOffset;
    private readonly int batchFrames;
    private readonly byte[] batch;
    private long passed, loaded = -1;

    private NpyCapture(RadioSystem system, FileSlice data, NpyHeader header, long frames, Action<string> warn)
        : base(system, data, "NumPy array in Fortran order", header.Encoding, warn)
    {
        (this.frames, dataOffset) = (frames, header.DataOffset);
        int frameBytes = system.SamplesPerFrame * Encoding.Bytes;
        batchFrames = (int)Math.Max(Math.Min(BatchBytes / frameBytes, frames), 1);
        batch = new byte[batchFrames * frameBytes];
    }

    public override double Progress => frames == 0 ? 1 : (double)passed / frames;

    public static Capture Open(FileSlice data, RadioSystem system, Action<string> warn)
    {
        NpyHeader header = NpyHeader.Read(data);
        if (header.Shape.Length > 4 || !header.Shape.AsSpan().EndsWith([system.Symbols, system.Subcarriers, system.RfChains]))
        {
            throw data.Refuse($"has shape {header.ShapeText}, but the system needs [frame, symbol, subcarrier, chain] = "
                + $"[any, {system.Symbols}, {system.Subcarriers}, {system.RfChains}], or one frame of that");
        }

        long frames = header.Shape.Length == 4 ? header.Shape[0] : 1, frameBytes = system.SamplesPerFrame * header.Encoding.Bytes;
        long held = (data.Length - header.DataOffset) / frameBytes, end = held < frames ? data.Length : header.DataOffset + frames * frameBytes;
        if (held < frames && header.FortranOrder)
        {
            throw data.Refuse($"is cut short: its shape is {header.ShapeText}, and in Fortran order every frame reaches to the end of the file");
        }

        if (held < frames)
        {
            warn($"{data.Name}: is cut short: it holds {held} of the {frames} frames in its header");
        }
        else if (end < data.Length)
        {
            warn($"{data.Name}: {data.Length - end} bytes are left over after the array");
        }

        return header.FortranOrder ? new NpyCapture(system, data, header, frames, warn) { LabelSource = TypeSource }
            : RunCapture.Plain(system, data, "NumPy array", header.Encoding, header.DataOffset, end, TypeSource, warn);
    }

    public override bool MoveNext()
    {
        if (passed == frames)
        {
            return false;
        }

        Id = new FrameId(0, (ulong)passed++, 0);
        return true;
    }

    protected override void ReadStored(Span<byte> frame, Span<bool> symbolsPresent)
    {
        int width = Encoding.Bytes, inBatch = (int)((passed - 1) % batchFrames), source = 0;
        Load(passed - 1 - inBatch);
        symbolsPresent.Fill(true);
        for (int chain = 0; chain < System.RfChains; chain++)
        {
            for (int subcarrier = 0; subcarrier < System.Subcarriers; subcarrier++)
            {
                for (int symbol = 0; symbol < System.Symbols; symbol++)
                {
                    int target = (symbol * System.Subcarriers + subcarrier) * System.RfChains + chain;
                    batch.AsSpan((source++ * batchFrames + inBatch) * width, width).CopyTo(frame[(target * width)..]);
                }
            }
        }
    }

    private void Load(long first)
    {
        if (first == loaded)
        {
            return;
        }

        loaded = first;
        if (batchFrames == frames)
        {
            Data.ReadAt(dataOffset, batch);
            return;
        }

        int width = Encoding.Bytes, count = (int)Math.Min(batchFrames, frames - first);
        for (int sample = 0; sample < System.SamplesPerFrame; sample++)
        {
            Data.ReadAt(dataOffset + (sample * frames + first) * width, batch.AsSpan(sample * batchFrames * width, count * width));
        }
    }
}
