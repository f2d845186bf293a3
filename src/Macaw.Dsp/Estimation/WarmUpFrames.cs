using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>Frames that lead the estimator down its rarer branches. They need no physical sense.</summary>
internal sealed class WarmUpFrames(RadioSystem system)
{
    /// <summary>Quick to estimate, and wide enough in band for strong beam split.</summary>
    private static readonly SystemDescription Small = new()
    {
        AntennasY = 32,
        AntennasZ = 32,
        Subcarriers = 32,
        PilotSpacingHz = 2e7,
        RfChains = 16,
        Symbols = 8,
        Combiner = CombinerDescription.SeededSrft(1),
    };

    private static readonly Lazy<bool> RarerBranches = new(RunRarerBranches);

    private readonly Combiner combiner = Combiner.Of(system);
    private readonly ArrayScratch scratch = new(system, Kernel.Create());
    private readonly ComplexMatrix observations = new(Polynomial.CubicTerms, system.Observations);

    /// <summary>Hard frames take minutes on the largest systems, so the rarer branches run once on a small one, and this system gets an easy frame.</summary>
    public static void Run(Stages stages, RadioSystem system, FrameWork work)
    {
        _ = RarerBranches.Value;
        ChannelEstimate[] estimates = ChannelEstimate.ForUsers(system.Users);
        WarmUpFrames frames = new(system);
        ComplexSingle[] plain = frames.Samples(frames.Plain(), (_, _, _) => 1);
        for (int pass = 0; pass < 2; pass++)
        {
            stages.Prepare(plain, [], estimates, work);
            stages.Finish(work, estimates);
        }

        // With no search, the paths themselves are left for the filter.
        if (stages.Plan.HasRemainder)
        {
            stages.Prepare(plain, [], [], work);
            stages.Run(work);
            work.Step = Step.Filter;
            stages.Finish(work, estimates);
            estimates[0].Remainder!.AddTo(0, new ComplexSingle[system.Elements]);
        }
    }

    /// <summary>A small system that knows its frame period, with frames of two scenes.</summary>
    public static (RadioSystem System, ComplexSingle[] Crowded, ComplexSingle[] Plain) ForTracks()
    {
        RadioSystem system = new(Small with { SymbolPeriodSeconds = 1e-5, FramePeriodSeconds = 5e-3 });
        WarmUpFrames frames = new(system);
        return (system, frames.Samples(frames.Crowded(), (_, _, _) => 1), frames.Samples(frames.Plain(), (_, _, _) => 1));
    }

    /// <summary>
    /// Compiles most of the estimator on a spare core, before any system is known. <see cref="Run"/> waits for it.
    /// </summary>
    public static void StartEarly()
    {
        if (Environment.ProcessorCount > 1)
        {
            new Thread(() => _ = RarerBranches.Value) { IsBackground = true, Name = "macaw warm-up" }.Start();
        }
    }

    private static bool RunRarerBranches()
    {
        RadioSystem system = new(Small);
        using ChannelEstimator estimator = new(system, new EstimatorOptions { MaxPaths = 2, Budget = TimeSpan.FromHours(1) });
        (ChannelEstimate estimate, WarmUpFrames frames) = (new(), new(system));
        ComplexSingle[] crowded = frames.Samples(frames.Crowded(), (_, _, _) => 1);
        estimator.Estimate(crowded, estimate);
        estimator.Estimate(crowded, [.. Enumerable.Range(0, system.Symbols).Select(symbol => symbol != 1)], estimate.Paths.ToArray(), estimate);
        estimator.Estimate(frames.Samples(frames.Unmatched(), (_, _, _) => 1), estimate);
        estimator.Estimate(frames.Samples(frames.Plain(), (_, subcarrier, _) => subcarrier < 9 ? -1 : 1), estimate);
        ComplexSingle[] flawed = frames.Samples(frames.Plain(), Flaw);
        estimator.Estimate(flawed, estimate);
        estimator.Estimate(flawed, [], estimate.Paths, estimate);
        return true;
    }

    /// <summary>Chains that are mismatched, dead or silent, an oscillator that is off and noisy, a jammed observation and a spur.</summary>
    private static Complex Flaw(int symbol, int subcarrier, int chain)
    {
        double radians = 0.3 * Math.Sin(chain * chain) + 0.02 * subcarrier * Math.Cos(5 * chain) + 0.3 * Math.Sin(symbol * symbol) + 0.8 * symbol;
        bool jammed = (symbol, chain) == (2, 2) || subcarrier == 5;
        return chain < 2 ? 0.01 * chain : Complex.FromPolarCoordinates(jammed ? 30 : 1, jammed ? Math.Pow(subcarrier + chain + 17 * symbol, 2) : radians);
    }

    /// <summary>Paths at grazing incidence, at one delay, strongly curved, with cubic phase, and moving.</summary>
    private Complex[] Crowded()
    {
        Complex[] frame = Noise(0.3);
        for (int path = 0; path < 3; path++)
        {
            Polynomial radians = default;
            radians[Polynomial.Y] = (0.499 - 0.3 * path) * Math.Tau / combiner.Basis.SlopeY;
            radians[Polynomial.YY] = radians[Polynomial.ZZ] = 0.3 * path * path * Math.Sqrt(system.AntennasY) / 2;
            radians[Polynomial.YYZ] = 0.2;
            Add(Observe(radians), delay: path / 2 * 0.25, cyclesPerSymbol: 0.1 * path / system.Symbols, frame);
        }

        return frame;
    }

    /// <summary>Two plane waves near boresight.</summary>
    private Complex[] Plain()
    {
        Complex[] frame = Noise(0.3);
        for (int path = 0; path < 2; path++)
        {
            Polynomial radians = default;
            radians[system.AntennasY > 1 ? Polynomial.Y : Polynomial.Z] = 4 * path;
            Add(Observe(radians), delay: 0.25 * path, cyclesPerSymbol: 0, frame);
        }

        return frame;
    }

    /// <summary>A strong delay that no wavefront explains.</summary>
    private Complex[] Unmatched()
    {
        Complex[] frame = Noise(1);
        for (int at = 0; at < system.Observations; at++)
        {
            observations[0, at] = frame[at];
        }

        Add(observations[0], delay: 0, cyclesPerSymbol: 0, frame);
        return frame;
    }

    /// <summary>A frame as the radio would send it, with each sample times a factor for its symbol, subcarrier and chain.</summary>
    private ComplexSingle[] Samples(Complex[] frame, Func<int, int, int, Complex> factor)
    {
        ComplexSingle[] samples = new ComplexSingle[frame.Length];
        for (int at = 0; at < frame.Length; at++)
        {
            (int symbol, int subcarrier, int chain) = (at / system.SamplesPerSymbol, at / system.RfChains % system.Subcarriers, at % system.RfChains);
            Complex value = frame[at] * factor(symbol, subcarrier, chain);
            samples[at + (system.WireIndex(subcarrier) - subcarrier) * system.RfChains] = new((float)value.Real, (float)(system.Conjugate ? -value.Imaginary : value.Imaginary));
        }

        return samples;
    }

    private ComplexRow Observe(in Polynomial radians)
    {
        scratch.Wave.Set(combiner.Basis.ToCycles(radians));
        combiner.Apply(scratch, degree: 0, observations);
        return observations[0];
    }

    private Complex[] Noise(double level)
    {
        Random random = new(1);
        return [.. Enumerable.Range(0, system.SamplesPerFrame).Select(_ => level * new Complex(random.NextDouble() - 0.5, random.NextDouble() - 0.5))];
    }

    private void Add(ComplexRow wave, double delay, double cyclesPerSymbol, Complex[] frame)
    {
        for (int block = 0; block < system.Symbols * system.Subcarriers; block++)
        {
            (int symbol, int subcarrier) = Math.DivRem(block, system.Subcarriers);
            Complex turn = system.Pilot(symbol, subcarrier) * Complex.FromPolarCoordinates(1, Math.Tau * (cyclesPerSymbol * symbol - delay * subcarrier));
            for (int chain = 0; chain < system.RfChains; chain++)
            {
                frame[block * system.RfChains + chain] += turn * system.ChainResponse(subcarrier, chain) * wave[symbol * system.RfChains + chain];
            }
        }
    }
}
