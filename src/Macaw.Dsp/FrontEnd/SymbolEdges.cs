using System.Numerics;

namespace Macaw.Dsp.FrontEnd;

/// <summary>
/// Tells which arrival a delay stands for. Pilots on a comb repeat within a symbol, and a user's cyclic shift looks like a delay,
/// so several arrivals give the same peak. They differ in where the symbols begin and end, which is what this compares.
/// </summary>
internal sealed class SymbolEdges
{
    /// <summary>The repeats that are tried on each side of the nearest.</summary>
    private const int Repeats = 2;

    private readonly RadioSystem system;
    private readonly OfdmLayout layout;
    private readonly PilotWaveforms waveforms;
    private readonly (double Arrival, int User, double Fit)[] rivals;
    private readonly ComplexSingle[] matched;
    private readonly ComplexSingle[] running;
    private readonly double[] energies;
    private readonly int longest;
    private int count;

    public SymbolEdges(RadioSystem system, PilotWaveforms waveforms)
    {
        (this.system, layout, this.waveforms) = (system, system.Ofdm!, waveforms);
        (rivals, longest) = (new (double, int, double)[system.Users * (2 * Repeats + 1)], layout.Size + layout.Prefixes.Max());
        (matched, running) = (new ComplexSingle[waveforms.Kinds * longest], new ComplexSingle[longest + 1]);
        energies = new double[waveforms.Kinds * (longest + 1)];
    }

    /// <summary>The strongest path's user, and by how many samples it comes after <paramref name="anchor"/>.</summary>
    /// <param name="tape">The samples.</param>
    /// <param name="anchor">Where the frame's first prefix is taken to start.</param>
    /// <param name="delay">The peak's, in cycles per pilot.</param>
    /// <param name="offset">The carrier offset, in subcarriers.</param>
    public (double Arrival, int User) Choose(Tape<ComplexSingle> tape, long anchor, double delay, double offset)
    {
        int nearest = ListRivals(delay), best = nearest;
        if (count > 1)
        {
            FitRivals(tape, anchor, delay, offset);
        }

        // A rival that is right fits better by the share of the symbol that it moves. It has to show half of that.
        double Merit(int rival) =>
            rivals[rival].Fit / (1 + Math.Abs(rivals[rival].Arrival - rivals[nearest].Arrival) / (2 * longest));
        for (int rival = 0; rival < count; rival++)
        {
            best = Merit(rival) > Merit(best) ? rival : best;
        }

        return (rivals[best].Arrival, rivals[best].User);
    }

    /// <summary>
    /// How much of the samples in the symbols' places the strongest path explains, to compare with another reading.
    /// </summary>
    public double Fit(Tape<ComplexSingle> tape, long anchor, double delay, double offset)
    {
        int nearest = ListRivals(delay);
        FitRivals(tape, anchor, delay, offset);
        return rivals[nearest].Fit;
    }

    private void FitRivals(Tape<ComplexSingle> tape, long anchor, double delay, double offset)
    {
        Tabulate(delay, system.Conjugate ? -offset : offset);
        foreach ((int symbol, int kind) in waveforms.Symbols)
        {
            AddFits(tape, anchor, symbol, kind);
        }
    }

    /// <returns>The one that is nearest to the anchor.</returns>
    private int ListRivals(double delay)
    {
        int nearest = count = 0;
        for (int user = 0; user < system.Users; user++)
        {
            for (int repeat = -Repeats; repeat <= Repeats; repeat++)
            {
                double arrival = (Math.IEEERemainder(delay + system.UserShift(user), 1) + repeat) * layout.Period;
                if (repeat == 0 || Math.Abs(arrival) < 0.6 * layout.Size)
                {
                    rivals[count] = (arrival, user, 0);
                    nearest = Math.Abs(arrival) < Math.Abs(rivals[nearest].Arrival) ? count : nearest;
                    count++;
                }
            }
        }

        return nearest;
    }

    /// <summary>The conjugate of each kind's longest symbol as it arrives, and its running energy.</summary>
    private void Tabulate(double delay, double offset)
    {
        waveforms.Draw(delay);
        for (int kind = 0; kind < waveforms.Kinds; kind++)
        {
            (Complex turn, Complex step) = (1.0 / longest, PilotWaveforms.Turn(offset / layout.Size));
            Span<double> energy = energies.AsSpan(kind * (longest + 1));
            for (int at = 0; at < longest; at++, turn *= step)
            {
                Complex value = waveforms[kind, at + layout.Size - longest] * turn;
                matched[kind * longest + at] = ComplexSingle.From(Complex.Conjugate(value));
                energy[at + 1] = energy[at] + value.Real * value.Real + value.Imaginary * value.Imaginary;
            }
        }
    }

    /// <summary>
    /// Adds the share of the energy that each rival explains in the part of a symbol's place that its own symbol would fill.
    /// </summary>
    private void AddFits(Tape<ComplexSingle> tape, long anchor, int symbol, int kind)
    {
        int length = layout.Size + layout.Prefixes[symbol], chains = system.RfChains;
        long first = anchor + layout.Bodies[symbol] - layout.Prefixes[symbol];
        if (!tape.Holds(first, length))
        {
            return;
        }

        ReadOnlySpan<ComplexSingle> samples = tape.Slice(first, length);
        ReadOnlySpan<ComplexSingle> wave = matched.AsSpan((kind + 1) * longest - length, length);
        ReadOnlySpan<double> energy = energies.AsSpan(kind * (longest + 1) + longest - length, length + 1);
        foreach (int chain in waveforms.Chains)
        {
            (float real, float imaginary, double whole) = (0, 0, 0);
            for (int at = 0; at < length; at++)
            {
                ComplexSingle sample = samples[at * chains + chain];
                real += sample.Real * wave[at].Real - sample.Imaginary * wave[at].Imaginary;
                imaginary += sample.Real * wave[at].Imaginary + sample.Imaginary * wave[at].Real;
                running[at + 1] = new ComplexSingle(real, imaginary);
                whole += (double)sample.Real * sample.Real + (double)sample.Imaginary * sample.Imaginary;
            }

            for (int rival = 0; rival < count && double.IsNormal(whole); rival++)
            {
                int shift = (int)Math.Round(rivals[rival].Arrival);
                int from = Math.Max(shift, 0), to = Math.Min(length + shift, length);
                Complex sum = running[to].ToComplex() - running[from].ToComplex();
                double power = sum.Real * sum.Real + sum.Imaginary * sum.Imaginary;
                rivals[rival].Fit += power / whole / (energy[to] - energy[from] + 1e-9 * energy[^1]);
            }
        }
    }
}
