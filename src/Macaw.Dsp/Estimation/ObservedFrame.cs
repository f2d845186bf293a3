using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>
/// A frame as the stages want it: a row of observations for each subcarrier, scaled to about 1, zero where a subcarrier is null or a
/// symbol is missing. Only the pilots' phases are taken out. Their magnitudes go into <see cref="FrequencyBasis"/>, so the noise stays white.
/// </summary>
internal sealed class ObservedFrame
{
    /// <summary>Observations in one part of a job. It is fixed, so that sums do not depend on the number of threads.</summary>
    private const int PartColumns = 64;

    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly bool[] present;
    private readonly Complex[] unwind;
    private readonly Range[] activeRuns;

    public ObservedFrame(RadioSystem system, Kernel kernel)
    {
        (this.system, this.kernel) = (system, kernel);
        present = new bool[system.Symbols];
        Samples = new ComplexMatrix(system.Subcarriers, system.Observations);
        Parts = [.. Enumerable.Range(0, Samples.Width).Chunk(PartColumns).Select(columns => new ColumnRange(columns[0], columns.Length))];
        unwind = [.. Enumerable.Range(0, system.Subcarriers).Select(at => Complex.FromPolarCoordinates(1, -system.Pilot(at).Phase))];
        List<Range> runs = [];
        for (int first = 0, end; first < system.Subcarriers; first = end + 1)
        {
            for (end = first; end < system.Subcarriers && !system.IsNull(end);)
            {
                end++;
            }

            runs.Add(new Range(first * system.RfChains, end * system.RfChains));
        }

        activeRuns = [.. runs];
        SymbolSpread = Math.Sqrt(((double)system.Symbols * system.Symbols - 1) / 12);
        SymbolTimes = new RealMatrix(1, system.Observations);
        for (int at = 0; at < system.Observations && system.Symbols > 1; at++)
        {
            SymbolTimes[0][at] = (float)(RadioSystem.Centred(at / system.RfChains, system.Symbols) / SymbolSpread);
        }
    }

    /// <summary>[subcarrier, observation].</summary>
    public ComplexMatrix Samples { get; }

    /// <summary>How every job over the whole frame is cut, so that a thread meets the same columns in each and finds them in its cache.</summary>
    public ColumnRange[] Parts { get; }

    /// <summary>What the input was multiplied by.</summary>
    public double Scale { get; private set; }

    public double Energy { get; private set; }

    /// <summary>Observations in the symbols that arrived.</summary>
    public int Observations { get; private set; }

    public bool IsWhole => Observations == system.Observations;

    /// <summary>The root mean square of a symbol's distance from the middle of the frame, in symbols.</summary>
    public double SymbolSpread { get; }

    /// <summary>Each observation's time from the middle of the frame, in units of <see cref="SymbolSpread"/>.</summary>
    public RealMatrix SymbolTimes { get; }

    /// <summary>Takes in a frame. Returns why it is unusable, if it is.</summary>
    public StatusReasons Load(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent)
    {
        int symbols = 0;
        float largest = 0;
        for (int symbol = 0; symbol < present.Length; symbol++)
        {
            present[symbol] = symbolsPresent.IsEmpty || symbolsPresent[symbol];
            if (present[symbol])
            {
                symbols++;
                foreach (Range run in activeRuns)
                {
                    largest = Math.Max(largest, kernel.LargestPart(samples.Slice(symbol * system.SamplesPerSymbol, system.SamplesPerSymbol)[run]));
                }
            }
        }

        Observations = symbols * system.RfChains;
        if (2 * symbols < present.Length)
        {
            return StatusReasons.TooFewSymbols;
        }

        if (!float.IsFinite(largest))
        {
            return StatusReasons.NotFinite;
        }

        // The clamp keeps the factor a normal single-precision number.
        Scale = 1 / Math.Clamp(largest, 1e-37, 1e37);
        Energy = 0;
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            if (!system.IsNull(subcarrier))
            {
                kernel.Gather(
                    samples[(subcarrier * system.RfChains)..], system.SamplesPerSymbol, system.RfChains, present, Scale * unwind[subcarrier], Samples[subcarrier]);
                Energy += kernel.Energy(Samples[subcarrier]);
            }
        }

        return StatusReasons.None;
    }

    /// <summary>Writes what a frequency offset multiplies each observation by, with zero for the symbols that are missing.</summary>
    public void Ramp(double cyclesPerSymbol, ComplexRow destination)
    {
        Complex value = Complex.FromPolarCoordinates(1, Math.Tau * cyclesPerSymbol * RadioSystem.Centred(0, present.Length));
        Complex step = Complex.FromPolarCoordinates(1, Math.Tau * cyclesPerSymbol);
        for (int symbol = 0, chains = system.RfChains; symbol < present.Length; symbol++, value *= step)
        {
            destination.Re.Slice(symbol * chains, chains).Fill(present[symbol] ? (float)value.Real : 0);
            destination.Im.Slice(symbol * chains, chains).Fill(present[symbol] ? (float)value.Imaginary : 0);
        }
    }
}
