using System.Numerics;
using System.Runtime.InteropServices;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// One user's remainder, as a value at every element for each of some tones along the subcarriers. On a digital array a chain is
/// an antenna, so the errors that were found in the chains are part of the channel, and belong to the remainder too.
/// </summary>
internal sealed class RemainderTones : Remainder
{
    private readonly Kernel kernel;
    private readonly int user;
    private readonly int period;
    private readonly ComplexMatrix values, factors, sum, channel, phasors;
    private readonly Complex[] roots;
    private readonly int[] cells;
    private readonly int?[] toneOfCell;
    private readonly List<HardwareFinding> chainErrors;

    public RemainderTones(RadioSystem system, int user, Kernel kernel)
    {
        DiffusePlan grid = new(system, new UserWindows(system));
        (System, this.user, this.kernel, period) = (system, user, kernel, grid.Cells);
        cells = new int[Math.Clamp(grid.UserOfCell.AsSpan().Count(user), 1, grid.Capacity)];
        toneOfCell = new int?[period];
        (values, phasors) = (new(cells.Length, system.Elements), new(1, cells.Length));
        (factors, sum, channel) = (new(1, system.Elements), new(1, system.Elements), new(1, system.Elements));
        roots = [.. Enumerable.Range(0, period).Select(at => Complex.FromPolarCoordinates(1, Math.Tau * at / period))];
        chainErrors = new List<HardwareFinding>(system.Combiner.ChainsAreAntennas ? ChannelEstimate.FindingLimit : 0);
        for (int element = 0; element < system.Elements; element++)
        {
            (int row, int y) = Math.DivRem(element, system.AntennasY);
            factors[0, element] = system.AntennaResponse(row % system.AntennasZ, y, row / system.AntennasZ);
        }
    }

    public RadioSystem System { get; }

    public int Count { get; private set; }

    /// <summary>What brings the tones to the units of the samples.</summary>
    public double Scale { get; set; }

    /// <summary>The energy of the signal in the tones' cells, in the frame's scale.</summary>
    public double Energy { get; set; }

    /// <summary>The energy of the error to expect in them.</summary>
    public double Error { get; set; }

    public override bool IsEmpty => Count == 0 && chainErrors.Count == 0;

    /// <summary>A tone's values, before the calibration's factors.</summary>
    public ComplexRow this[int tone] => values[tone];

    /// <summary>Gives each user's estimate room for a remainder, unless it has that already.</summary>
    public static void Reserve(RadioSystem system, ReadOnlySpan<ChannelEstimate> estimates, Kernel? kernel = null)
    {
        for (int user = 0; user < estimates.Length; user++)
        {
            estimates[user].Remainder = RoomFor(system, user, estimates[user].Remainder, kernel);
        }
    }

    public override void Clear()
    {
        foreach (int cell in cells.AsSpan(0, Count))
        {
            toneOfCell[cell] = null;
        }

        (Count, Energy, Error) = (0, 0, 0);
        chainErrors.Clear();
    }

    public override Remainder CopyTo(Remainder? room)
    {
        RemainderTones copy = RoomFor(System, user, room, kernel);
        copy.Clear();
        (copy.Scale, copy.Energy, copy.Error) = (Scale, Energy, Error);
        copy.chainErrors.AddRange(CollectionsMarshal.AsSpan(chainErrors));
        for (int tone = 0; tone < Count; tone++)
        {
            values[tone].CopyTo(copy[copy.Add(cells[tone])]);
        }

        return copy;
    }

    /// <summary>Adds a cell's tone, as zeros, and returns its number.</summary>
    public int Add(int cell)
    {
        (cells[Count], toneOfCell[cell]) = (cell, Count);
        values[Count].Clear();
        return Count++;
    }

    public int CellOf(int tone) => cells[tone];

    /// <summary>The number of a cell's tone, if it has one. Cells wrap.</summary>
    public int? Find(int cell) => toneOfCell[Cyclic.Wrap(cell, period)];

    /// <summary>The same, but a cell without a tone gets one if there is room.</summary>
    public int? FindOrAdd(int cell) => Find(cell) ?? (Count < cells.Length ? Add(Cyclic.Wrap(cell, period)) : null);

    /// <summary>Takes note of a digital array's chain errors.</summary>
    public void Include(ReadOnlySpan<HardwareFinding> hardware)
    {
        foreach (ref readonly HardwareFinding finding in System.Combiner.ChainsAreAntennas ? hardware : [])
        {
            if (finding is { Part: HardwarePart.Chain, IsLeftOut: false })
            {
                chainErrors.Add(finding);
            }
        }
    }

    public override void AddTo(int firstSubcarrier, Span<ComplexSingle> destination)
    {
        for (int at = 0, elements = System.Elements, count = System.SubcarriersIn(firstSubcarrier, destination);
            at < count && !IsEmpty; at++)
        {
            Span<ComplexSingle> plane = destination.Slice(at * elements, elements);
            if (Count > 0)
            {
                AddTones(firstSubcarrier + at, plane);
            }

            foreach (HardwareFinding error in chainErrors)
            {
                Complex factor = error.Factor(System.OffsetHz(firstSubcarrier + at));
                plane[error.Index] = ComplexSingle.From(factor * plane[error.Index].ToComplex());
            }
        }
    }

    private static RemainderTones RoomFor(RadioSystem system, int user, Remainder? room, Kernel? kernel) =>
        room is RemainderTones tones && tones.System == system && tones.user == user ? tones
            : new(system, user, kernel ?? Kernel.Create());

    private void AddTones(int subcarrier, Span<ComplexSingle> plane)
    {
        ComplexRow conjugates = phasors[0];
        for (int tone = 0; tone < Count; tone++)
        {
            conjugates[tone] = roots[subcarrier * cells[tone] % period];
        }

        Complex unshift = Complex.FromPolarCoordinates(Scale, -Math.Tau * System.UserShift(user) * subcarrier);
        kernel.Mix(conjugates, 0, values, 0, Count, sum[0], factors[0]);
        kernel.Split(plane, channel[0], 0);
        kernel.AddScaled(sum[0], unshift * System.CommonResponse(subcarrier), channel[0]);
        kernel.Interleave(channel[0], 0, plane);
    }
}
