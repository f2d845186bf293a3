using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>One frame's remainder, as a value at every antenna for each of a few tones along the subcarriers. Each user's tones lie together.</summary>
internal sealed class RemainderTones
{
    /// <summary>Tones are kept up to this many values, 64 MiB, or those of a digital array's whole frame if that is more.</summary>
    private const int MostValues = 1 << 23;

    private readonly Kernel kernel;
    private readonly ComplexMatrix antennas, polar, phasors;
    private readonly double[] delays;
    private readonly (int First, int Count)[] ofUser;
    private int count;

    public RemainderTones(RadioSystem system, int cells, Kernel kernel)
    {
        this.kernel = kernel;
        Capacity = system.Observations >= system.Antennas ? cells : Math.Min(cells, MostValues / system.Antennas);
        (antennas, polar, phasors) = (new(Capacity, system.Antennas), new(1, Capacity), new(1, Capacity));
        (delays, ofUser) = (new double[Capacity], new (int, int)[system.Users]);
        polar[0].Re.Fill(1);
    }

    public int Capacity { get; }

    /// <summary>What brings the tones to the units of the samples.</summary>
    public double Scale { get; set; }

    public void Clear()
    {
        count = 0;
        Array.Clear(ofUser);
    }

    public bool Has(int user) => ofUser[user].Count > 0;

    /// <summary>Adds the tone <c>exp(-j 2 pi m delay)</c>, and returns its row of antennas for writing.</summary>
    public ComplexRow Add(int user, double delay)
    {
        ofUser[user] = (Has(user) ? ofUser[user].First : count, ofUser[user].Count + 1);
        delays[count] = delay;
        return antennas[count++];
    }

    /// <summary>Writes the sum of a user's tones on one subcarrier, turned by <paramref name="shiftTurns"/>.</summary>
    public void Sum(int user, int subcarrier, double shiftTurns, ComplexRow destination)
    {
        (int first, int tones) = ofUser[user];
        Span<float> turns = polar[0].Im;
        for (int tone = first; tone < first + tones; tone++)
        {
            turns[tone] = (float)(subcarrier * delays[tone] % 1);
        }

        kernel.Phasors(polar[0], phasors[0]);
        kernel.Mix(phasors[0], first, antennas, first, tones, destination);
        kernel.Scale(destination, Complex.FromPolarCoordinates(Scale, Math.Tau * shiftTurns), destination);
    }
}
