using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>One flaw of the radio in one frame. Only its <see cref="RadioResponse"/> changes its values.</summary>
internal sealed class FlawBlock(FlawKind kind, int first, double[] all) : Block(kind.Name, kind.Cost)
{
    public FlawKind Kind => kind;

    /// <summary>Where its unknowns start among all the flaws'.</summary>
    public int First => first;

    public ReadOnlySpan<double> Values => all.AsSpan(first, kind.Size);

    /// <summary>What it does to one subcarrier, symbol or chain.</summary>
    public double At(int part)
    {
        double sum = kind.Axis == Axis.Chain ? all[first + part] : 0;
        for (int unknown = 0; unknown < kind.Shapes.Rows; unknown++)
        {
            sum += all[first + unknown] * kind.Shapes[unknown].Re[part];
        }

        return sum;
    }
}

/// <summary>
/// What multiplies every path alike: the known amplitudes, the samples' weights and the radio's flaws. Every method that changes
/// one of them leaves the products current. Whatever is common to all chains or symbols belongs to the paths.
/// </summary>
internal sealed class RadioResponse
{
    private readonly EstimatorPlan plan;
    private readonly SampleWeights weights;
    private readonly FlawBlock[] flaws;
    private readonly double[] values;
    private readonly ComplexMatrix byObservation;
    private readonly ComplexMatrix bySubcarrier;

    // [axis][effect][part]: the sum of the flaws.
    private readonly double[][][] totals;
    private readonly Complex[] chainFactors;

    public RadioResponse(EstimatorPlan plan, SampleWeights weights)
    {
        (this.plan, this.weights, RadioSystem system) = (plan, weights, plan.System);
        values = new double[plan.Flaws.Sum(kind => kind.Size)];
        flaws = [.. plan.Flaws.Select((kind, at) =>
            new FlawBlock(kind, plan.Flaws.Take(at).Sum(earlier => earlier.Size), values))];
        (byObservation, bySubcarrier, chainFactors) =
            (new(1, system.Observations), new(1, system.Subcarriers), new Complex[system.RfChains]);
        totals = [.. new[] { system.Subcarriers, system.Symbols, system.RfChains }
            .Select(parts => Array.ConvertAll(Enum.GetValues<Effect>(), _ => new double[parts]))];
    }

    /// <summary>The flaws that can pass for a further path at the strongest delay.</summary>
    public static ReadOnlySpan<Flaw> LikePaths =>
        [Flaw.PhaseNoise, Flaw.GainSteps, Flaw.ChainGains, Flaw.ChainPhases, Flaw.ChainDelays];

    public ReadOnlySpan<FlawBlock> Flaws => flaws;

    /// <summary>All the flaws' values, block after block.</summary>
    public ReadOnlySpan<double> Values => values;

    /// <summary>Each observation's factor. The delays are not in it: they are taken out of the samples.</summary>
    public ComplexRow ByObservation => byObservation[0];

    /// <summary>Each subcarrier's weight, times the filter's response.</summary>
    public ComplexRow BySubcarrier => bySubcarrier[0];

    /// <summary>The energy of <see cref="ByObservation"/>, which is that of a path of unit gain.</summary>
    public double Energy { get; private set; }

    /// <summary>Changes whenever the response does.</summary>
    public long Stamp { get; private set; }

    /// <summary>Observations that are not left out.</summary>
    public int Observations { get; private set; }

    /// <summary>The level of the residual against which the flaws were last weighed; zero before that.</summary>
    public double Level { get; set; }

    /// <summary>Those of the chains' and the symbols' flaws.</summary>
    public int FittedUnknowns
    {
        get
        {
            int count = 0;
            foreach (FlawBlock flaw in flaws)
            {
                count += flaw.IsFitted && flaw.Kind.Axis != Axis.Band ? flaw.Kind.Size : 0;
            }

            return count;
        }
    }

    public bool HasFilter => this[Flaw.FilterGain].IsFitted || this[Flaw.FilterPhase].IsFitted;

    /// <summary>The carrier offset in cycles per symbol period. A path's own Doppler shift is counted from it.</summary>
    public double CyclesPerSymbol => this[Flaw.CarrierOffset].Values is [var radians] ? radians / Math.Tau : 0;

    public FlawBlock this[Flaw flaw] => flaws[(int)flaw];

    /// <summary>What all the flaws together do to each subcarrier, symbol or chain.</summary>
    public ReadOnlySpan<double> Total(Axis axis, Effect effect) => totals[(int)axis][(int)effect];

    /// <summary>Starts again from a radio without flaws.</summary>
    public void Reset()
    {
        Array.Clear(values);
        foreach (FlawBlock flaw in flaws)
        {
            flaw.Hold();
            flaw.Admit(flaw.Cost == 0 && flaw.Kind.Size > 0 ? double.PositiveInfinity : 0);
        }

        Level = 0;
        Update();
    }

    /// <summary>Gives all the flaws the values <paramref name="from"/> plus <paramref name="step"/>.</summary>
    public void Move(ReadOnlySpan<double> from, ReadOnlySpan<double> step)
    {
        bool moved = false;
        for (int at = 0; at < values.Length; at++)
        {
            (moved, values[at]) = (moved || values[at] != from[at] + step[at], from[at] + step[at]);
        }

        if (moved)
        {
            Update();
        }
    }

    /// <summary>
    /// Adds to a flaw's values what a search has found or an earlier frame showed, and fits the flaw from then on.
    /// </summary>
    public void Shift(Flaw flaw, ReadOnlySpan<double> changes)
    {
        (FlawBlock block, double squares) = (this[flaw], 0);
        for (int at = 0; at < block.Kind.Size; at++)
        {
            // A whole turn from one symbol to the next changes nothing, and neither does one on a chain.
            double value = values[block.First + at] + changes[at];
            values[block.First + at] = flaw is Flaw.CarrierOffset or Flaw.ChainPhases
                ? Math.IEEERemainder(value, Math.Tau)
                : value;
            squares += values[block.First + at].Squared() / block.Kind.Size;
        }

        block.MakeRoomFor(Math.Sqrt(squares));
        Update();
    }

    /// <summary>Adds to one sender's phase in each burst.</summary>
    public void TurnBursts(int user, ReadOnlySpan<double> radians)
    {
        FlawBlock bursts = this[Flaw.BurstPhases];
        Span<double> own = values.AsSpan(bursts.First)[bursts.Kind.OfUser(user)];
        TensorPrimitives.Add(own, radians, own);
        Update();
    }

    /// <summary>Zeroes a flaw's values. Its prior stays as it is.</summary>
    public void Clear(FlawBlock flaw)
    {
        Array.Clear(values, flaw.First, flaw.Kind.Size);
        Update();
    }

    /// <summary>For the frame alone to call, when it has changed its weights.</summary>
    public void Reweigh() => Update();

    /// <summary>
    /// Writes <see cref="ByObservation"/> times what a path's Doppler shift, polarisation and sender do to each observation.
    /// </summary>
    public void ForPath(in PathParameters path, in Polarisation state, ComplexRow destination) =>
        ForPath(path.CyclesPerSymbol, state, PathConversion.User(path, plan), destination);

    /// <summary>The same for a path that is still to be found.</summary>
    public void ForPath(double cyclesPerSymbol, in Polarisation state, int user, ComplexRow destination)
    {
        RadioSystem system = plan.System;
        FlawBlock bursts = this[Flaw.BurstPhases];
        ReadOnlySpan<double> ownPhases = bursts.Kind.Users > 1 ? bursts.Values[bursts.Kind.OfUser(user)] : [];
        if (cyclesPerSymbol == 0 && system.Polarisations == 1 && ownPhases.IsEmpty)
        {
            ByObservation.CopyTo(destination);
            return;
        }

        ReadOnlySpan<double> times = system.Timing.Times;
        for (int symbol = 0, at = 0; symbol < times.Length; symbol++)
        {
            double own = ownPhases.IsEmpty ? 0 : ownPhases[system.Timing.BurstOf[symbol]];
            (float sin, float cos) = MathF.SinCos((float)((Math.Tau * cyclesPerSymbol * times[symbol] + own) % Math.Tau));
            for (int polarisation = 0; polarisation < system.Polarisations; polarisation++, at += system.HalfChains)
            {
                Complex factor = new Complex(cos, sin) * state[polarisation];
                destination.Re.Slice(at, system.HalfChains).Fill((float)factor.Real);
                destination.Im.Slice(at, system.HalfChains).Fill((float)factor.Imaginary);
            }
        }

        plan.Kernel.Multiply(destination, ByObservation, destination);
    }

    /// <summary>Writes the factor that some flaws' gains and phases give each observation, less 1.</summary>
    public void WriteChanges(ReadOnlySpan<Flaw> which, ComplexRow destination)
    {
        destination.Clear();
        foreach (Flaw flaw in which)
        {
            (FlawBlock block, int chains) = (this[flaw], plan.System.RfChains);
            Span<float> logs = block.Kind.Effect == Effect.Gain ? destination.Re : destination.Im;
            for (int part = 0;
                block.IsFitted && block.Kind.Effect != Effect.Delay && part < Total(block.Kind.Axis, Effect.Gain).Length; part++)
            {
                (int first, int step, int end) = block.Kind.Axis == Axis.Chain
                    ? (part, chains, plan.System.Observations)
                    : (part * chains, 1, (part + 1) * chains);
                for ((int at, float value) = (first, (float)block.At(part)); at < end; at += step)
                {
                    logs[at] += value;
                }
            }
        }

        for (int at = 0; at < plan.System.Observations; at++)
        {
            destination[at] = destination[at] == 0 ? 0 : Complex.Exp(destination[at]) - 1;
        }
    }

    private Complex Factor(Axis axis, int part) =>
        (Total(axis, Effect.Gain)[part], Total(axis, Effect.Phase)[part]) is var (gain, phase) && (gain != 0 || phase != 0)
            ? Complex.FromPolarCoordinates(Math.Exp(gain), phase)
            : Complex.One;

    private void Update()
    {
        Stamp++;
        SumFlaws();
        for (int chain = 0; chain < chainFactors.Length; chain++)
        {
            chainFactors[chain] = Factor(Axis.Chain, chain);
        }

        Span<float> real = ByObservation.Re, imaginary = ByObservation.Im;
        ReadOnlySpan<float> known = plan.Known.ObservationAmplitudes, weight = weights.ByObservation;
        int live = 0;
        for (int symbol = 0, at = 0; symbol < plan.System.Symbols; symbol++)
        {
            Complex turn = Factor(Axis.Symbol, symbol);
            foreach (Complex chain in chainFactors)
            {
                (float amplitude, Complex factor) = (known[at] * weight[at], turn * chain);
                (real[at], imaginary[at]) = (amplitude * (float)factor.Real, amplitude * (float)factor.Imaginary);
                (live, at) = (live + (amplitude > 0 ? 1 : 0), at + 1);
            }
        }

        (Observations, Energy) = (live, plan.Kernel.Energy(ByObservation));
        weights.BySubcarrier.AsSpan(0, plan.System.Subcarriers).CopyTo(BySubcarrier.Re);
        BySubcarrier.Im.Clear();
        for (int subcarrier = 0; subcarrier < plan.System.Subcarriers && HasFilter; subcarrier++)
        {
            bySubcarrier[0, subcarrier] *= Factor(Axis.Band, subcarrier);
        }
    }

    private void SumFlaws()
    {
        foreach (double[][] axis in totals)
        {
            foreach (double[] effect in axis)
            {
                Array.Clear(effect);
            }
        }

        foreach (FlawBlock flaw in flaws)
        {
            Span<double> total = totals[(int)flaw.Kind.Axis][(int)flaw.Kind.Effect];
            for (int unknown = 0; unknown < flaw.Kind.Size && flaw.IsFitted && flaw.Kind.Users == 1; unknown++)
            {
                double value = values[flaw.First + unknown];
                if (flaw.Kind.Axis == Axis.Chain)
                {
                    total[unknown] += value;
                    continue;
                }

                ReadOnlySpan<float> shape = flaw.Kind.Shapes[unknown].Re;
                for (int part = 0; part < total.Length; part++)
                {
                    total[part] += value * shape[part];
                }
            }
        }
    }
}
