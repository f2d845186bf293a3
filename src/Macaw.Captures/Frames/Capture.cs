using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>How to read a capture that does not say so itself.</summary>
/// <param name="SystemPath">A system description that supplies or overrides the capture's own.</param>
/// <param name="Raw">The datatype of a headerless file.</param>
/// <param name="Recording">The recording to take from an archive of several.</param>
internal sealed record CaptureOptions(string? SystemPath = null, SampleEncoding? Raw = null, string? Recording = null)
{
    /// <summary>A system that is already loaded, in place of <see cref="SystemPath"/>.</summary>
    public RadioSystem? System { get; init; }

    /// <summary>The headerless files of the chains after the first, if each chain has its own.</summary>
    public IReadOnlyList<string> FurtherChains { get; init; } = [];

    /// <summary>Picks among the arrays of a file.</summary>
    public VariableChoice? Variables { get; init; }

    /// <summary>Takes one line for each thing that is passed over or doubtful.</summary>
    public Action<string> Warn { get; init; } = _ => { };
}

/// <summary>Stored frames, in any form, read one at a time in memory that does not grow with the file.</summary>
internal abstract class Capture(RadioSystem system, string form) : IDisposable
{
    public RadioSystem System { get; } = system;

    /// <summary>The kind of file, in words.</summary>
    public string Form { get; } = form;

    /// <summary>Every file that is read, which no output may replace.</summary>
    public IReadOnlyList<string> Inputs { get; set; } = [];

    /// <summary>The current frame's stream, number and timestamp.</summary>
    public FrameId Id { get; protected set; }

    /// <summary>How the current frame's samples are stored.</summary>
    public SampleEncoding Encoding { get; protected set; }

    /// <summary>The share of the capture that has been passed, 0 to 1.</summary>
    public abstract double Progress { get; }

    /// <summary>How many frames it holds; null if only reading it all would tell.</summary>
    public long? Frames { get; protected init; }

    /// <summary>Why no estimate should be made of the frame that was read last.</summary>
    public StatusReasons Unusable { get; protected set; }

    /// <summary>Moves to the next frame, which need not be read; false at the end.</summary>
    public abstract bool MoveNext();

    /// <summary>Reads the current frame.</summary>
    /// <param name="samples">Receives <c>[symbol][subcarrier][chain]</c>. The places of missing symbols may hold anything.</param>
    /// <param name="symbolsPresent">Receives, for each symbol, whether the capture holds all of it.</param>
    /// <returns>False if no estimate should be made of it; <see cref="Unusable"/> says why.</returns>
    public abstract bool Read(Span<ComplexSingle> samples, Span<bool> symbolsPresent);

    public abstract void Dispose();

    /// <summary>The shape of an array of frames.</summary>
    protected static ArrayShape ArrayShapeOf(RadioSystem system) =>
        new("symbol, subcarrier, chain", system.Symbols, system.Subcarriers, system.RfChains) { PerFrame = true, Samples = true };
}
