namespace Macaw.Dsp.Estimation.Fitting;

/// <summary>
/// Unknowns that come and go together. While they are not fitted they are held at zero. While they are, each has a normal prior
/// about zero, whose spread is the one that the frame's own evidence favours.
/// </summary>
/// <param name="name">What a trace calls it.</param>
/// <param name="cost">The log of the odds against it before the frame is seen, which its evidence must make up.</param>
internal class Block(string name, double cost)
{
    private double droppedAt = double.PositiveInfinity;

    public string Name => name;

    public double Cost => cost;

    /// <summary>The prior's standard deviation; zero while the block is held.</summary>
    public double Spread { get; private set; }

    public bool IsFitted => Spread > 0;

    /// <summary>
    /// Whether the block has failed the rule, and is fitted only until a narrow prior has brought its values to zero.
    /// </summary>
    public bool IsFading => IsFitted && double.IsFinite(droppedAt);

    /// <summary>The energy with which the prior pulls each unknown toward zero, where the residual has this level.</summary>
    public double Stiffness(double level) => level / (2 * Spread * Spread);

    /// <summary>Whether the block is held, and the level is clearly lower than at any drop of it.</summary>
    public bool MayJoin(double level) => !IsFitted && level < Evidence.KeepShare * droppedAt;

    public void Admit(double spread) => (Spread, droppedAt) = (spread, spread > 0 ? double.PositiveInfinity : droppedAt);

    /// <summary>Lets the next step take the values to zero, while all other unknowns make up for that.</summary>
    /// <param name="spread">So narrow that the frame counts for next to nothing.</param>
    /// <param name="level">The level at which its evidence fell short.</param>
    public void Fade(double spread, double level) => (Spread, droppedAt) = (spread, level);

    /// <summary>Holds a block that has faded.</summary>
    public void EndFade() => Spread = 0;

    /// <summary>Fits the block, with a prior wide enough for a value that a search has found.</summary>
    public void MakeRoomFor(double value) => Admit(Math.Max(Spread, Math.Abs(value)));

    /// <summary>Holds the block. Its owner zeroes its values.</summary>
    /// <param name="level">The level at which its evidence fell short; infinite to forget that it ever did.</param>
    public void Hold(double level = double.PositiveInfinity) => (Spread, droppedAt) = (0, level);
}
