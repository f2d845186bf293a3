namespace Macaw.Captures.Wire;

/// <summary>Where the assembler gets empty frames and sends closed ones.</summary>
internal interface IFrameSink
{
    SampleFrame Rent();

    /// <summary>Takes back a frame that gets no record.</summary>
    void Return(SampleFrame frame);

    /// <summary>Takes a closed frame whose last byte arrived at <paramref name="arrived"/>, in Stopwatch ticks.</summary>
    void Submit(SampleFrame frame, long arrived);
}
