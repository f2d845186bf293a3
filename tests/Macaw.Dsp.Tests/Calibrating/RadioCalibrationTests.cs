using Macaw.Dsp.Tests.Reconstruction;

namespace Macaw.Dsp.Tests.Calibrating;

public class RadioCalibrationTests
{
    private static readonly RadioSystem Small = TestRadios.Srft(12, 10, 16);

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public void Frames_in_memory_calibrate_a_radio_whatever_their_missing_symbols_hold()
    {
        CalibrationRig rig = new CalibrationRig(CalibrationRig.Flawed(Small, 15, 15), 20).Add(30);
        ComplexSingle[][] frames = Frames(rig);
        bool[][] present = [.. frames.Select(_ => Enumerable.Range(0, Small.Symbols).Select(symbol => symbol != 0).ToArray())];
        Array.ForEach(frames, frame => frame[0] = new(float.NaN, 0));

        RadioCalibration calibration = RadioCalibration.Learn(rig.Described, frames, present, stop: Stop);

        Assert.True(calibration.Improves);
        Assert.Empty(calibration.Warnings);
        Assert.InRange(calibration.UnexplainedBeforeDb, -15, 0);
        Assert.Equal(-20, calibration.UnexplainedAfterDb, 1.0);
        Assert.Equal(-20, calibration.NoiseDb, 1.0);
        Assert.InRange(calibration.AntennaErrorDb ?? 0, -70, -30);
        Assert.InRange(rig.ChannelErrorDb(calibration.System), -70, -30);
    }

    [Theory]
    [InlineData(91, 0, 3, "from -90 to 90")]
    [InlineData(0, double.NaN, 3, "from -90 to 90")]
    [InlineData(0, 0, 0.001, "diagonal")]
    [InlineData(-80, -70, 10, "fit no better")]
    public void A_source_that_is_impossible_or_wrong_is_refused(double azimuth, double elevation, double range, string cause)
    {
        ComplexSingle[][] frames = Frames(new CalibrationRig(CalibrationRig.Flawed(Small, 170, 0), 20).Add(4));

        Assert.Contains(cause, Assert.Throws<InputException>(() =>
            RadioCalibration.Learn(Small, frames, null, (azimuth, elevation, range), Stop)).Message);
    }

    [Fact]
    public void Wrong_lengths_are_refused_and_the_work_can_be_stopped()
    {
        ComplexSingle[][] frames = Frames(new CalibrationRig(Small, 20).Add(8));

        Assert.Throws<ArgumentException>("frames", () => RadioCalibration.Learn(Small, [.. frames, []], stop: Stop));
        Assert.Throws<ArgumentException>("symbolsPresent", () => RadioCalibration.Learn(Small, frames, [], stop: Stop));
        Assert.Throws<OperationCanceledException>(() => RadioCalibration.Learn(Small, frames, stop: new(canceled: true)));
    }

    private static ComplexSingle[][] Frames(CalibrationRig rig) => [.. Enumerable.Range(0, rig.Count).Select(index =>
    {
        ComplexSingle[] frame = new ComplexSingle[Small.SamplesPerFrame];
        rig.Read(index, frame, new bool[Small.Symbols]);
        return frame;
    })];
}
