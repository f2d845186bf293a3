using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace Macaw.Dsp.Tests.FrontEnd;

/// <summary>A frame that came out of a front end.</summary>
internal sealed record Taken(OfdmFrame Place, ComplexSingle[] Samples, bool[] Present);

/// <summary>
/// Time-domain samples made from the description's own numbers in double precision: echoes are delayed copies of the whole
/// stream, so that they reach into the next symbol as real ones do.
/// </summary>
internal sealed class Air(RadioSystem system, int length, int seed = 1)
{
    private readonly OfdmDescription ofdm = system.Description.Ofdm!;
    private readonly Random random = new(seed);
    private readonly int chains = system.RfChains;

    /// <summary>Four chains behind a combiner, and six symbols of 48 pilots on a comb.</summary>
    public static SystemDescription Comb { get; } = new()
    {
        AntennasY = 8,
        AntennasZ = 8,
        CarrierHz = 3.5e9,
        Subcarriers = 48,
        PilotSpacingHz = 120e3,
        RfChains = 4,
        Symbols = 6,
        NrSrsSequenceId = 7,
        Combiner = CombinerDescription.SeededSrft(7),
        Ofdm = new() { FftSize = 256, CyclicPrefix = [24], FirstPilot = -95, PilotStep = 4, FrameSamples = 5000 },
    };

    /// <summary>A digital line, and one symbol with a pilot on every subcarrier.</summary>
    public static SystemDescription Dense { get; } = Comb with
    {
        AntennasZ = 1,
        RfChains = 8,
        Symbols = 1,
        Subcarriers = 96,
        Combiner = CombinerDescription.Digital(),
        Ofdm = new() { FftSize = 128, CyclicPrefix = [16], FirstPilot = -48, FrameSamples = 1500 },
    };

    /// <summary>In the order <c>[sample][chain]</c>.</summary>
    public List<Complex> Samples { get; } = [.. new Complex[length * system.RfChains]];

    /// <summary>Each echo's delay in samples, and its amplitude.</summary>
    public (int Delay, double Amplitude)[] Echoes { get; init; } = [(0, 1), (3, 0.5), (7, 0.3)];

    public int Span => PrefixStart(system.Symbols - 1) + Prefix(system.Symbols - 1) + ofdm.FftSize;

    /// <summary>Feeds samples in pieces of random lengths, and returns every frame.</summary>
    public static List<Taken> Receive(
        RadioSystem system, ComplexSingle[] samples, int longestPiece = 3000, OfdmFrontEnd? front = null)
    {
        (front, List<Taken> frames) = (front ?? new OfdmFrontEnd(system), []);
        Feed(system, front, samples, frames, longestPiece);
        front.Complete();
        Drain(system, front, frames);
        return frames;
    }

    public static void Feed(
        RadioSystem system, OfdmFrontEnd front, ReadOnlySpan<ComplexSingle> samples, List<Taken> frames, int longest)
    {
        for (Random pieces = new(longest); !samples.IsEmpty; Drain(system, front, frames))
        {
            samples = samples[front.Write(samples[..Math.Min(samples.Length, pieces.Next(1, longest + 1) * system.RfChains)])..];
        }
    }

    /// <summary>The error in dB, after the best common phase if <paramref name="anyPhase"/>.</summary>
    public static double ErrorDb(Complex[] truth, ComplexSingle[] found, bool anyPhase = true)
    {
        Complex match = truth.Zip(found, (one, other) => Complex.Conjugate(one) * other.ToComplex()).Aggregate(Complex.Add);
        Complex turn = anyPhase ? match / match.Magnitude : 1;
        double error = truth.Zip(found, (one, other) => Math.Pow((one * turn - other.ToComplex()).Magnitude, 2)).Sum();
        return 10 * Math.Log10(error / truth.Sum(value => Math.Pow(value.Magnitude, 2)));
    }

    /// <summary>Adds a frame through new gains. Returns the pilots that it holds for any start that it may be given.</summary>
    public Func<long, Complex[]> Send(int start, double amplitude = 1, int user = 0)
    {
        Complex[,,] gains = new Complex[system.Symbols, chains, Echoes.Length];
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            Complex[] wave = Wave(subcarrier => Sent(symbol, subcarrier, user), system.Subcarriers, Bin);
            for (int chain = 0; chain < chains; chain++)
            {
                foreach ((int echo, (int delay, double share)) in Echoes.Index())
                {
                    bool steady = symbol > 0 && system.Description.Combiner.Kind == "digital";
                    gains[symbol, chain, echo] = steady ? gains[0, chain, echo] : amplitude * share * Gaussian();
                    Add(start + PrefixStart(symbol) + delay, Prefix(symbol), chain, wave, gains[symbol, chain, echo]);
                }
            }
        }

        return taken =>
        [
            .. from symbol in Enumerable.Range(0, system.Symbols)
               from subcarrier in Enumerable.Range(0, system.Subcarriers)
               from chain in Enumerable.Range(0, chains)
               select Sent(symbol, subcarrier, user) * Echoes.Select((echo, at) => gains[symbol, chain, at]
                   * Turn(-(double)Bin(subcarrier) * (start + echo.Delay - taken) / ofdm.FftSize)).Aggregate(Complex.Add),
        ];
    }

    /// <summary>Fills a stretch with symbols of random data from one place, on every bin of the pilots' band.</summary>
    public void AddData(int from, int to, double amplitude)
    {
        Complex[] gains = [.. Enumerable.Range(0, chains).Select(_ => amplitude * Gaussian())];
        for (int at = from; at + Prefix(0) + ofdm.FftSize <= to; at += Prefix(0) + ofdm.FftSize)
        {
            Complex[] wave = Wave(_ => Turn(random.Next(4) / 4.0), Bin(system.Subcarriers - 1) - Bin(0) + 1, bin => Bin(0) + bin);
            for (int chain = 0; chain < chains; chain++)
            {
                Add(at, Prefix(0), chain, wave, gains[chain]);
            }
        }
    }

    /// <summary>The samples with a carrier offset in subcarriers, and noise so far below a pilot of amplitude 1.</summary>
    public ComplexSingle[] Record(double snrDb = 300, double offset = 0, Complex constant = default) =>
    [
        .. Samples.Select((sample, at) =>
            sample * Turn(offset * (at / chains) / ofdm.FftSize) + constant + Math.Pow(10, -snrDb / 20) * Gaussian())
            .Select(sample => ComplexSingle.From(system.Conjugate ? Complex.Conjugate(sample) : sample)),
    ];

    private static Complex Turn(double turns) => Complex.FromPolarCoordinates(1, Math.Tau * turns);

    private static void Drain(RadioSystem system, OfdmFrontEnd front, List<Taken> frames)
    {
        (ComplexSingle[] samples, bool[] present) = (new ComplexSingle[system.SamplesPerFrame], new bool[system.Symbols]);
        while (front.TryRead(samples, present, out OfdmFrame place))
        {
            frames.Add(new Taken(place, [.. samples], [.. present]));
        }
    }

    private Complex Gaussian() => Math.Sqrt(-Math.Log(1 - random.NextDouble())) * Turn(random.NextDouble());

    private int Bin(int subcarrier) => ofdm.FirstPilot + subcarrier * ofdm.PilotStep;

    private int Prefix(int symbol) => ofdm.CyclicPrefix[symbol % ofdm.CyclicPrefix.Count];

    private int PrefixStart(int symbol) =>
        (int?)ofdm.SymbolStarts?[symbol] ?? Enumerable.Range(0, symbol).Sum(at => Prefix(at) + ofdm.FftSize);

    private Complex Sent(int symbol, int subcarrier, int user) =>
        system.IsNull(subcarrier) ? 0 : system.Pilot(symbol, subcarrier) * Turn(system.UserShift(user) * subcarrier);

    private Complex[] Wave(Func<int, Complex> value, int count, Func<int, int> bin)
    {
        Complex[] wave = new Complex[ofdm.FftSize];
        for (int at = 0; at < count; at++)
        {
            wave[(bin(at) + wave.Length) % wave.Length] = value(at);
        }

        Fourier.Inverse(wave, FourierOptions.Default);
        return wave;
    }

    private void Add(int start, int prefix, int chain, Complex[] wave, Complex gain)
    {
        for (int at = Math.Max(-start, 0); at < prefix + wave.Length && (start + at) * chains < Samples.Count; at++)
        {
            Samples[(start + at) * chains + chain] += gain * wave[(at - prefix + wave.Length) % wave.Length];
        }
    }
}
