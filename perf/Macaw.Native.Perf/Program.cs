// Times a published libmacaw.so against the managed estimator, in one process and turn about. perf/native runs it.
// The arguments are the library and a system description.
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using Macaw.Dsp;
using Macaw.Native;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;

const int Frames = 24, Rounds = 15;
const double Goal = 1.2;

nint library = NativeLibrary.Load(args[0]);
NativeLibrary.SetDllImportResolver(typeof(Program).Assembly, (_, _, _) => library);
Check(Create(Encoding.UTF8.GetBytes(args[1] + "\0"), 0, out nint handle));
NativeInfo info = new() { Size = (uint)NativeInfo.FirstSize };
NativeResult result = new() { Size = (uint)NativeResult.FirstSize };
Check(GetInfo(handle, ref info));

RadioSystem system = SystemFile.Load(args[1]);
using ChannelEstimator estimator = new(system);
if (estimator.VectorBits != info.VectorBits)
{
    Console.Error.WriteLine($"the library has {info.VectorBits}-bit kernels, but this process has {estimator.VectorBits}-bit ones");
    return 2;
}

ChannelEstimate estimate = new();
ChannelReconstructor reconstructor = new(system);
ChannelSimulator simulator = new(system);
ComplexSingle[][] Simulate(Walk walk) => [.. Enumerable.Range(0, Frames).Select(frame => simulator.Frame(walk.At(frame), 10, (ulong)frame))];
ComplexSingle[][] scenes = Simulate(new Walk(system, 1) { FramesPerScene = 1 }), steps = Simulate(new Walk(system, 1));
ComplexSingle[] channel = new ComplexSingle[system.Antennas * system.Subcarriers];

bool met = Compare("cold", frame => estimator.Estimate(scenes[frame], estimate), frame => EstimateNatively(scenes[frame], 0));
met &= Compare("tracked", frame => estimator.EstimateAll(steps[frame], [], [estimate], [estimate]), frame => EstimateNatively(steps[frame], 1));
met &= Compare("reconstruct", _ => reconstructor.Reconstruct(estimate.Paths, 0, channel), _ => Check(Reconstruct(handle, 0, ref channel[0], channel.Length)));
return met ? 0 : 1;

void EstimateNatively(ComplexSingle[] samples, uint flags) => Check(Estimate(handle, in samples[0], samples.Length, 0, flags, ref result));

// Each frame's fastest round counts, which leaves out what else the machine was doing.
bool Compare(string name, Action<int> managed, Action<int> native)
{
    Action<int>[] sides = [managed, native];
    double[][] fastest = [.. sides.Select(_ => Enumerable.Repeat(double.MaxValue, Frames).ToArray())];
    for (int turn = 0; turn < 2 * Rounds; turn++)
    {
        for (int frame = 0; frame < Frames; frame++)
        {
            long start = Stopwatch.GetTimestamp();
            sides[turn % 2](frame);
            fastest[turn % 2][frame] = Math.Min(fastest[turn % 2][frame], Stopwatch.GetElapsedTime(start).TotalMicroseconds);
        }
    }

    if (estimate.Paths.Length == 0 || estimate.Paths.Length != result.PathCount)
    {
        throw new InvalidOperationException($"The two did not do the same work: {estimate.Paths.Length} and {result.PathCount} paths.");
    }

    double ratio = fastest[1].Sum() / fastest[0].Sum();
    Console.WriteLine($"{info.VectorBits} bits  {name,-12} managed {fastest[0].Average(),6:F0} us  native {fastest[1].Average(),6:F0} us  ratio {ratio:F2}  goal {Goal}");
    return ratio <= Goal;
}

static void Check(ErrorCode code)
{
    if (code != ErrorCode.Success)
    {
        throw new InvalidOperationException(Marshal.PtrToStringUTF8(LastError()));
    }
}

[DllImport("macaw", EntryPoint = "macaw_last_error")]
static extern nint LastError();

[DllImport("macaw", EntryPoint = "macaw_create_from_file")]
static extern ErrorCode Create(byte[] path, nint options, out nint handle);

[DllImport("macaw", EntryPoint = "macaw_get_info")]
static extern ErrorCode GetInfo(nint handle, ref NativeInfo info);

[DllImport("macaw", EntryPoint = "macaw_estimate")]
static extern ErrorCode Estimate(nint handle, in ComplexSingle samples, nint count, nint present, uint flags, ref NativeResult result);

[DllImport("macaw", EntryPoint = "macaw_reconstruct")]
static extern ErrorCode Reconstruct(nint handle, uint first, ref ComplexSingle channel, nint count);
