using System.Numerics;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Reads a truth file a frame at a time. Keys that it does not know are passed over, so a file of estimates reads too.</summary>
internal sealed class TruthReader : IDisposable
{
    private readonly TypedJson json;

    public TruthReader(string path)
    {
        FileSlice file = new(path);
        json = new TypedJson(file, file.Name, manyValues: true);
    }

    /// <summary>The next frame; null at the end.</summary>
    public TruthFrame? Read()
    {
        if (!json.Read())
        {
            return null;
        }

        JsonField record = json.ReadTree();
        (uint stream, ulong frame) = (record.Optional("stream")?.AsInteger<uint>() ?? 0, record.Required("frame").AsInteger<ulong>());
        IReadOnlyList<JsonField> paths = record.Required("paths").Items;
        return new TruthFrame(stream, frame, [.. paths.Select(ReadPath)])
        {
            User = record.Optional("user")?.AsInteger<ushort>(),
            Shadows = [.. paths.Select(path => path.Optional("shadow")?.AsDoubles(3))],
            Polarisations = paths.Any(path => path.Optional("gains")?.Items.Count == 2) ? 2 : 1,
            PeriodSeconds = record.Optional("period_s") is { } period ? ReadPeriod(period) : null,
            Radio = record.Optional("radio") is { } radio ? ReadRadio(radio) : null,
        };
    }

    public void Dispose() => json.Dispose();

    private static double ReadPeriod(JsonField period) =>
        period.AsDouble() is > 0 and var seconds ? seconds : throw period.Refuse("must be above zero");

    private static TrueRadio ReadRadio(JsonField radio) =>
        new(radio.Optional("aligned")?.AsBoolean() ?? false, radio.Optional("antennas")?.AsString(),
            radio.Optional("response")?.AsString());

    private static Complex ReadSecondGain(JsonField gains, Complex first) => gains.Items switch
    {
        [var one, ..] when one.AsComplex() != first => throw gains.Refuse("must start with the path's \"gain\""),
        [_] => Complex.Zero,
        [_, var second] => second.AsComplex(),
        _ => throw gains.Refuse("must hold a pair [re, im] for each of one or two polarisations"),
    };

    private static PropagationPath ReadPath(JsonField path)
    {
        double[] direction = path.Required("direction").AsDoubles(2), curvature = path.Required("curvature").AsDoubles(3);
        double[] cubic = path.Optional("cubic")?.AsDoubles(4) ?? new double[4], tilt = path.Optional("tilt")?.AsDoubles(2) ?? new double[2];
        Complex gain = path.Required("gain").AsComplex();
        return new PropagationPath
        {
            Gain = gain,
            SecondGain = path.Optional("gains") is { } gains ? ReadSecondGain(gains, gain) : Complex.Zero,
            DelaySeconds = path.Required("delay_s").AsDouble(),
            DirectionY = direction[0],
            DirectionZ = direction[1],
            CurvatureYY = curvature[0],
            CurvatureYZ = curvature[1],
            CurvatureZZ = curvature[2],
            CubicYYY = cubic[0],
            CubicYYZ = cubic[1],
            CubicYZZ = cubic[2],
            CubicZZZ = cubic[3],
            TiltY = tilt[0],
            TiltZ = tilt[1],
            CyclesPerSymbol = path.Optional("cycles_per_symbol")?.AsDouble() ?? 0,
        };
    }
}
