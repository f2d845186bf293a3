using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// The mean power that a stream's earlier frames showed in each beam of their strongest delays, as a share of the frame's energy.
/// A cluster's rays fade from frame to frame, but it stays where it is, so this is the next frame's prior.
/// </summary>
internal sealed class PowerMemory
{
    /// <summary>The most values that it holds: 1 MiB.</summary>
    private const int MostValues = 1 << 18;

    /// <summary>The mean is over about so many frames, and a delay that shows nothing for as many is forgotten.</summary>
    private const int Frames = 8;

    private readonly Entry[] entries;
    private readonly Entry?[] ofCell;

    public PowerMemory(DiffusePlan grid)
    {
        int count = Math.Min(MostValues / (grid.AlongY.Length * RealMatrix.WholeBlocks(grid.AlongZ.Length + 2)), grid.Capacity);
        (entries, ofCell) = ([.. Enumerable.Range(0, count).Select(_ => new Entry(grid.CreatePowers()))], new Entry?[grid.Cells]);
    }

    public RealMatrix? this[int cell] => ofCell[cell]?.Powers;

    public void Reset()
    {
        Array.Clear(ofCell);
        foreach (Entry entry in entries)
        {
            entry.Seen = 0;
        }
    }

    /// <summary>Takes note that a frame has passed.</summary>
    public void Age()
    {
        foreach (Entry entry in entries)
        {
            if (entry.Seen > 0 && ++entry.Idle > Frames)
            {
                (ofCell[entry.Cell], entry.Seen) = (null, 0);
            }
        }
    }

    /// <summary>Takes in a cell's powers times <paramref name="scale"/>, if it is known or there is room for it.</summary>
    public void Learn(int cell, RealMatrix powers, double scale)
    {
        if ((ofCell[cell] ??= Array.Find(entries, static entry => entry.Seen == 0)) is { } own)
        {
            (own.Cell, own.Idle, own.Seen) = (cell, 0, Math.Min(own.Seen + 1, Frames));
            TensorPrimitives.Multiply(own.Powers.Cells, 1 - 1f / own.Seen, own.Powers.Cells);
            TensorPrimitives.MultiplyAdd(powers.Cells, (float)(scale / own.Seen), own.Powers.Cells, own.Powers.Cells);
        }
    }

    private sealed class Entry(RealMatrix powers)
    {
        public RealMatrix Powers => powers;

        public int Cell { get; set; }

        /// <summary>The frames in its mean; 0 while it is free.</summary>
        public int Seen { get; set; }

        public int Idle { get; set; }
    }
}
