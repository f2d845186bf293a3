using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>A dense combiner's NumPy file.</summary>
internal static class DenseWeights
{
    private const int ChunkSamples = 1 << 14;

    /// <summary>Reads the weights in the order <c>[observation, z, y]</c>, whatever the file's precision, byte order and memory order.</summary>
    public static ComplexSingle[] Read(FileSlice file, ArraySlot slot)
    {
        (int observations, int antennasZ, int antennasY) = (slot.Shape.Length > 2 ? slot.Shape[0] : 1, slot.Shape[^2], slot.Shape[^1]);
        NpyHeader header = NpyHeader.Read(file);
        if (!header.Shape.AsSpan().SequenceEqual([.. slot.Shape]))
        {
            throw file.Refuse($"has shape {header.ShapeText}, but the system needs {slot.ShapeText}");
        }

        int count = observations * antennasZ * antennasY, width = header.Encoding.Bytes;
        if (file.Length - header.DataOffset < (long)count * width)
        {
            throw file.Refuse($"is cut short: it holds {(file.Length - header.DataOffset) / width} of {count} weights");
        }

        ComplexSingle[] weights = new ComplexSingle[count], chunk = new ComplexSingle[ChunkSamples];
        byte[] bytes = new byte[ChunkSamples * width];
        for (int first = 0; first < count; first += ChunkSamples)
        {
            int length = Math.Min(ChunkSamples, count - first);
            file.ReadAt(header.DataOffset + (long)first * width, bytes.AsSpan(0, length * width));
            header.Encoding.Decode(bytes.AsSpan(0, length * width), chunk.AsSpan(0, length));
            for (int at = first; at < first + length; at++)
            {
                int place = header.FortranOrder
                    ? (at % observations * antennasZ + at / observations % antennasZ) * antennasY + at / observations / antennasZ : at;
                weights[place] = chunk[at - first];
            }
        }

        return weights;
    }
}
