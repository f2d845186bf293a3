using Macaw.Dsp;

namespace Macaw.Native;

/// <summary>The caller's arrays for <c>macaw_estimate_batch</c>: the results, and room for the same number of paths for each.</summary>
internal readonly unsafe ref struct BatchOutput(NativeResult* firstResult, nuint count, NativePath* firstPath, nuint pathsPerResult)
{
    private readonly CallerStruct<NativeResult> results = count == 0 ? default : new(firstResult);
    private readonly CallerStruct<NativePath> paths = count == 0 || pathsPerResult == 0 ? default : new(firstPath);

    public nuint Count => count;

    public void Write(nuint index, ChannelEstimate estimate, RadioSystem system)
    {
        results.At(index).Write(NativeResult.Of(estimate));
        for (nuint path = 0; path < Math.Min((nuint)estimate.Paths.Length, pathsPerResult); path++)
        {
            paths.At(index * pathsPerResult + path).Write(NativePath.Of(estimate.Paths[(int)path], system));
        }
    }
}
