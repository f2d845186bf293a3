using Macaw.Pipeline.Blocks;

namespace Macaw.Pipeline.Ingest;

/// <summary>Where the assembler gets empty frames and sends closed ones.</summary>
internal interface IFrameSink
{
    Frame Rent();

    /// <summary>Takes back a frame that gets no record.</summary>
    void Return(Frame frame);

    /// <summary>Takes a closed frame whose last byte arrived at <paramref name="arrived"/>, in Stopwatch ticks.</summary>
    void Submit(Frame frame, long arrived);
}
