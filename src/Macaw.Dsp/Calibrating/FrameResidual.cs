using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;
using Macaw.Dsp.Reconstruction;

namespace Macaw.Dsp.Calibrating;

/// <summary>
/// What published estimates leave unexplained of a frame, as [subcarrier, observation]. Each sample is scaled so that all have the same noise:
/// <c>sample = Response * (Combiner applied to the waves times WaveScale) + noise</c>. A sample that is missing or left out has a response of 0.
/// </summary>
internal sealed class FrameResidual(RadioSystem system, Kernel kernel)
{
    private readonly Combiner combiner = Combiner.Of(system);
    private readonly ArrayScratch scratch = new(system, kernel);
    private readonly PathPlanes planes = new(system, kernel);
    private readonly ComplexMatrix model = new(1, system.Observations);

    /// <summary>The samples, less whatever has been subtracted.</summary>
    public ComplexMatrix Values { get; } = new(system.Subcarriers, system.Observations);

    /// <summary>The pilots, the chains' calibration, the hardware's findings and each sample's weight, as one factor.</summary>
    public ComplexMatrix Response { get; } = new(system.Subcarriers, system.Observations);

    /// <summary>Brings the largest sample to 1.</summary>
    public double SampleScale { get; private set; }

    /// <summary>Brings a path's gain to the same units.</summary>
    public double WaveScale => SampleScale * combiner.Scale;

    /// <summary>Takes in a frame. False if it holds nothing that can be used.</summary>
    public bool TryLoad(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<HardwareFinding> hardware)
    {
        float largest = 0;
        Values.Clear(0, system.Subcarriers);
        Response.Clear(0, system.Subcarriers);
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            for (int subcarrier = 0; subcarrier < system.Subcarriers && (symbolsPresent.IsEmpty || symbolsPresent[symbol]); subcarrier++)
            {
                if (!system.IsNull(subcarrier))
                {
                    int first = symbol * system.SamplesPerSymbol + system.WireIndex(subcarrier) * system.RfChains;
                    ReadOnlySpan<ComplexSingle> chains = samples.Slice(first, system.RfChains);
                    largest = Math.Max(largest, kernel.Frames.LargestPart(chains));
                    Load(chains, symbol, subcarrier);
                }
            }
        }

        if (!float.IsNormal(largest))
        {
            return false;
        }

        SampleScale = 1.0 / largest;
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            kernel.Scale(Values[subcarrier], SampleScale, Values[subcarrier]);
        }

        foreach (ref readonly HardwareFinding finding in hardware)
        {
            Apply(finding);
        }

        return true;
    }

    /// <summary>Takes a user's paths out. Returns the energy of their observations as an even, whole frame would have them.</summary>
    public double Subtract(ReadOnlySpan<PropagationPath> paths, int user)
    {
        double energy = 0;
        for (planes.Begin(paths, user, WaveScale); planes.MoveNext();)
        {
            combiner.Apply(scratch, planes.Plane, model[0]);
            energy += kernel.Energy(model[0]);
            kernel.Multiply(model[0], planes.Turns, model[0]);
            kernel.Multiply(model[0], Response[planes.Subcarrier], model[0]);
            kernel.AddScaled(model[0], -1, Values[planes.Subcarrier]);
        }

        return energy;
    }

    private void Load(ReadOnlySpan<ComplexSingle> chains, int symbol, int subcarrier)
    {
        ComplexRow values = Values[subcarrier], response = Response[subcarrier];
        Complex pilot = system.Pilot(symbol, subcarrier);
        for (int chain = 0, observation = symbol * chains.Length; chain < chains.Length; chain++, observation++)
        {
            response[observation] = pilot * system.ChainResponse(subcarrier, chain);
            Complex sample = response[observation] == 0 ? 0 : chains[system.WireChain(chain)].ToComplex();
            values[observation] = system.Conjugate ? Complex.Conjugate(sample) : sample;
        }
    }

    private void Apply(in HardwareFinding finding)
    {
        (int first, int end, int step) = finding.Part switch
        {
            HardwarePart.Chain => (finding.Index, system.Observations, system.RfChains),
            HardwarePart.Symbol => (finding.Index * system.RfChains, (finding.Index + 1) * system.RfChains, 1),
            HardwarePart.Observation => (finding.Index, finding.Index + 1, 1),
            _ => (0, system.Observations, 1),
        };
        (int lowest, int highest) = finding.Part == HardwarePart.Subcarrier ? (finding.Index, finding.Index) : (0, system.Subcarriers - 1);
        double weight = finding.IsLeftOut ? 0 : Math.Pow(10, -finding.NoiseDb / 20);
        for (int subcarrier = lowest; subcarrier <= highest; subcarrier++)
        {
            ComplexRow values = Values[subcarrier], response = Response[subcarrier];
            Complex factor = finding.IsLeftOut ? 0 : weight * finding.Factor(system.OffsetHz(subcarrier));
            for (int observation = first; observation < end; observation += step)
            {
                values[observation] *= weight;
                response[observation] *= factor;
            }
        }
    }
}
