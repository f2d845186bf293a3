using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.IO.Pipelines;
using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Macaw.Pipeline.Tests;

/// <summary>These run alone: one counts the whole process's allocations, and one listens to every meter in it.</summary>
[CollectionDefinition(nameof(AddMacawTests), DisableParallelization = true)]
[Collection(nameof(AddMacawTests))]
public sealed class AddMacawTests
{
    private static readonly MacawOptions Waiting = new() { Overload = OverloadPolicy.Wait, FrameTimeout = null };

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(null)]
    [InlineData(WireFormat.Cf32)]
    public async Task Every_subscriber_gets_the_frames_written_to_the_pipe(WireFormat? raw)
    {
        Collector first = new(), second = new();
        using IHost host = await StartAsync(Waiting with { Raw = raw }, first, second);
        MacawInput input = host.Services.GetRequiredService<MacawInput>();
        for (ulong frame = 0; frame < 3; frame++)
        {
            input.Writer.Write(raw is null ? Rig.Blocks(new FrameId(0, frame, 0), Rig.Samples(frame)) : MemoryMarshal.AsBytes(Rig.Samples(frame).AsSpan()));
        }

        await input.Writer.CompleteAsync();
        await input.Completion.WaitAsync(Rig.Patience, Token);

        Assert.All([first, second], collector => Assert.Equal(
            [(0UL, EstimateStatus.Ok), (1UL, EstimateStatus.Ok), (2UL, EstimateStatus.Ok)], collector.Records.Select(record => (record.Id.Number, record.Estimate.Status))));
    }

    [Fact]
    public async Task A_frame_times_out_while_the_pipe_is_idle()
    {
        Collector collector = new();
        using IHost host = await StartAsync(Waiting with { FrameTimeout = TimeSpan.FromMilliseconds(20) }, collector);
        await host.Services.GetRequiredService<MacawInput>().Writer.WriteAsync(Rig.Blocks(default, Rig.Samples(1)).AsMemory(..^1), Token);

        Rig.WaitUntil(() => collector.Records.Length == 1);
        Assert.Equal((EstimateStatus.Degraded, StatusReasons.SymbolsMissing), (collector.Records[0].Estimate.Status, collector.Records[0].Estimate.Reasons));
        await host.StopAsync(Token);
    }

    [Fact]
    public async Task Stopping_the_host_publishes_what_is_in_flight_and_tells_the_writer()
    {
        Collector collector = new();
        using IHost host = await StartAsync(Waiting, collector);
        PipeWriter writer = host.Services.GetRequiredService<MacawInput>().Writer;
        await writer.WriteAsync(Rig.Blocks(default, Rig.Samples(1)).AsMemory(..3000), Token);
        await host.StopAsync(Token);

        Assert.Equal(StatusReasons.TooFewSymbols, Assert.Single(collector.Records).Estimate.Reasons);
        Assert.True((await writer.WriteAsync(new byte[1], Token)).IsCompleted);
    }

    [Fact]
    public async Task A_subscriber_that_throws_fails_the_input_even_while_it_is_idle()
    {
        using IHost host = await StartAsync(Waiting, new JsonLinesWriter(Rig.System, _ => throw new IOException("full")));
        MacawInput input = host.Services.GetRequiredService<MacawInput>();
        await input.Writer.WriteAsync(Rig.Blocks(default, Rig.Samples(1)), Token);

        Assert.Equal("full", (await Assert.ThrowsAsync<IOException>(() => input.Completion.WaitAsync(Rig.Patience, Token))).Message);
        await Assert.ThrowsAsync<IOException>(async () => await input.Writer.WriteAsync(new byte[1], Token));
    }

    [Fact]
    public async Task A_writer_that_fails_still_gets_a_record_for_its_open_frame()
    {
        Collector collector = new();
        using IHost host = await StartAsync(Waiting, collector);
        MacawInput input = host.Services.GetRequiredService<MacawInput>();
        await input.Writer.WriteAsync(Rig.Blocks(default, Rig.Samples(1)).AsMemory(..^1), Token);
        Rig.WaitUntil(() => host.Services.GetRequiredService<FramePipeline>().Metrics.Depths.BuffersLent == 1);
        await input.Writer.CompleteAsync(new IOException("radio"));

        await Assert.ThrowsAsync<IOException>(() => input.Completion.WaitAsync(Rig.Patience, Token));
        Assert.Single(collector.Records);
    }

    [Fact]
    public void Bad_options_and_a_second_pipeline_are_refused_at_once()
    {
        Assert.Contains("worker count", Assert.Throws<InputException>(() => new ServiceCollection().AddMacaw(Rig.System, new MacawOptions { Workers = 0 })).Message);
        Assert.Throws<InvalidOperationException>(() => new ServiceCollection().AddMacaw(Rig.System).AddMacaw(Rig.System));
    }

    [Fact]
    public async Task The_log_of_the_host_hears_once_of_a_blind_combiner_and_of_a_dead_chain()
    {
        // Every symbol has the same weights, so each tile is deaf in most directions.
        ComplexSingle[] broadside = [.. Enumerable.Repeat(new ComplexSingle(1, 0), Rig.System.Symbols * Rig.System.Antennas)];
        RadioSystem system = new(Rig.System.Description with { Combiner = CombinerDescription.Subarrays(4, 2, broadside) });
        Warnings warnings = new();
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddMacaw(system);
        builder.Logging.AddProvider(warnings);
        using IHost host = builder.Build();
        await host.StartAsync(Token);
        host.Services.GetRequiredService<FramePipeline>().Metrics.Hardware.Observe([new HardwareFinding { Index = 2, IsLeftOut = true }]);
        await host.StopAsync(Token);

        Assert.Equal([Coverage.Of(system).Warning!, "chain 2: left out, as dead or jammed"], warnings.Lines);
    }

    [Fact]
    public async Task The_meter_shows_records_and_latency()
    {
        using IHost host = await StartAsync(Waiting);
        MacawInput input = host.Services.GetRequiredService<MacawInput>();
        input.Writer.Write([.. Rig.Blocks(default, Rig.Samples(1)), .. "junk"u8]);
        await input.Writer.CompleteAsync();
        await input.Completion.WaitAsync(Rig.Patience, Token);

        Dictionary<string, double> seen = [];
        void Keep(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags) =>
            seen[string.Join(' ', [instrument.Name, .. tags.ToArray().Select(tag => tag.Value)])] = value;
        using MeterListener listener = new() { InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument) };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Keep(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Keep(instrument, value, tags));
        listener.Start();
        listener.RecordObservableInstruments();

        Assert.Equal((1, 1, 0, 4), (seen["macaw.frames.in"], seen["macaw.records ok"], seen["macaw.records dropped"], seen["macaw.faults garbage_bytes"]));
        Assert.InRange(seen["macaw.latency estimate 0.999"], 1e-7, seen["macaw.latency total 1"]);
    }

    [Theory]
    [InlineData(OverloadPolicy.Wait, 2, true)]
    [InlineData(OverloadPolicy.Drop, 1, false)]
    public async Task From_pipe_to_published_record_a_frame_allocates_nothing(OverloadPolicy policy, int workers, bool track)
    {
        const int Burst = 8, Bursts = 6;
        long lineBytes = 0;
        MacawOptions options = new() { Overload = policy, Workers = workers, Track = track, Beams = !track, Remainder = !track, QueueFrames = 2, Deadline = TimeSpan.FromTicks(1) };
        options = options with { Predict = track ? TimeSpan.FromMilliseconds(2) : null };
        using IHost host = await StartAsync(options, new JsonLinesWriter(Rig.System, line => lineBytes += line.Length) { WritesBeamCodes = true });
        (PipeWriter writer, FramePipeline pipeline) = (host.Services.GetRequiredService<MacawInput>().Writer, host.Services.GetRequiredService<FramePipeline>());
        RecordBlock recorder = new(pipeline, _ => { });

        // Each burst restarts the numbering, and has garbage, both formats and a frame that lacks a symbol.
        byte[] burst = [.. Enumerable.Range(0, Burst).SelectMany(at => Rig.Blocks(
            new FrameId((uint)at % 2, (ulong)at / 2, 2_500_000 * (1 + (ulong)at)), Rig.Samples(1, (ulong)at),
                (WireFormat)(at % 2))[(at == 2 ? 9 : 0)..])];

        // The test runner allocates now and then, on threads of its own; a frame that did would spoil every round.
        long least = long.MaxValue, sent = 0;
        for (int round = 0; round < 10 && least > 0; round++)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            for (int at = 0; at < Bursts; at++)
            {
                await writer.WriteAsync(burst, Token);
                sent += Burst;
                for (long giveUp = Environment.TickCount64 + 60_000; pipeline.Metrics.Published < sent && Environment.TickCount64 < giveUp;)
                {
                    Thread.Sleep(1);
                }
            }

            least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        await host.StopAsync(Token);
        Assert.True(recorder.TryComplete(Rig.Patience));
        Assert.Equal((0, sent), (least, pipeline.Metrics.Published));
        Assert.True(pipeline.Metrics[EstimateStatus.Ok] > 0 && pipeline.Metrics[Fault.GarbageBytes] > 0 && lineBytes > 100 * sent);
    }

    private static async Task<IHost> StartAsync(MacawOptions options, params IEstimateSubscriber[] subscribers)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddMacaw(Rig.System, options);
        Array.ForEach(subscribers, subscriber => builder.Services.AddSingleton(subscriber));
        IHost host = builder.Build();
        await host.StartAsync(Token);
        return host;
    }

    private sealed class Warnings : ILoggerProvider, ILogger
    {
        public ConcurrentQueue<string> Lines { get; } = [];

        public ILogger CreateLogger(string categoryName) => this;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (IsEnabled(logLevel))
            {
                Lines.Enqueue(formatter(state, exception));
            }
        }

        public void Dispose()
        {
        }
    }
}
