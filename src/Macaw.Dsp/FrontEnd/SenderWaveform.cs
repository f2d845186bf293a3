using System.Numerics;

namespace Macaw.Dsp.FrontEnd;

/// <summary>What one user sends in a frame, from the start of its first symbol to the end of its last.</summary>
internal static class SenderWaveform
{
    /// <summary>
    /// The samples, at the scale of the pilots. The keys that describe the receiver's samples do not apply to them.
    /// </summary>
    public static ComplexSingle[] Of(RadioSystem receiver, int user)
    {
        RadioSystem system = new(receiver.Description with { Conjugate = false, SubcarrierOrder = SubcarrierOrder.Ascending });
        (OfdmLayout layout, OfdmModulator modulator) = (system.Ofdm!, new OfdmModulator(system));
        (ComplexSingle[] pilots, ComplexSingle[] samples) =
            (new ComplexSingle[system.Subcarriers], new ComplexSingle[layout.Span]);
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            for (int subcarrier = 0; subcarrier < pilots.Length; subcarrier++)
            {
                Complex shift = PilotWaveforms.Turn(system.UserShift(user) * subcarrier);
                pilots[subcarrier] =
                    system.IsNull(subcarrier) ? default : ComplexSingle.From(system.Pilot(symbol, subcarrier) * shift);
            }

            modulator.Modulate(symbol, pilots, samples.AsSpan(layout.Bodies[symbol] - layout.Prefixes[symbol]));
        }

        return samples;
    }
}
