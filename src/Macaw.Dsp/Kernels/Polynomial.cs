using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>The coefficients of a cubic in y and z, in the order 1, y, z, yy, yz, zz, yyy, yyz, yzz, zzz.</summary>
[InlineArray(CubicTerms)]
internal struct Polynomial
{
    public const int Constant = 0, Y = 1, Z = 2, YY = 3, YZ = 4, ZZ = 5, YYY = 6, YYZ = 7, YZZ = 8, ZZZ = 9;
    public const int QuadraticTerms = 6, CubicTerms = 10;

    private double first;

    /// <summary>A path's phase, in cycles in plain powers of y and z.</summary>
    public static Polynomial Cycles(in PropagationPath path)
    {
        Polynomial cycles = default;
        (cycles[Y], cycles[Z]) = (path.DirectionY, path.DirectionZ);
        (cycles[YY], cycles[YZ], cycles[ZZ]) = (path.CurvatureYY / 2, path.CurvatureYZ, path.CurvatureZZ / 2);
        (cycles[YYY], cycles[YYZ]) = (path.CubicYYY / 6, path.CubicYYZ / 2);
        (cycles[YZZ], cycles[ZZZ]) = (path.CubicYZZ / 2, path.CubicZZZ / 6);
        return cycles;
    }

    /// <summary>The place of the term with these powers.</summary>
    public static int Term(int powerY, int powerZ) => Terms(powerY + powerZ - 1) + powerZ;

    /// <summary>The number of terms up to a degree.</summary>
    public static int Terms(int degree) => (degree + 1) * (degree + 2) / 2;

    public readonly double At(double y, double z) =>
        this[Constant] + y * (this[Y] + y * (this[YY] + y * this[YYY]))
        + z * (this[Z] + y * (this[YZ] + y * this[YYZ]) + z * (this[ZZ] + y * this[YZZ] + z * this[ZZZ]));

    public readonly Polynomial Times(double factor)
    {
        Polynomial product = this;
        foreach (ref double term in product)
        {
            term *= factor;
        }

        return product;
    }
}
