namespace Macaw.Dsp;

/// <summary>The order in which a symbol's subcarriers arrive. Every index in a description, and the channel, is ascending either way.</summary>
public enum SubcarrierOrder
{
    /// <summary>From the lowest frequency to the highest.</summary>
    Ascending,

    /// <summary>As an FFT leaves them: from the middle of the band up, and then the lower half.</summary>
    Fft,
}
