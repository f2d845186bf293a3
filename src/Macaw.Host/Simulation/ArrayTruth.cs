using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>
/// A user's own H as the truth. It says nothing of the time between its rows, so a horizon must be whole frame periods.
/// </summary>
internal sealed class ArrayTruth : TruthSource
{
    private readonly RadioSystem system;
    private readonly TruthOptions options;
    private readonly ChannelFile file;
    private readonly long framesAhead;
    private (uint Stream, ulong Frame) first;
    private long records;
    private bool interrupted;

    public ArrayTruth(RadioSystem system, string path, TruthOptions options)
    {
        double? period = system.Description.FramePeriodSeconds;
        (framesAhead, double share) = Ahead(path, options.HorizonSeconds ?? 0, period);
        if (share > 0)
        {
            throw UserFiles.Refuse(path, $"holds H only at its frames, every {period * 1e3:G6} ms, so it cannot score "
                + $"{options.HorizonSeconds * 1e3:G6} ms ahead; choose a whole number of frame periods");
        }

        (this.system, this.options, file) = (system, options, new ChannelFile(system, path, options.Variables));
        Inputs.Add(path);
    }

    public override string? Doubt =>
        options.ByFrameNumber ? file.Doubt
        : records != file.Rows ? $"the first axis of H has length {file.Rows}, but the records number {records}"
        : interrupted && framesAhead > 0
            ? "the records are not one unbroken run of frames, so some were scored against the wrong later row"
        : file.Doubt;

    public override TrueChannel? Find(uint stream, ulong frame, int user)
    {
        first = records == 0 ? (stream, frame) : first;
        interrupted |= (stream, frame) != (first.Stream, first.Frame + (ulong)(records / system.Users));
        long own = options.ByFrameNumber ? (long)Math.Min(frame, (ulong)file.Frames) * system.Users + user : records++;
        long row = own + framesAhead * system.Users;
        if (row >= file.Rows)
        {
            return null;
        }

        ComplexSingle[] channel = file.Read(row);
        return new TrueChannel(system, (from, band) =>
            channel.AsSpan(from * system.Elements, band.Length).CopyTo(band), options.Aligned)
        {
            UpToPhaseAndDelay = options.HorizonSeconds is not null,
        };
    }

    public override void Dispose() => file.Dispose();
}
