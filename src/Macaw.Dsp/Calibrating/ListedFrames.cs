namespace Macaw.Dsp.Calibrating;

/// <summary>Frames in memory.</summary>
/// <param name="frames">Each one's samples.</param>
/// <param name="present">For each frame and symbol, whether it arrived; null if all did.</param>
internal sealed class ListedFrames(IReadOnlyList<ComplexSingle[]> frames, IReadOnlyList<bool[]>? present) : StoredFrames
{
    public override int Count => frames.Count;

    public override void Read(int index, Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        frames[index].CopyTo(samples);
        symbolsPresent.Fill(true);
        present?[index].CopyTo(symbolsPresent);
    }
}
