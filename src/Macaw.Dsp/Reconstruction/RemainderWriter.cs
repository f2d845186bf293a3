using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>
/// Turns a remainder's tones into what must be added to the paths' H. On a digital array a chain is an antenna, so the errors that the estimator
/// found in the chains are part of the channel, and belong to the remainder too.
/// </summary>
internal sealed class RemainderWriter
{
    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly RemainderTones tones;
    private readonly ComplexMatrix factors, remainder, channel;
    private readonly ChannelEstimate[] estimates;
    private readonly ChannelReconstructor? reconstructor;
    private readonly ComplexSingle[] described;

    public RemainderWriter(RadioSystem system, RemainderTones tones, Kernel kernel)
    {
        (this.system, this.tones, this.kernel) = (system, tones, kernel);
        (factors, remainder, channel) = (new(1, system.Antennas), new(1, system.Antennas), new(1, system.Antennas));
        for (int antenna = 0; antenna < system.Antennas; antenna++)
        {
            factors[0, antenna] = system.AntennaResponse(antenna / system.AntennasY, antenna % system.AntennasY);
        }

        estimates = ChannelEstimate.ForUsers(system.Users);
        reconstructor = system.Combiner is DigitalDescription ? new ChannelReconstructor(system, kernel) : null;
        described = new ComplexSingle[reconstructor is null ? 0 : system.Antennas];
    }

    /// <summary>Whether the tones are a digital array's whole channel, so that the paths must be taken back out of H.</summary>
    public bool ReplacesPaths { get; set; }

    /// <summary>Starts a frame, with no tones yet.</summary>
    public void Begin(ReadOnlySpan<ChannelEstimate> given)
    {
        tones.Clear();
        ReplacesPaths = false;
        for (int user = 0; user < estimates.Length; user++)
        {
            given[user].CopyTo(estimates[user]);
        }
    }

    public void AddTo(int user, int subcarrier, Span<ComplexSingle> destination)
    {
        bool corrects = reconstructor is not null && !estimates[user].Hardware.IsEmpty;
        if (!tones.Has(user) && !corrects)
        {
            return;
        }

        tones.Sum(user, subcarrier, -system.UserShift(user) * subcarrier, remainder[0]);
        kernel.Multiply(remainder[0], factors[0], remainder[0]);
        if (ReplacesPaths)
        {
            reconstructor!.Reconstruct(estimates[user].Paths, subcarrier, described);
            kernel.Split(described, channel[0], 0);
            kernel.AddScaled(channel[0], -1, remainder[0]);
        }
        else if (corrects)
        {
            reconstructor!.Reconstruct(estimates[user].Paths, subcarrier, described);
            foreach (ref readonly HardwareFinding finding in estimates[user].Hardware)
            {
                if (finding is { Part: HardwarePart.Chain, IsLeftOut: false, Index: int antenna })
                {
                    Complex ideal = described[antenna].ToComplex();
                    remainder[0, antenna] = finding.Factor(system.OffsetHz(subcarrier)) * (ideal + remainder[0, antenna]) - ideal;
                }
            }
        }

        kernel.Split(destination, channel[0], 0);
        kernel.AddScaled(remainder[0], 1, channel[0]);
        kernel.Interleave(channel[0], 0, destination);
    }
}
