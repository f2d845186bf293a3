using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>What the filter keeps of one delay between its passes. Variances are those of one element.</summary>
internal sealed class Cell(EstimatorPlan plan)
{
    /// <summary>Its place among the delays.</summary>
    public int Index { get; set; }

    /// <summary>Its place among its user's tones.</summary>
    public int Tone { get; set; }

    /// <summary>
    /// The tone at the elements as the observations last showed it, with white errors of variance <see cref="Disturbance"/>.
    /// </summary>
    public ComplexMatrix View { get; } = new(1, plan.System.Elements);

    /// <summary>
    /// For each polarisation, the continued array as [z, y]: the view in its corner, and around it what the filter expects.
    /// </summary>
    public ComplexMatrix[] Fields { get; } = Planes(plan.System, plan.Diffuse.AlongZ, plan.Diffuse.AlongY);

    /// <summary>Their transforms as [y, z], with the rows as the transform leaves them.</summary>
    public ComplexMatrix[] Beams { get; } = Planes(plan.System, plan.Diffuse.AlongY, plan.Diffuse.AlongZ);

    /// <summary>Each beam's power over the disturbance, as of the last pass. The neighbouring cells read it.</summary>
    public RealMatrix Powers { get; private set; } = plan.Diffuse.CreatePowers();

    /// <summary>
    /// The same as this pass finds it; or once the cell is settled, what the gains left of <see cref="Powers"/>.
    /// </summary>
    public RealMatrix NewPowers { get; private set; } = plan.Diffuse.CreatePowers();

    /// <summary>The noise in the view, plus what the combiner mixes into it of whatever is still unknown.</summary>
    public double Disturbance { get; set; }

    /// <summary>The error to expect in its tone.</summary>
    public double Error { get; set; }

    /// <summary>The most that the noise can be, by what its last guess left of the observations.</summary>
    public double MostNoise { get; set; }

    /// <summary>The passes that it has had. It has <see cref="Powers"/> after the first.</summary>
    public int Passes { get; set; }

    /// <summary>Whether another pass would gain little.</summary>
    public bool IsSettled { get; set; }

    public void EndPass() => (Powers, NewPowers, Passes) = (NewPowers, Powers, Passes + 1);

    private static ComplexMatrix[] Planes(RadioSystem system, FftPlan rows, FftPlan columns) =>
        [.. Enumerable.Range(0, system.Polarisations).Select(_ => new ComplexMatrix(rows.Length, columns.Length))];
}
