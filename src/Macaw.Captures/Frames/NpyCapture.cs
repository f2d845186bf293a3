using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Opens NumPy arrays of frames, and itself reads those in Fortran order, where each frame is spread over the whole file.</summary>
internal sealed class NpyCapture : PackedCapture
{
    private const string TypeSource = "the dtype that the array was loaded with before it was saved";

    private readonly FileSlice data;
    private readonly ColumnMajorRows rows;
    private readonly long frames;
    private long passed;

    private NpyCapture(RadioSystem system, FileSlice data, NpyHeader header, long frames, Action<string> warn)
        : base(system, data.Name, "NumPy array in Fortran order", header.Plane!.Encoding, warn)
    {
        (this.data, this.frames, Frames) = (data, frames, frames);
        rows = new ColumnMajorRows(data, header.DataOffset, Encoding.Bytes, frames, ArrayShapeOf(system).Row);
    }

    public override double Progress => frames == 0 ? 1 : (double)passed / frames;

    public static Capture Open(FileSlice data, RadioSystem system, Action<string> warn)
    {
        using NpyFile array = new(data);
        (long frames, NpyHeader header) = (ArrayFile.Pick(array, ArrayShapeOf(system), null).Reading.Rows, array.Header);
        SampleEncoding encoding = header.Plane!.Encoding;
        long frameBytes = system.SamplesPerFrame * encoding.Bytes;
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
            : RunCapture.Plain(system, data, "NumPy array", encoding, header.DataOffset, end, TypeSource, warn);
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

    public override void Dispose() => data.Dispose();

    protected override StatusReasons ReadStored(Span<byte> frame, Span<bool> symbolsPresent)
    {
        rows.Read(passed - 1, frame);
        symbolsPresent.Fill(true);
        return StatusReasons.None;
    }
}
