// Two users on a radio with mismatched chains, scored against the simulator's truth, as a test of your own might be.
using Macaw.Dsp;
using Macaw.Simulation;

RadioSystem system = new(new SystemDescription
{
    AntennasY = 64,
    AntennasZ = 64,
    Combiner = CombinerDescription.SeededSubarrays(tilesY: 4, tilesZ: 4, seed: 7),
    UserShifts = [0, 0.5],
});
Scenario scenario = new(system) { SnrDb = 15, Walks = true, Flaws = new Flaws { ChainGainDb = 0.5, ChainPhaseDegrees = 5 } };

using ChannelEstimator estimator = new(system);
BeamFormer beams = new(system, shifterBits: 4);
ChannelEstimate[] estimates = [new(), new()];
ComplexSingle[] weights = new ComplexSingle[system.Antennas];

double worstDb = double.NegativeInfinity;
foreach (SimulatedFrame frame in scenario.Frames(3))
{
    // Passing the last estimates back in tracks the paths and the chains' errors.
    estimator.EstimateAll(frame.Samples, symbolsPresent: [], previous: estimates, estimates);
    foreach (ChannelEstimate estimate in estimates)
    {
        double nmseDb = frame.NmseDb(estimate);
        BeamGain gain = beams.Form(estimate.Paths, weights);
        Console.WriteLine(
            $"user {estimate.User}: {estimate.Status}, NMSE {nmseDb:F1} dB, timing advance {estimate.TimingAdvanceSeconds * 1e9:F0} ns, "
            + $"beam gain {gain.GainDb:F1} dB, {estimate.Hardware.Length} hardware findings");
        worstDb = Math.Max(worstDb, nmseDb);
    }
}

return worstDb < -30 ? 0 : 1;
