using CsCheck;
using Macaw.Captures.Wire;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Tests.Blocks;

/// <summary>The test plays the workers and the publisher by hand, so every order of events is exact and nothing is timed.</summary>
public sealed class SchedulingTests
{
    private static readonly MacawOptions Live = new() { Overtaking = true, MaxStreams = 4 };
    private static readonly FrameWork Unused = new(new EstimatorPlan(Rig.System, Live.Estimator));

    [Fact]
    public void A_lone_frame_comes_straight_back_to_its_worker_for_every_block()
    {
        Desk desk = new(Live with { Workers = 2 });
        desk.Add(stream: 0, rounds: 2);

        Assert.Equal("0:Prepare 0:Delays 0:Wavefronts 0:Refine 0:Delays 0:Wavefronts 0:Refine", string.Join(' ', Enumerable.Range(0, 7).Select(_ => Step())));
        Assert.Equal("0", desk.Drain());

        string Step()
        {
            string step = desk.Step(worker: 0);
            Assert.Equal("", desk.Step(worker: 1));
            return step;
        }
    }

    [Theory]
    [InlineData(true, 1, "1 0")]
    [InlineData(true, 0, "0 1")]
    [InlineData(false, 1, "0 1")]
    public void Between_rounds_a_hard_frame_lets_through_only_another_live_stream(bool live, uint easyStream, string records)
    {
        Desk desk = new(Live with { Overtaking = live });
        desk.Add(stream: 0, rounds: 5, ticks: 100);
        Assert.Equal(["0:Prepare", "0:Delays"], [desk.Step(), desk.Step()]);
        desk.Add(easyStream, rounds: 2);

        Assert.Equal(["0:Wavefronts", "0:Refine"], [desk.Step(), desk.Step()]);
        Assert.Equal(records == "1 0" ? ("1:Prepare", 1) : ("0:Delays", 0), (desk.Step(), desk.Depths.Delays));
        Assert.Equal(records, desk.Drain());
    }

    [Fact]
    public void A_stream_whose_records_wait_behind_a_hard_frame_holds_no_other_up()
    {
        Desk desk = new(Live with { Workers = 2 });
        desk.Add(stream: 0, rounds: 5);
        desk.Step(worker: 1);
        Array.ForEach<uint>([0, 0, 0, 0, 0, 1, 1], stream => desk.Add(stream, rounds: 1));

        Assert.Equal("6 7", desk.Drain(workers: 1));
        Assert.Equal("0 1 2 3 4 5", desk.Drain());
    }

    [Fact]
    public void A_hard_frame_is_not_starved_by_a_stream_that_fills_the_worker()
    {
        Desk desk = new(Live);
        desk.Add(stream: 0, rounds: 3, ticks: 1_000_000);
        List<string> steps = [];
        for (int frame = 0; frame < 100; frame++)
        {
            desk.Add(stream: 1, rounds: 1);
            steps.AddRange([desk.Step(), desk.Step(), desk.Step(), desk.Step()]);
            desk.Publish();
        }

        Assert.Equal(3, steps.Count(step => step == "0:Refine"));
        Assert.InRange(steps.LastIndexOf("0:Refine"), 2 * BlockChannels.MostPassedOver, 12 * BlockChannels.MostPassedOver);
    }

    [Fact]
    public void Overload_is_paid_for_by_the_stream_that_causes_it()
    {
        Desk desk = new(Live with { QueueFrames = 2 });
        Array.ForEach<uint>([1, 0, 0, 0, 0], stream => desk.Add(stream, rounds: 1));

        Assert.Equal("1! 2! 0 3 4", desk.Drain());
    }

    [Fact]
    public void The_block_furthest_downstream_goes_first()
    {
        BlockChannels blocks = new(3);
        Array.ForEach([Stage.Delays, Stage.Refine, Stage.Wavefronts], next => blocks.Add(new Frame(Rig.System) { Progress = new Progress(next, 0, 0) }));

        Assert.Equal([Stage.Refine, Stage.Wavefronts, Stage.Delays, null], Enumerable.Range(0, 4).Select(_ => blocks.Take(null)?.Progress.Next));
    }

    [Fact]
    public void In_any_order_of_events_each_frame_gets_one_record_in_its_place() => Seeded.Sample(
        Gen.Select(Gen.Int[1, 3], Gen.Bool, Gen.Bool, Gen.Select(Gen.Int[0, 9], Gen.UInt[0, 5], Gen.Int[1, 4]).Array[0, 200]),
        input =>
        {
            (int workers, bool live, bool track, (int What, uint Stream, int Rounds)[] events) = input;
            Desk desk = new(Live with { Workers = workers, Overtaking = live, Track = track, QueueFrames = 2 });
            foreach ((int what, uint stream, int rounds) in events)
            {
                Action act = what switch { 0 or 1 => () => desk.Add(stream, rounds, ticks: rounds * rounds), 2 => desk.Publish, _ => () => desk.Step(what % workers) };
                act();
            }

            desk.Drain();
            Assert.Equal(Enumerable.Range(0, events.Count(one => one.What < 2)).Select(number => (ulong)number), desk.Published.Select(id => id.Number).Order());
            Assert.All(desk.Published.GroupBy(id => live ? id.Stream : 0), line => Assert.Equal(line.OrderBy(id => id.Number), line));
            Assert.Equal(default, desk.Depths);
        });

    /// <summary>Queues with made-up frames, numbered from 0 across streams, each of which takes a set number of rounds.</summary>
    private sealed class Desk
    {
        private readonly FramePool pool;
        private readonly FrameQueues queues;
        private readonly Frame?[] inHand;
        private readonly bool tracking;
        private readonly List<(int Rounds, long Ticks)> costs = [];
        private readonly List<string> records = [];

        public Desk(MacawOptions options)
        {
            PipelineSizes sizes = new(Rig.System, options);
            (pool, inHand, tracking) = (new FramePool(Rig.System, sizes.Pool, 0), new Frame?[options.Workers], options.Track);
            queues = new FrameQueues(Rig.System, options, sizes, pool);
            Enumerable.Repeat(Unused, sizes.InBlocks).ToList().ForEach(queues.Supply);
        }

        public List<FrameId> Published { get; } = [];

        public QueueDepths Depths => queues.Depths;

        public void Add(uint stream, int rounds, long ticks = 1)
        {
            Frame frame = pool.TryRent()!;
            frame.Id = new FrameId(stream, (ulong)costs.Count, 0);
            costs.Add((rounds, ticks));
            queues.Add(frame);
        }

        /// <summary>Has a worker hand in its frame and run its next block. Returns that as <c>frame:block</c>; empty if there was none.</summary>
        public string Step(int worker = 0)
        {
            if ((inHand[worker] = queues.NextWork(inHand[worker], wait: false)) is not { } frame)
            {
                return "";
            }

            Assert.False(tracking && inHand.Count(other => other?.Id.Stream == frame.Id.Stream && other.Lane == frame.Lane) > 1, "two frames share a track");
            ((int rounds, long ticks), Progress was) = (costs[(int)frame.Id.Number], frame.Progress);
            int done = was.Rounds + (was.Next == Stage.Refine ? 1 : 0);
            frame.Progress = new Progress(done == rounds ? Stage.Done : was.Next == Stage.Refine ? Stage.Delays : was.Next + 1, done, was.BusyTicks + ticks);
            return $"{frame.Id.Number}:{was.Next}";
        }

        public void Publish()
        {
            for (Ticket? last = null; queues.NextResult(last, wait: false) is { } ticket; last = ticket)
            {
                Published.Add(ticket.Id);
                records.Add($"{ticket.Id.Number}{(ticket.Frame is null ? "!" : "")}");
            }
        }

        /// <summary>Runs the first few workers, or all, until nothing moves. Returns the frames published meanwhile, with ! after those that were shed.</summary>
        public string Drain(int? workers = null)
        {
            records.Clear();
            for (int idleTurns = 0; idleTurns < 2; Publish())
            {
                idleTurns = string.Concat(Enumerable.Range(0, workers ?? inHand.Length).Select(Step)).Length > 0 ? 0 : idleTurns + 1;
            }

            return string.Join(' ', records);
        }
    }
}
