using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// Beam split changes a wave slowly across the band, so its value at a few Chebyshev nodes gives it at every subcarrier.
/// Where that would take as many nodes as there are subcarriers, the nodes are the subcarriers.
/// </summary>
internal sealed class FrequencyNodes
{
    /// <summary>-130 dB at the worst antenna and subcarrier: about the rounding of a single-precision sample.</summary>
    public const double Exact = 3e-7;

    /// <param name="system">Gives the band.</param>
    /// <param name="reachCycles">The largest phase, in carrier cycles, between the array's centre and an antenna.</param>
    /// <param name="tolerance">The largest error allowed in a wave of unit amplitude.</param>
    public FrequencyNodes(RadioSystem system, double reachCycles, double tolerance = Exact)
    {
        double edgeHz = system.OffsetHz(system.Subcarriers - 1);
        double swing = Math.Tau * reachCycles * edgeHz / system.CarrierHz;

        // Interpolating exp(j swing t) on n nodes is off by at most 2 (swing / 2)^n / n!.
        int count = 1;
        for (double error = swing; error > tolerance && count < system.Subcarriers; error *= swing / 2 / count)
        {
            count++;
        }

        bool everySubcarrier = count == system.Subcarriers;
        OffsetsHz = [.. Enumerable.Range(0, count).Select(node => everySubcarrier ? system.OffsetHz(node) : edgeHz * double.CosPi((node + 0.5) / count))];
        Weights = new double[count][];
        for (int node = 0; node < count; node++)
        {
            Weights[node] = new double[system.Subcarriers];
        }

        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            FillWeights(subcarrier, system.OffsetHz(subcarrier));
        }
    }

    /// <summary>Each node's distance from the carrier.</summary>
    public double[] OffsetsHz { get; }

    /// <summary>For each node, its share in each subcarrier.</summary>
    public double[][] Weights { get; }

    public int Count => OffsetsHz.Length;

    /// <summary>The barycentric formula, which stays accurate for any number of nodes.</summary>
    private void FillWeights(int subcarrier, double offsetHz)
    {
        int same = Array.IndexOf(OffsetsHz, offsetHz);
        if (same >= 0)
        {
            Weights[same][subcarrier] = 1;
            return;
        }

        double total = 0;
        for (int node = 0; node < Count; node++)
        {
            total += Weights[node][subcarrier] = (node % 2 == 0 ? 1 : -1) * double.SinPi((node + 0.5) / Count) / (offsetHz - OffsetsHz[node]);
        }

        foreach (double[] weights in Weights)
        {
            weights[subcarrier] /= total;
        }
    }
}
