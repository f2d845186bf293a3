using System.Numerics;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Preparation;

namespace Macaw.Dsp.Tests.Estimation;

/// <summary>A small system's tables, with one frame to run single stages on.</summary>
internal sealed class StageRig : IDisposable
{
    public StageRig(SystemDescription description)
    {
        System = new RadioSystem(description);
        (Plan, Team) = (new EstimatorPlan(System, new()), new WorkerTeam(new()));
        Work = new FrameWork(Plan);
    }

    public static SystemDescription Small { get; } = Bench.Reference with { AntennasY = 16, AntennasZ = 12, Subcarriers = 24, PilotSpacingHz = 400e6 / 24, RfChains = 8, Symbols = 8 };

    public RadioSystem System { get; }

    public EstimatorPlan Plan { get; }

    public WorkerTeam Team { get; }

    public FrameWork Work { get; }

    /// <summary>Loads a frame whose value at each subcarrier and observation is given.</summary>
    public void Load(Func<int, int, Complex> sample) => Load([.. Enumerable.Range(0, System.SamplesPerFrame)
        .Select(at => sample(at / System.RfChains % System.Subcarriers, at / System.SamplesPerSymbol * System.RfChains + at % System.RfChains))]);

    /// <summary>Loads samples in the order in which a radio sends them.</summary>
    public void Load(Complex[] samples, bool[]? present = null)
    {
        ComplexSingle[] narrow = Array.ConvertAll(samples, ComplexSingle.From);
        Assert.Equal(StatusReasons.None, new SampleLoader(Plan).Load(narrow, present, Work.Frame));
        Work.Clock.Start(0, ignoreBudget: true);
        Work.BeginSearch();
    }

    public void Dispose() => Team.Dispose();
}
