using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

/// <summary>A frame as a capture gave it.</summary>
internal sealed record ReadFrame(FrameId Id, ComplexSingle[] Samples, bool[] Present, bool Believable);

/// <summary>A scratch folder and a tiny system: 4 symbols of 8 subcarriers and 2 chains, so a frame is 32 SigMF samples and 512 bytes.</summary>
public abstract class CaptureTest : IDisposable
{
    private protected const string Tiny = """
        {"antennas_y": 8, "antennas_z": 9, "carrier_hz": 28e9, "subcarriers": 8, "pilot_spacing_hz": 1e6, "rf_chains": 2, "symbols": 4,
         "combiner": {"kind": "srft", "seed": 7}}
        """;

    private protected const int FrameSamples = 64, FrameBytes = 512;

    private readonly string root = Directory.CreateTempSubdirectory("macaw-").FullName;

    private protected List<string> Warnings { get; } = [];

    private protected string SystemPath => Write("system.json", Tiny);

    public void Dispose()
    {
        Directory.Delete(root, recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Frames of bell-shaped values in 128ths, which every datatype holds exactly.</summary>
    private protected static ComplexSingle[] Samples(int frames)
    {
        Random random = new(1);
        float Value() => (random.Next(-12, 13) + random.Next(-12, 13)) / 128f;
        return [.. Enumerable.Range(0, frames * FrameSamples).Select(_ => new ComplexSingle(Value(), Value()))];
    }

    /// <summary>Value n is n - jn.</summary>
    private protected static ComplexSingle[] Counting(int count) => [.. Enumerable.Range(0, count).Select(at => new ComplexSingle(at, -at))];

    private protected static byte[] Bytes(ReadOnlySpan<ComplexSingle> samples) => MemoryMarshal.AsBytes(samples).ToArray();

    /// <summary>Stores samples as the SigMF specification lays a datatype out, with nothing from the reader.</summary>
    private protected static byte[] Encode(ComplexSingle[] samples, string datatype)
    {
        int bits = int.Parse(datatype.Split('_')[0].AsSpan(2), provider: null);
        double half = Math.Pow(2, bits - 1);
        bool bigEndian = datatype.EndsWith("_be", StringComparison.Ordinal);
        List<byte> bytes = [];
        foreach (float value in MemoryMarshal.Cast<ComplexSingle, float>(samples))
        {
            long word = datatype[1] == 'f' ? (bits == 32 ? BitConverter.SingleToInt32Bits(value) : BitConverter.DoubleToInt64Bits(value))
                : (long)(Math.Clamp(Math.Round(value * half), -half, half - 1) + (datatype[1] == 'u' ? half : 0));
            for (int shift = 0; shift < bits; shift += 8)
            {
                bytes.Add((byte)(word >> (bigEndian ? bits - 8 - shift : shift)));
            }
        }

        return [.. bytes];
    }

    private protected static string Stored(string name) => Path.Combine(AppContext.BaseDirectory, "Stored", name);

    private protected static void AssertSamples(ComplexSingle[] expected, List<ReadFrame> frames)
    {
        Assert.Equal(expected, frames.SelectMany(frame => frame.Samples));
        Assert.All(frames, frame => Assert.True(frame.Believable && !frame.Present.Contains(false)));
    }

    /// <summary>Reads every frame in order, and then the first again.</summary>
    private protected static void AssertFrames(string path, ComplexSingle[] expected, params int[] frameShape)
    {
        using ArrayReader reader = ArrayFile.OpenFrames(path, new ArrayShape("any", frameShape));
        ComplexSingle[] row = new ComplexSingle[reader.RowLength];
        Assert.Equal(expected.Length, reader.Rows * row.Length);
        foreach (int frame in Enumerable.Range(0, (int)reader.Rows).Append(0))
        {
            reader.Read(frame, row);
            Assert.True(row.AsSpan().SequenceEqual(expected.AsSpan(frame * row.Length, row.Length)), $"frame {frame}");
        }
    }

    private protected static string Refusal(Action read) => Assert.Throws<InputException>(read).Message;

    /// <summary>
    /// Runs a script in the scratch folder. Its <c>counted(*shape)</c> is <see cref="Counting"/> in that shape.
    /// </summary>
    private protected string Python(string modules, string script) => Tools.Python(
        root, modules,
        "def counted(*shape):\n n = numpy.arange(numpy.prod(shape)); return (n - 1j * n).reshape(shape)\n" + script);

    private protected string At(string name) => Path.Combine(root, name);

    private protected string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    private protected string Write(string name, byte[] bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(At(name))!);
        File.WriteAllBytes(At(name), bytes);
        return At(name);
    }

    /// <summary>Writes a recording, and returns the metadata's path.</summary>
    private protected string Sigmf(byte[] data, string captures = "", string global = "", string datatype = "cf32_le", string stem = "c", string system = Tiny)
    {
        Write(stem + ".sigmf-data", data);
        return Write(stem + ".sigmf-meta", $$"""
            {"annotations": [{"core:sample_start": 0, "other:deep": {"a": [[], {}]} }], "captures": [{{captures}}],
             "global": {"core:datatype": "{{datatype}}", "core:version": "1.2.5", "core:num_channels": 2, "other:key": [1], "macaw:system": {{system}}, {{global}} } }
            """);
    }

    private protected List<ReadFrame> Read(string path, CaptureOptions? options = null)
    {
        using Capture capture = CaptureOpener.Open(path, (options ?? new CaptureOptions()) with { Warn = Warnings.Add });
        List<ReadFrame> frames = [];
        while (capture.MoveNext())
        {
            (ComplexSingle[] samples, bool[] present) = (new ComplexSingle[capture.System.SamplesPerFrame], new bool[capture.System.Symbols]);
            frames.Add(new ReadFrame(capture.Id, samples, present, capture.Read(samples, present)));
        }

        return frames;
    }

    private protected void AssertRefused(string path, string cause, CaptureOptions? options = null) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() =>
            CaptureOpener.Open(path, options ?? new CaptureOptions { Warn = Warnings.Add })).Message, StringComparison.Ordinal);

    /// <summary>Also holds that little memory was taken on the way.</summary>
    private protected void AssertRefusedCheaply(string path, string cause, CaptureOptions options)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        AssertRefused(path, cause, options);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4 << 20);
    }

    private protected void AssertWarned(string words) => Assert.Contains(Warnings, warning => warning.Contains(words, StringComparison.Ordinal));
}
