using System.Text.Json;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;

namespace Macaw.Pipeline.Tests.Blocks;

/// <summary>Users, hardware, beams and the remainder, as they come out of the pipeline.</summary>
public sealed class RecordContentTests
{
    private static readonly MacawOptions Waiting = new() { Overload = OverloadPolicy.Wait };

    private static readonly RadioSystem TwoUsers = new(Rig.System.Description with { Subcarriers = 64, UserShifts = [0, 0.5] });

    [Fact]
    public void Each_user_gets_a_record_for_every_frame_whether_estimated_invalid_or_dropped()
    {
        ComplexSingle[] samples = Frames(TwoUsers, Flaws.None, 1)[0];
        List<JsonElement> records = [];
        using FramePipeline pipeline = new(TwoUsers, new MacawOptions { QueueFrames = 3 }, new JsonLinesWriter(TwoUsers, line => records.Add(JsonElement.Parse(line))));
        pipeline.Tap = frame => frame.Unusable = frame.Id.Number == 1 ? StatusReasons.OtherCarrier : StatusReasons.None;
        Array.ForEach<ulong>([0, 1, 2, 3], number => pipeline.Submit(new FrameId(0, number, 0), number == 2 ? [new(float.NaN, 0), .. samples[1..]] : samples));
        pipeline.StartThreads();
        pipeline.Complete();

        Assert.Equal(
            "0/0:dropped 0/1:dropped 1/0:invalid 1/1:invalid 2/0:invalid 2/1:invalid 3/0:estimate 3/1:estimate",
            string.Join(' ', records.Select(record =>
                $"{record.GetProperty("frame")}/{record.GetProperty("user")}:{(record.GetProperty("paths").GetArrayLength() > 0 ? "estimate" : record.GetProperty("status"))}")));
        Assert.Equal([JsonValueKind.Null, JsonValueKind.Number], records.Select(record => record.GetProperty("timing_advance_s").ValueKind).Distinct());
        Assert.Equal((4, 8, 0, 3), (pipeline.Metrics.FramesIn, pipeline.Metrics.Published, pipeline.Metrics.Unpublished, pipeline.Metrics.Latency(PipelineStage.Total).Count));
    }

    [Fact]
    public void Tracking_carries_each_user_and_the_errors_of_the_chains_on()
    {
        ComplexSingle[][] frames = Frames(TwoUsers, new Flaws { ChainGainDb = 1, ChainPhaseDegrees = 15 }, 4);
        Collector collector = new();
        Run(TwoUsers, Waiting with { Track = true, Workers = 2 }, frames, collector);

        using ChannelEstimator estimator = new(TwoUsers);
        (ChannelTracker tracker, ChannelEstimate[] expected) = (new(estimator), [new(), new()]);
        foreach ((int frame, ComplexSingle[] samples) in frames.Index())
        {
            tracker.UpdateAll(samples, [], (ulong)frame, timestampNs: 0, expected);
            Assert.All(expected, user => Assert.Equal(user.Paths.ToArray(), collector.Records[2 * frame + user.User].Estimate.Paths.ToArray()));
            Assert.Equal(expected[0].Hardware.ToArray(), collector.Records[2 * frame].Estimate.Hardware.ToArray());
        }

        Assert.True(collector.Records[^1].Estimate is { Tracked: true, Hardware.Length: > 0 });
    }

    [Fact]
    public void A_prediction_s_beam_is_for_its_paths_and_a_frame_without_a_time_is_refused_first_and_invalid_later()
    {
        (ComplexSingle[] samples, MacawOptions options) =
            (Rig.Samples(1), Waiting with { Predict = TimeSpan.FromMilliseconds(2), Beams = true });
        Assert.Contains("frame_period_s", Assert.Throws<InputException>(() => Run(Rig.System, options, [samples])).Message,
            StringComparison.Ordinal);

        (Collector collector, List<ComplexSingle[]> beams) = (new(), []);
        using FramePipeline pipeline =
            new(Rig.System, options, collector, new Subscriber(record => beams.Add(record.Beam.ToArray())));
        pipeline.StartThreads();
        Array.ForEach<FrameId>(
            [new(0, 0, 5_000_000), new(0, 1, 10_000_000), new(1, 0, 0), new(0, 2, 0)], id => pipeline.Submit(id, samples));
        pipeline.Complete();

        Assert.Equal(
            [(StatusReasons.None, 2e-3), (StatusReasons.None, 2e-3), (StatusReasons.TimeUnknown, 0), (StatusReasons.None, 2e-3)],
            collector.Records.Select(record => (record.Estimate.Reasons, record.Estimate.Moment.AheadSeconds)));
        ComplexSingle[] expected = new ComplexSingle[Rig.System.Antennas];
        new BeamFormer(Rig.System).Form(collector.Records[^1].Estimate.Paths, expected);
        Assert.Equal(expected, beams[^1]);
    }

    [Fact]
    public void The_beam_goes_to_subscribers_and_into_the_record_as_codes()
    {
        (List<JsonElement> records, List<ComplexSingle[]> beams, Collector collector) = ([], [], new());
        JsonLinesWriter json = new(Rig.System, line => records.Add(JsonElement.Parse(line))) { WritesBeamCodes = true };
        ComplexSingle[][] frames = [Rig.Samples(1), new ComplexSingle[Rig.System.SamplesPerFrame]];
        Run(Rig.System, Waiting with { Beams = true, BeamBits = 3 }, frames, json, collector, new Subscriber(record => beams.Add(record.Beam.ToArray())));

        ComplexSingle[] expected = new ComplexSingle[Rig.System.Antennas], decoded = new ComplexSingle[Rig.System.Antennas];
        BeamGain gain = new BeamFormer(Rig.System, 3).Form(collector.Records[0].Estimate.Paths, expected);
        JsonElement beam = records[0].GetProperty("beam");
        ShifterCodes.Unpack(beam.GetProperty("codes").GetBytesFromBase64(), beam.GetProperty("bits").GetInt32(), decoded);
        Assert.Equal(expected, beams[0]);
        Assert.All(expected.Zip(decoded), pair => Assert.InRange(float.Hypot(pair.First.Real - pair.Second.Real, pair.First.Imaginary - pair.Second.Imaginary), 0, 1e-5));
        Assert.Equal(gain.GainDb!.Value, beam.GetProperty("gain_db").GetDouble(), 1e-4);
        Assert.True(records[0].GetProperty("latency_us").TryGetProperty("beam", out _) && !records[1].TryGetProperty("beam", out _));
        Assert.All(beams[1], weight => Assert.Equal(new ComplexSingle(1, 0), weight));
    }

    [Fact]
    public void The_remainder_is_in_the_channel_and_in_the_predicted_error()
    {
        RadioSystem system = Rig.System;
        MacawOptions options = Waiting with { Remainder = true, Estimator = new EstimatorOptions { MaxPaths = 1 } };
        ComplexSingle[] expected = new ComplexSingle[system.Subcarriers * system.Antennas], added = new ComplexSingle[expected.Length];
        (List<ComplexSingle> channel, Collector collector) = ([], new());
        using FramePipeline pipeline = new(system, options, collector, new Subscriber(record => record.AddRemainder(0, added))) { ChannelOutput = piece => channel.AddRange(piece) };
        pipeline.StartThreads();
        pipeline.Submit(default, Rig.Samples(1));
        pipeline.Complete();

        using ChannelEstimator estimator = new(system, options.Estimator with { Remainder = true });
        ChannelEstimate estimate = new();
        estimator.Estimate(Rig.Samples(1), estimate);
        new ChannelReconstructor(system).ReconstructEstimate(estimate, 0, expected);
        Assert.Equal(expected, channel);
        Assert.Equal(estimate.NmseDb, collector.Records[0].Estimate.NmseDb);
        Assert.Contains(added, value => value != default);
    }

    [Fact]
    public void A_subscriber_reads_the_latencies_that_the_record_shows()
    {
        (JsonElement record, Dictionary<string, double> read) = (default, []);
        Subscriber subscriber = new(estimate =>
        {
            foreach (PipelineStage stage in PipelineStages.All)
            {
                if (estimate.LatencyOf(stage) is { } latency)
                {
                    read[stage.Name()] = latency.TotalMicroseconds;
                }
            }
        });
        Run(Rig.System, Waiting, [Rig.Samples(1)], new JsonLinesWriter(Rig.System, line => record = JsonElement.Parse(line)), subscriber);

        Assert.Equal(["total", "ingest", "estimate_wait", "estimate", "prepare", "delays", "wavefronts", "refine", "publish_wait"], read.Keys);
        Assert.All(record.GetProperty("latency_us").EnumerateObject(), stage => Assert.Equal(stage.Value.GetDouble(), read[stage.Name], 0.21));
    }

    private static ComplexSingle[][] Frames(RadioSystem system, Flaws flaws, int count) =>
        [.. new Scenario(system) { Paths = 2, SnrDb = 20, Walks = true, Flaws = flaws }.Frames(count).Select(frame => frame.Samples.ToArray())];

    private static void Run(RadioSystem system, MacawOptions options, ComplexSingle[][] frames, params IEstimateSubscriber[] subscribers)
    {
        using FramePipeline pipeline = new(system, options, subscribers);
        pipeline.StartThreads();
        foreach ((int number, ComplexSingle[] samples) in frames.Index())
        {
            pipeline.Submit(new FrameId(0, (ulong)number, 0), samples);
        }

        pipeline.Complete();
    }

    private sealed class Subscriber(Action<FrameEstimate> take) : IEstimateSubscriber
    {
        public void OnEstimate(FrameEstimate estimate) => take(estimate);
    }
}
