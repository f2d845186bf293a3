using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>The first <paramref name="Orders"/> orders of one of a path's columns, as a vector over the whole frame.</summary>
internal readonly record struct Column(PathModel Path, int Index, int Orders)
{
    /// <summary>The inner product with <paramref name="other"/>, this one conjugated. It factors into frequency and observations.</summary>
    public Complex Dot(in Column other, Kernel kernel, Residual residual)
    {
        Complex sum = default;
        for (int theirs = 0; theirs < other.Orders; theirs++)
        {
            ComplexRow row = other.Path[other.Index, theirs], overlaps = residual.Overlaps(other.Path.FirstRow + theirs);
            for (int own = 0; own < Orders; own++)
            {
                // A path's own orders are orthonormal.
                if (Path != other.Path || own == theirs)
                {
                    sum += overlaps[Path.FirstRow + own] * kernel.Dot(Path[Index, own], row);
                }
            }
        }

        return sum;
    }

    /// <summary>The inner product with the residual, this one conjugated.</summary>
    public Complex Correlate(Kernel kernel, Residual residual)
    {
        Complex sum = default;
        for (int order = 0; order < Orders; order++)
        {
            sum += kernel.Dot(Path[Index, order], residual.Projection(Path.FirstRow + order));
        }

        return sum;
    }

    public double Energy(Kernel kernel)
    {
        double sum = 0;
        for (int order = 0; order < Orders; order++)
        {
            sum += kernel.Energy(Path[Index, order]);
        }

        return sum;
    }
}
