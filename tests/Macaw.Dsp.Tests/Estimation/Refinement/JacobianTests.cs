using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Estimation.Refinement;

public class JacobianTests
{
    private const double Change = 0.01;

    [Theory]
    [InlineData(1, false, 1)]
    [InlineData(2, false, 1)]
    [InlineData(1, true, 1)]
    [InlineData(1, true, 2)]
    public void Every_entry_of_the_equations_matches_finite_differences(int polarisations, bool inBursts, int users)
    {
        using StageRig rig = new(StageRig.Small with
        {
            PilotSpacingHz = 40e6 / 24,
            Polarisations = polarisations,
            UserShifts = users > 1 ? [0, 0.5] : null,
            SymbolTimesSeconds = inBursts ? [.. Enumerable.Range(0, 8).Select(at => (at + at / 3 * 20) * 8.92e-6)] : null,
        });
        JointFit fit = Linearised(rig);
        int size = fit.Equations.Size;
        Assert.Equal(2 * (15 + 2 * (polarisations - 1)) + rig.Plan.Flaws.Sum(kind => kind.Size), size);
        Assert.Equal(inBursts ? 0 : 1, rig.Plan.Flaws.Count(kind => kind.Size == 0));

        (Complex[] Column, double Slope)[] differences =
            [.. Enumerable.Range(0, size).Select(unknown => Difference(fit, rig.Work, unknown))];

        for (int row = 0; row < size; row++)
        {
            double own = fit.Equations.Matrix[row, row];
            Assert.Equal(differences[row].Slope, fit.Equations.Gradient[row], 2e-3 * Math.Sqrt(own * fit.Energy));
            for (int column = 0; column <= row; column++)
            {
                double product =
                    differences[row].Column.Zip(differences[column].Column, (a, b) => (Complex.Conjugate(a) * b).Real).Sum();

                // What the filter shares with one user's phases is left out, as is all that lies between two clusters.
                double allowed = (users > 1 ? 0.1 : 0.04) * Math.Sqrt(own * fit.Equations.Matrix[column, column]);
                Assert.True(Math.Abs(product - fit.Equations.Matrix[row, column]) <= allowed, $"unknowns {row} and {column}");
            }
        }
    }

    /// <summary>
    /// Two paths that pull on each other, each with a shape and a Doppler shift, behind a radio with every flaw.
    /// </summary>
    private static JointFit Linearised(StageRig rig)
    {
        PropagationPath first =
            Bench.OnePath with { DelaySeconds = 2e-8, CubicYYZ = 1e-4, TiltY = 0.01, CyclesPerSymbol = 0.002 };
        first = first with { SecondGain = rig.System.Polarisations > 1 ? new Complex(0.2, 0.4) : 0 };
        PropagationPath[] paths =
            [first, first with { Gain = new(0.3, 0.5), DelaySeconds = 3.2e-8, DirectionY = 0.28, CyclesPerSymbol = -0.001 }];
        if (rig.System.Users > 1)
        {
            paths[1] = paths[1] with { DelaySeconds = 3e-8 + 0.5 / rig.System.PilotSpacingHz };
        }

        (Random random, RadioSystem oneUser) = (new(5), new(rig.System.Description with { UserShifts = null }));
        rig.Load([.. LiteralModel.Samples(oneUser, paths).Select(value => value + 0.05 * random.NextComplex())]);
        FrameWork work = rig.Work;
        work.Frame.NoiseLevel.NoteQuiet(1e-9);
        foreach (PropagationPath path in paths)
        {
            work.Paths.Add(PathConversion.Adopt(path, 0, rig.Plan)!.Value, work.Frame.Energy / 2);
        }

        foreach (Flaw flaw in Enum.GetValues<Flaw>().Where(flaw => rig.Plan.Flaws[(int)flaw].Size > 0))
        {
            work.Frame.Radio.Shift(
                flaw, [.. Enumerable.Range(0, rig.Plan.Flaws[(int)flaw].Size).Select(_ => 0.01 * (random.NextDouble() - 0.5))]);
        }

        JointFit fit = new(rig.Plan, rig.Team, [new ArrayScratch(rig.System, rig.Plan.Kernel)]);
        fit.Begin(new FitState(work.Frame, work.Paths, work.Residual, work.Clock));
        Assert.True(fit.Linearise());
        return fit;
    }

    /// <summary>The model's derivative by an unknown, and half of the energy's fall along it.</summary>
    private static (Complex[] Column, double Slope) Difference(JointFit fit, FrameWork work, int unknown)
    {
        (Complex[] Residual, double Energy) At(double change)
        {
            fit.Equations.Step.Clear();
            fit.Equations.Step[unknown] = change;
            double energy = fit.Try(expectedEnergy: 0);
            return (work.Residual.Values.Cells(), energy);
        }

        var (before, after) = (At(-Change), At(Change));
        return ([.. before.Residual.Zip(after.Residual, (a, b) => (a - b) / (2 * Change))],
            (before.Energy - after.Energy) / (4 * Change));
    }
}
