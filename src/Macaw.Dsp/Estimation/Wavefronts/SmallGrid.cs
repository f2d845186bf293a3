using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// A spectral box turned back into a wave, on a square grid that spans the array with only as many points as the box needs.
/// The wave is conjugated, as the back-projection is, and its direction is counted from the box's centre.
/// </summary>
internal sealed class SmallGrid
{
    private readonly Kernel kernel;
    private readonly RadioSystem system;
    private readonly PlaneTransform inverse;
    private readonly PlaneTransform padded;
    private readonly RealMatrix power;
    private readonly Wave dechirp;
    private readonly Complex[] centringY;
    private readonly Complex[] centringZ;
    private SpectralBox box;

    public SmallGrid(RadioSystem system, Kernel kernel, int size)
    {
        (this.system, this.kernel, Size) = (system, kernel, size);
        Values = new ComplexMatrix(size, size);
        inverse = new PlaneTransform(kernel, size, size);
        padded = new PlaneTransform(kernel, 2 * size, 2 * size);
        power = new RealMatrix(2 * size, 2 * size);
        dechirp = new Wave(size, size);
        Differences = new PhaseDifferences(Values, padded);

        // Half a grid step and half an antenna put the grid's centre on the array's; the scale makes a sum over the grid one over the antennas.
        Complex[] Centring(int antennas) =>
            [.. Enumerable.Range(-size / 2, size).Select(bin => Complex.FromPolarCoordinates(1.0 / size, Math.PI * bin * (1.0 / size - 1.0 / antennas)))];
        (centringY, centringZ) = (Centring(system.AntennasY), Centring(system.AntennasZ));
    }

    public int Size { get; }

    /// <summary>[z, y].</summary>
    public ComplexMatrix Values { get; }

    public PhaseDifferences Differences { get; }

    /// <summary>Inverts the part of <paramref name="spectrum"/> in a box no larger than the grid.</summary>
    public void Load(PlaneTransform spectrum, SpectralBox bins)
    {
        box = bins;
        inverse.Input.Clear(0, Size);
        int firstZ = Cyclic.Wrap(box.FirstZ, system.AntennasZ);
        for (int y = box.FirstY - box.CentreY, lastY = y + box.CountY; y < lastY; y++)
        {
            ComplexRow from = spectrum.Row(Cyclic.Wrap(box.CentreY + y, system.AntennasY)), to = inverse.Input[y & (Size - 1)];
            Complex factor = centringY[y + Size / 2];
            for (int z = box.FirstZ - box.CentreZ, lastZ = z + box.CountZ, bin = firstZ; z < lastZ; z++, bin = bin + 1 == system.AntennasZ ? 0 : bin + 1)
            {
                to[z & (Size - 1)] = from[bin] * factor * centringZ[z + Size / 2];
            }
        }

        inverse.Run(FftSign.Plus, Size, Size);
        for (int z = 0; z < Size; z++)
        {
            inverse.Row(z).CopyTo(Values[z]);
        }
    }

    /// <summary>The power that a wave would have if it explained the whole box.</summary>
    public double BoxPower()
    {
        double energy = 0;
        for (int z = 0; z < Size; z++)
        {
            energy += kernel.Energy(Values[z]);
        }

        return energy * Size * Size;
    }

    /// <summary>Finds the direction by taking <paramref name="chirp"/> out and looking for the peak of the spectrum.</summary>
    public Focus Dechirp(Chirp chirp)
    {
        dechirp.Set(chirp.Cycles(Size, Size));
        kernel.Waves.Modulate(Values, dechirp, padded.Input);
        padded.Run(FftSign.Minus, Size, Size);
        (int row, int column) = power.Locate(padded.Power(0, power), power.Rows, power.Rows);
        (double y, double z, double top) = power.Summit(row < Size ? row : row - 2 * Size, column < Size ? column : column - 2 * Size);
        return new Focus(box.CentreY + y / 2, box.CentreZ + z / 2, chirp, top);
    }
}
