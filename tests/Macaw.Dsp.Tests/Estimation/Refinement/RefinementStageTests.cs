using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Preparation;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Simulation.Tests;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Estimation.Refinement;

public class RefinementStageTests
{
    private static readonly Func<PropagationPath, double, PropagationPath>[] Moves =
    [
        (path, by) => path with { Gain = path.Gain + by },
        (path, by) => path with { Gain = path.Gain + by * Complex.ImaginaryOne },
        (path, by) => path with { DelaySeconds = path.DelaySeconds + by * 1e-9 },
        (path, by) => path with { DirectionY = path.DirectionY + by / 30 },
        (path, by) => path with { DirectionZ = path.DirectionZ + by / 30 },
        (path, by) => path with { CurvatureYY = path.CurvatureYY + by / 100 },
        (path, by) => path with { CurvatureYZ = path.CurvatureYZ + by / 100 },
        (path, by) => path with { CurvatureZZ = path.CurvatureZZ + by / 100 },
    ];

    [Theory]
    [InlineData(9e-9, -0.3)]
    [InlineData(1e-9, 0.26)]
    public void The_fit_ends_where_a_plain_Gauss_Newton_step_on_the_literal_model_gains_nothing(double laterSeconds, double directionY)
    {
        using StageRig rig = new(StageRig.Small);
        PropagationPath first = Bench.OnePath with { DelaySeconds = 2e-8, CurvatureYY = 4e-3 };
        PropagationPath[] truth = [first, first with { Gain = new(0.3, 0.5), DelaySeconds = 2e-8 + laterSeconds, DirectionY = directionY, CurvatureZZ = 6e-3 }];
        Random random = new(5);
        Complex[] samples = [.. LiteralModel.Samples(rig.System, truth).Select(value => value + 0.2 * random.NextComplex())];
        const double Noise = 0.04 * 2 / 3;
        rig.Load(samples);
        FrameWork work = rig.Work;
        new Tracking(rig.Plan).Adopt([.. truth.Select(path => Moves.Aggregate(path, (moved, move) => move(moved, 0.08)))], work.Frame, work.Paths);

        new RefinementStage(rig.Plan, rig.Team, [new ArrayScratch(rig.System, rig.Plan.Kernel)]).Run(FitKind.Tracked, new FitState(work.Frame, work.Paths, work.Residual, work.Clock));

        Assert.Equal(2, work.Paths.Count);
        PropagationPath[] found = [.. Enumerable.Range(0, 2).Select(at => PathConversion.Publish(work.Paths[at].Now, 0, rig.Plan, work.Frame))];
        static MathNet.Numerics.LinearAlgebra.Vector<double> Parts(IEnumerable<Complex> values) => CreateVector.DenseOfEnumerable(values.SelectMany(value => new[] { value.Real, value.Imaginary }));
        var residual = Parts(samples) - Parts(LiteralModel.Samples(rig.System, found));
        var jacobian = CreateMatrix.DenseOfColumnVectors(
            from path in found
            from move in Moves
            select Parts(LiteralModel.Samples(rig.System, move(path, 1e-4))) - Parts(LiteralModel.Samples(rig.System, move(path, -1e-4))));
        double fall = residual * (jacobian * jacobian.QR().Solve(residual));
        Assert.InRange(fall / Noise, 0, 1);
        Assert.Equal(residual * residual / Noise, work.Residual.Energy / (work.Frame.Scale * work.Frame.Scale * Noise), 12.0);
    }
}
