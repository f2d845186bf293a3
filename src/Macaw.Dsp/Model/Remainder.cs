namespace Macaw.Dsp;

/// <summary>The part of one user's channel that its paths do not describe. One thread at a time may use it.</summary>
internal abstract class Remainder
{
    /// <summary>Whether it adds nothing to H.</summary>
    public abstract bool IsEmpty { get; }

    public abstract void Clear();

    /// <summary>Returns a copy, which is <paramref name="room"/> if that is of the same system and user.</summary>
    public abstract Remainder CopyTo(Remainder? room);

    /// <summary>
    /// Adds to whole subcarriers of H, <c>[subcarrier, polarisation, z, y]</c>, which must hold the paths' part.
    /// </summary>
    public abstract void AddTo(int firstSubcarrier, Span<ComplexSingle> destination);
}
