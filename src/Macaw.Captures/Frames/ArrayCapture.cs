using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>An array of frames in any container.</summary>
internal sealed class ArrayCapture : Capture
{
    private readonly ArrayReader array;
    private long passed;

    public ArrayCapture(RadioSystem system, FileSlice file, string form, CaptureOptions options)
        : base(system, form)
    {
        array = ArrayFile.Open(file, ArrayShapeOf(system), options.Variables);
        if (array.Doubt is { } doubt)
        {
            options.Warn(doubt);
        }

        (Encoding, Frames) = (array.Encoding with { BigEndian = false }, array.Rows);
    }

    public override double Progress => array.Rows == 0 ? 1 : (double)passed / array.Rows;

    public override bool MoveNext()
    {
        if (passed == array.Rows)
        {
            return false;
        }

        Id = new FrameId(0, (ulong)passed++, 0);
        return true;
    }

    public override bool Read(Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        array.Read(passed - 1, samples);
        symbolsPresent.Fill(true);
        return true;
    }

    public override void Dispose() => array.Dispose();
}
