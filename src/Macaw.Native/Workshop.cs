using System.Buffers;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Dsp.Calibrating;
using Macaw.Dsp.Descriptions;

namespace Macaw.Native;

/// <summary>A <c>macaw_calibration</c>.</summary>
internal readonly record struct NativeCalibration(
    uint Size, int Improves, double UnexplainedBeforeDb, double UnexplainedAfterDb, double NoiseDb, double AntennaErrorDb,
    nint Warnings, nint SystemJson, nint Arrays, nuint ArrayCount) : ISized
{
    public static string Name => "macaw_calibration";

    public static int FirstSize => 40 + 4 * nint.Size;
}

/// <summary>An estimator's slow calls, which allocate. Each one's answer is kept until the next of its kind succeeds.</summary>
internal sealed unsafe class Workshop(RadioSystem system)
{
    private Loan calibration = new(), advice = new();

    public RadioSystem System => system;

    public NativeCalibration Calibrate(CallerFrames frames, double* source)
    {
        LineOfSight? place = source is null ? null : new(source[0], source[1], source[2]);
        RadioCalibration learnt = RadioCalibration.Of(system, frames, place, CancellationToken.None);
        SystemDescription description = learnt.System.Description;
        ArrayBufferWriter<byte> text = new();
        using (Utf8JsonWriter json = new(text))
        {
            SystemJson.Write(json, description, slot => slot.Name);
        }

        Loan loan = calibration = new();
        NativeArray[] arrays = [.. ArraySlot.Of(description).Select(array => new NativeArray(
            loan.OfText(array.Slot.Name), loan.Of<ComplexSingle>(array.Values),
            loan.Of<nuint>([.. array.Slot.Shape.Select(length => (nuint)length)]), (nuint)array.Slot.Shape.Length))];
        return new NativeCalibration(
            0, learnt.Improves ? 1 : 0, learnt.UnexplainedBeforeDb, learnt.UnexplainedAfterDb, learnt.NoiseDb,
            learnt.AntennaErrorDb ?? double.NaN, loan.OfText(learnt.Warnings is [] ? null : string.Join('\n', learnt.Warnings)),
            loan.Of<byte>([.. text.WrittenSpan, 0]), loan.Of<NativeArray>(arrays), (nuint)arrays.Length);
    }

    public nint ExplainFit(CallerFrames frames)
    {
        if (frames.Count != 1)
        {
            throw Failure.SampleCount((nuint)frames.Count * (nuint)system.SamplesPerFrame, system);
        }

        (ComplexSingle[] samples, bool[] present) = (new ComplexSingle[system.SamplesPerFrame], new bool[system.Symbols]);
        frames.Read(0, samples, present);
        string? text = Diagnosis.ExplainFit(system, samples, present);
        advice = new();
        return advice.OfText(text);
    }
}
