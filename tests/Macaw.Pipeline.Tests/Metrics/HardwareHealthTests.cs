using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Tests.Metrics;

public sealed class HardwareHealthTests
{
    private static readonly HardwareFinding Dead = new() { Index = 3, IsLeftOut = true }, Turned = new() { Index = 1, GainDb = -1.234, PhaseDegrees = 20 };

    private readonly HardwareHealth health = new(Rig.System);

    [Fact]
    public void The_log_hears_of_each_lasting_fault_once_and_of_each_passing_kind_once()
    {
        HardwareFinding jammed = new() { Part = HardwarePart.Symbol, Index = 2, IsLeftOut = true };
        HardwareFinding clipped = new() { Part = HardwarePart.Observation, Index = 17, NoiseDb = 12.34 };

        Assert.Empty(News(new HardwareFinding { GainDb = 0.05, PhaseDegrees = -1, DelaySeconds = 9e-11 }));
        Assert.Equal(
            [
                "chain 3: left out, as dead or jammed", "chains 0, 1: corrected by up to 1.23 dB, 20 degrees, 1.5 ns; macaw calibrate can learn errors that last",
                "symbol 2: left out, as dead or jammed", "chain 1 in symbol 2: weighted down, as up to 12.3 dB noisier than the rest",
            ],
            News(Turned, new HardwareFinding { DelaySeconds = -1.5e-9 }, Dead, jammed, clipped));
        Assert.Equal(["chain 5: left out, as dead or jammed"], News(Turned with { Index = 2 }, Dead, Dead with { Index = 5 }, jammed with { Index = 4 }));
        Assert.Empty(News(Dead));
    }

    [Fact]
    public void The_metrics_show_the_latest_frame_and_count_the_frames_without_a_chain()
    {
        health.Observe([Dead, Turned with { Index = 0 }]);
        health.Observe([Dead, Turned, Dead with { Part = HardwarePart.Subcarrier, Index = 0 }]);
        ChainHealth[] chains = health.Chains();

        Assert.Equal((8, default, new ChainHealth(Turned, 0), new ChainHealth(Dead, 2)), (chains.Length, chains[0], chains[1], chains[3]));
    }

    [Fact]
    public void Neither_a_frame_nor_a_look_without_news_allocates()
    {
        Action<string> tell = _ => Assert.Fail("told twice");
        News(Dead, Turned);
        long before = GC.GetAllocatedBytesForCurrentThread();
        health.Observe([Dead, Turned]);
        health.TellNews(tell);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private List<string> News(params HardwareFinding[] findings)
    {
        List<string> news = [];
        health.Observe(findings);
        health.TellNews(news.Add);
        return news;
    }
}
