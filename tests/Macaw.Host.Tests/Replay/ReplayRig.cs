using System.Runtime.InteropServices;
using System.Text.Json;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;

namespace Macaw.Host.Tests.Replay;

/// <summary>Frames 10 to 13 of the small system as a recording with its truth, on the grid of 16-bit integers.</summary>
internal sealed class ReplayRig : IDisposable
{
    public ReplayRig()
    {
        using SigmfWriter capture = new(Capture, System, overwrite: false);
        using TruthWriter truth = new(Truth);
        foreach ((int at, Scene scene) in Scenes.Index())
        {
            static float Rounded(float value) => MathF.Round(value * 32768) / 32768;
            Frames.Add([.. new ChannelSimulator(System).Frame(scene, 10, (ulong)at).Select(sample => new ComplexSingle(Rounded(sample.Real), Rounded(sample.Imaginary)))]);
            capture.Write(new FrameId(0, 10 + (ulong)at, 0), Frames[^1]);
            truth.Write(0, 10 + (ulong)at, scene.Paths);
        }
    }

    public static string SystemPath { get; } = Path.Combine(MacawProcess.Repository, "config", "small.json");

    public static RadioSystem System { get; } = SystemFile.Load(SystemPath);

    public static Scene[] Scenes { get; } =
    [
        .. Enumerable.Range(0, 4).Select(at => Scene.Of(
            new PropagationPath { Gain = 0.05, DelaySeconds = 100e-9, DirectionY = 0.1 + 0.01 * at, DirectionZ = -0.05, CurvatureYY = 1e-3, CurvatureZZ = 5e-4 },
            new PropagationPath { Gain = new(0, 0.025), DelaySeconds = 300e-9, DirectionY = -0.2, DirectionZ = 0.1, CurvatureYY = 2e-4, CurvatureZZ = 2e-4 })),
    ];

    public ScratchFolder Folder { get; } = new();

    public List<ComplexSingle[]> Frames { get; } = [];

    public string Capture => Folder["c.sigmf-meta"];

    public string Truth => Folder["c.truth.jsonl"];

    /// <summary>The values after the header of a NumPy file that Macaw wrote, which must have the given shape.</summary>
    public static ComplexSingle[] LoadNpy(string path, params long[] shape)
    {
        using FileSlice file = new(path);
        NpyHeader header = NpyHeader.Read(file);
        Assert.Equal(shape, header.Shape);
        return MemoryMarshal.Cast<byte, ComplexSingle>(File.ReadAllBytes(path).AsSpan((int)header.DataOffset)).ToArray();
    }

    public static string[] Field(IEnumerable<JsonElement> records, string name) => [.. records.Select(record => record.GetProperty(name).ToString())];

    public MacawResult Replay(params string[] flags) => MacawProcess.Run(["replay", Capture, .. flags]);

    public void Dispose() => Folder.Dispose();
}
