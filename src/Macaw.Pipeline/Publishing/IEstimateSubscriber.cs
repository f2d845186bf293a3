namespace Macaw.Pipeline;

/// <summary>Receives one record for each frame of which anything arrived, or one for each of its users, in order within a stream.</summary>
public interface IEstimateSubscriber
{
    /// <summary>
    /// Called on the pipeline's publishing thread, one record at a time. Time spent here holds up later records, and an
    /// exception stops the pipeline.
    /// </summary>
    /// <param name="estimate">A view of the pipeline's memory, valid until this call returns.</param>
    void OnEstimate(FrameEstimate estimate);
}
