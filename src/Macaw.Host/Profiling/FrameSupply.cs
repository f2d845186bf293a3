using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Reports;
using Macaw.Host.Simulation;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;

namespace Macaw.Host.Profiling;

/// <summary>One frame's stream and samples, and which of its symbols there are.</summary>
internal sealed record SuppliedFrame(ComplexSingle[] Samples, bool[] Present)
{
    public uint Stream { get; set; }

    public static SuppliedFrame Whole(RadioSystem system, ComplexSingle[] samples) => new(samples, [.. Enumerable.Repeat(true, system.Symbols)]);
}

/// <summary>The frames that a profile sends. A stock of them is made beforehand, so that making them takes no time from the run.</summary>
internal sealed class FrameSupply
{
    /// <summary>256 frames of the reference system.</summary>
    private const int StockBytes = 64 << 20;

    /// <summary>Enough different scenes that the rare slow ones show in the tail.</summary>
    private const int MostSimulated = 256;

    private readonly List<SuppliedFrame> stock;
    private Func<Capture>? reopen;

    private FrameSupply(RadioSystem system, string description, List<SuppliedFrame> stock) => (System, Description, this.stock) = (system, description, stock);

    public RadioSystem System { get; }

    /// <summary>Where the frames come from, in one line.</summary>
    public string Description { get; }

    /// <summary>How many different frames there are. Null for a capture that is too long to hold, and is played at most once.</summary>
    public int? Length => reopen is null ? stock.Count : null;

    public SuppliedFrame First => stock[0];

    /// <summary>The first frames of <paramref name="scenario"/>: <paramref name="frames"/> of them, or as many as the stock holds.</summary>
    public static FrameSupply Simulate(Scenario scenario, int frames, CancellationToken stop)
    {
        int most = Math.Min(MostSimulated, StockLimit(scenario.System));
        (scenario, int count) = frames > most ? scenario.Looped(most) : (scenario, frames);
        List<SuppliedFrame> stock = [.. scenario.Frames(count, stop).Select(frame => SuppliedFrame.Whole(scenario.System, frame.Samples))];
        stop.ThrowIfCancellationRequested();
        return new FrameSupply(scenario.System, $"{Words.Count(count, "simulated frame")}: {scenario}", stock);
    }

    /// <summary>Holds a short capture, or the start of a long one, whose rest is read through <paramref name="reopen"/> as it is sent.</summary>
    /// <exception cref="InputException">The capture has no frames, or its samples look mislabelled.</exception>
    public static FrameSupply Load(string name, Capture capture, Func<Capture> reopen)
    {
        name = UserText.OneLine(name);
        FrameSupply supply = new(capture.System, name, []);
        while (capture.MoveNext())
        {
            if (supply.stock.Count == StockLimit(capture.System))
            {
                supply.reopen = reopen;
                break;
            }

            supply.stock.Add(supply.Read(capture, supply.Blank()));
        }

        return supply.stock.Count > 0 ? supply : throw new InputException($"{name}: holds no frames");
    }

    /// <summary>The frames in the order to send them. Each is valid until the next, and only the first step allocates.</summary>
    public IEnumerable<SuppliedFrame> Play() => reopen is null ? Repeat() : ReadThrough(reopen);

    private static int StockLimit(RadioSystem system) => StockBytes / (8 * system.SamplesPerFrame);

    private IEnumerable<SuppliedFrame> Repeat()
    {
        for (int step = 0; ; step = (step + 1) % stock.Count)
        {
            yield return stock[step];
        }
    }

    private IEnumerable<SuppliedFrame> ReadThrough(Func<Capture> open)
    {
        using Capture capture = open();
        SuppliedFrame frame = Blank();
        while (capture.MoveNext())
        {
            yield return Read(capture, frame);
        }
    }

    private SuppliedFrame Blank() => SuppliedFrame.Whole(System, new ComplexSingle[System.SamplesPerFrame]);

    private SuppliedFrame Read(Capture capture, SuppliedFrame frame)
    {
        frame.Stream = capture.Id.Stream;
        return capture.Read(frame.Samples, frame.Present) ? frame : throw new InputException(
            $"{Description}: frame {capture.Id.Number}: {StatusText.Of(capture.Unusable)}");
    }
}
