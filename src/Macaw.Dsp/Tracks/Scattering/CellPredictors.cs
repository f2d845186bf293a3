using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Diffuse;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tracks.Scattering;

/// <summary>
/// A fixed number of <see cref="Lattice"/>s, each lent to one cell of delay for as long as that holds signal. Values are at the
/// elements.
/// </summary>
internal sealed class CellPredictors
{
    /// <summary>The most beams that one stream predicts, over all its users and delays. Each takes 120 bytes.</summary>
    private const int MostBeams = 1 << 16;

    /// <summary>A cell keeps its lattice through so many frames without signal.</summary>
    private const int IdleFrames = 16;

    private readonly EstimatorPlan plan;
    private readonly Lattice[] lattices;
    private readonly int[] slotOfCell, cellOfSlot, idle;
    private readonly ComplexMatrix field, beams, now, next, turns;

    public CellPredictors(EstimatorPlan plan)
    {
        (this.plan, DiffusePlan grid) = (plan, plan.Diffuse);
        int size = grid.Beams * plan.System.Polarisations, count = Math.Min(MostBeams / plan.System.Users / size, grid.Cells);
        lattices = [.. Enumerable.Range(0, count).Select(_ => new Lattice(size))];
        (slotOfCell, cellOfSlot, idle) = (new int[grid.Cells], new int[count], new int[count]);
        (int rows, int columns, size) = count > 0 ? (grid.AlongZ.Length, grid.AlongY.Length, size) : (1, 1, 1);
        (field, beams, now, next, turns) = (new(rows, columns), new(columns, rows), new(1, size), new(1, size), new(1, size));
        Reset();
    }

    public int Slots => lattices.Length;

    /// <summary>The cell that a slot is lent to, if it is.</summary>
    public int? CellOf(int slot) => cellOfSlot[slot] >= 0 ? cellOfSlot[slot] : null;

    public int? SlotOf(int cell) => slotOfCell[Cyclic.Wrap(cell, slotOfCell.Length)] is >= 0 and var slot ? slot : null;

    public void Reset()
    {
        Array.Fill(slotOfCell, -1);
        Array.Fill(cellOfSlot, -1);
    }

    /// <summary>Starts a frame, and takes back the lattices that have been idle for long.</summary>
    public void BeginFrame()
    {
        for (int slot = 0; slot < Slots; slot++)
        {
            if (CellOf(slot) is { } cell && ++idle[slot] > IdleFrames)
            {
                (slotOfCell[cell], cellOfSlot[slot]) = (-1, -1);
            }
        }
    }

    /// <summary>Takes note that a cell holds signal. Returns its slot if it has just been lent one.</summary>
    public int? Want(int cell)
    {
        (cell, int? known) = (Cyclic.Wrap(cell, slotOfCell.Length), SlotOf(cell));
        int slot = known ?? Array.IndexOf(cellOfSlot, -1);
        if (slot < 0)
        {
            return null;
        }

        (slotOfCell[cell], cellOfSlot[slot], idle[slot]) = (slot, cell, 0);
        (known is null ? lattices[slot] : null)?.Reset();
        return known is null ? slot : null;
    }

    /// <inheritdoc cref="Lattice.Observe"/>
    public (double Shared, double Energy) Observe(int slot, ComplexRow elements)
    {
        RadioSystem system = plan.System;
        for (int half = 0; half < system.Polarisations; half++)
        {
            field.Clear(0, field.Rows);
            for (int z = 0; z < system.AntennasZ; z++)
            {
                Observer.Copy(elements, (half * system.AntennasZ + z) * system.AntennasY, system.AntennasY, field[z], 0);
            }

            BeamGrid.Transform(plan.Kernel, field, plan.Diffuse.AlongZ, FftSign.Minus, plan.Diffuse.AlongY, beams);
            for (int y = 0; y < beams.Rows; y++)
            {
                Observer.Copy(
                    beams[plan.Diffuse.AlongY.Position[y]], 0, beams.Columns, now[0], (half * beams.Rows + y) * beams.Columns);
            }
        }

        return Linked(slot).Observe(now[0]);
    }

    /// <summary>Takes so many frames that did not arrive as if they were what is predicted.</summary>
    public void Coast(int slot, int frames) => Linked(slot).Predict(frames, now[0], coast: true);

    /// <summary>
    /// Writes a cell so many frames ahead. Between two frames, each beam goes on turning as it does on average.
    /// </summary>
    public void Predict(int slot, double frames, ComplexRow elements)
    {
        (Lattice lattice, int whole, Kernel kernel) = (Linked(slot), (int)frames, plan.Kernel);
        lattice.Predict(whole, now[0]);
        if (frames - whole is > 0 and var part)
        {
            lattice.Predict(whole + 1, next[0]);
            Turn(lattice, part, now[0]);
            Turn(lattice, part - 1, next[0]);
            kernel.Blend([new(now[0], 1 - part), new(next[0], part)], now[0]);
        }

        RadioSystem system = plan.System;
        for (int half = 0; half < system.Polarisations; half++)
        {
            for (int y = 0; y < beams.Rows; y++)
            {
                Observer.Copy(now[0], (half * beams.Rows + y) * beams.Columns, beams.Columns, beams[y], 0);
            }

            BeamGrid.Transform(kernel, beams, plan.Diffuse.AlongY, FftSign.Plus, plan.Diffuse.AlongZ, field);
            for (int z = 0; z < system.AntennasZ; z++)
            {
                Observer.Copy(field[plan.Diffuse.AlongZ.Position[z]], 0, system.AntennasY, elements,
                    (half * system.AntennasZ + z) * system.AntennasY);
            }
        }

        kernel.Scale(elements, 1.0 / plan.Diffuse.Beams, elements);
    }

    private Lattice Linked(int slot)
    {
        Lattice? At(int cell) => SlotOf(cell) is { } other ? lattices[other] : null;
        lattices[slot].Neighbours = (At(cellOfSlot[slot] - 1), At(cellOfSlot[slot] + 1));
        return lattices[slot];
    }

    private void Turn(Lattice lattice, double frames, ComplexRow values)
    {
        ComplexRow polar = turns[0];
        lattice.WriteTurns(polar);
        TensorPrimitives.Atan2Pi(polar.Im, polar.Re, polar.Im);
        TensorPrimitives.Multiply(polar.Im, (float)(frames / 2), polar.Im);
        polar.Re.Fill(1);
        plan.Kernel.Waves.Phasors(polar, polar);
        plan.Kernel.Multiply(values, polar, values);
    }
}
