namespace Macaw.Dsp.Estimation.Fitting;

/// <summary>
/// What a frame says of one block once all other unknowns have taken up what they can: values x lower the residual's energy by
/// <c>2 Pull . x - x . Information x</c>.
/// </summary>
internal sealed class Marginal(int capacity)
{
    public int Size { get; private set; }

    /// <summary>Whether the unknowns are taken to be independent of each other, so that only the diagonal counts.</summary>
    public bool IsIndependent { get; private set; }

    /// <summary>The lower triangle, in rows of <see cref="Size"/>.</summary>
    public double[] Information { get; } = new double[capacity * capacity];

    public double[] Pull { get; } = new double[capacity];

    public void Begin(int size, bool isIndependent) => (Size, IsIndependent) = (size, isIndependent);

    public ref double Diagonal(int unknown) => ref Information[IsIndependent ? unknown : unknown * (Size + 1)];

    public void SetIndependent(int unknown, double energy, double pull) => (Diagonal(unknown), Pull[unknown]) = (energy, pull);
}
