using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>The calibration that a radio started with, and what has been learnt on top of it.</summary>
internal sealed class LearntResponses(RadioSystem start, Kernel kernel)
{
    public ChainLearner Chains { get; } = new(start, kernel);

    public AntennaLearner Antennas { get; } = new([.. Enumerable.Range(0, start.Elements)
        .Select(at => start.AntennaResponse(at % start.Antennas / start.AntennasY, at % start.AntennasY, at / start.Antennas))]);

    /// <summary>
    /// The radio with both. A digital array's chain cannot be told from its antenna: the gain and phase at the middle of the band go to the antenna,
    /// so that H and the beams include them, and only the change across the band stays with the chain.
    /// What all chains share of that is the response, which H includes too.
    /// </summary>
    public RadioSystem System()
    {
        Complex[] antennas = [.. Antennas.Factors];
        Complex[] common = Chains.Common ?? [.. Enumerable.Repeat(Complex.One, start.Subcarriers)];
        Complex[] chains = [.. Chains.Factors.Select((factor, at) => factor / common[at / start.RfChains])];
        for (int chain = 0; chain < start.RfChains && start.Combiner.ChainsAreAntennas; chain++)
        {
            int[] places = [.. Enumerable.Range(0, start.Subcarriers).Select(subcarrier => subcarrier * start.RfChains + chain)];
            Complex middle = chains[places[places.Length / 2]] + chains[places[(places.Length - 1) / 2]];
            Complex flat = Complex.FromPolarCoordinates(places.Average(at => chains[at].Magnitude), middle.Phase);
            antennas[chain] *= flat;
            Array.ForEach(places, at => chains[at] = flat == 0 ? 1 : chains[at] / flat);
        }

        CalibrationDescription? known = start.Description.Calibration;
        return new RadioSystem(start.Description with
        {
            Calibration = new CalibrationDescription
            {
                Antennas = [.. antennas.Select(ComplexSingle.From)],
                Chains = [.. chains.Select((factor, at) => ComplexSingle.From(factor * (known?.Chains?[at].ToComplex() ?? 1)))],
                Response = Chains.Common?.Select((factor, at) => ComplexSingle.From(factor * start.CommonResponse(at))).ToArray()
                    ?? known?.Response,
            },
        });
    }
}
