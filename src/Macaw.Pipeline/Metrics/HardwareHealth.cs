using Macaw.Dsp;

namespace Macaw.Pipeline.Metrics;

/// <summary>One chain as the latest frame showed it; all zeros for a sound one.</summary>
/// <param name="Latest">Its errors and its noise.</param>
/// <param name="FramesLeftOut">The frames since the start in which it was left out.</param>
internal readonly record struct ChainHealth(HardwareFinding Latest, long FramesLeftOut);

/// <summary>What frames have shown of the radio, for the metrics and the log. Taking a frame in allocates nothing, and any thread may read.</summary>
internal sealed class HardwareHealth
{
    /// <summary>Past this many chains, as on a digital array, only those that have ever had a finding are listed.</summary>
    private const int MostChainsListed = 256;

    private readonly Lock gate = new();
    private readonly HardwareFinding[] latest = new HardwareFinding[ChannelEstimate.FindingLimit];
    private readonly long[] framesLeftOut;
    private readonly bool[] listed;
    private readonly HardwareTopic[] topics;
    private int latestCount;

    public HardwareHealth(RadioSystem system)
    {
        (framesLeftOut, listed) = (new long[system.RfChains], new bool[system.RfChains]);
        Array.Fill(listed, system.RfChains <= MostChainsListed);
        topics = [.. Enum.GetValues<HardwarePart>().SelectMany(part => Enum.GetValues<Treatment>().Select(treatment => new HardwareTopic(system, part, treatment)))];
    }

    /// <summary>Takes in the findings of a frame that was estimated.</summary>
    public void Observe(ReadOnlySpan<HardwareFinding> findings)
    {
        const int Treatments = (int)Treatment.Corrected + 1;
        lock (gate)
        {
            findings.CopyTo(latest);
            latestCount = findings.Length;
            foreach (ref readonly HardwareFinding finding in findings)
            {
                Treatment treatment = finding.IsLeftOut ? Treatment.LeftOut : finding.NoiseDb > 0 ? Treatment.WeightedDown : Treatment.Corrected;
                topics[(int)finding.Part * Treatments + (int)treatment].Note(finding);
                if (finding.Part == HardwarePart.Chain)
                {
                    listed[finding.Index] = true;
                    framesLeftOut[finding.Index] += finding.IsLeftOut ? 1 : 0;
                }
            }
        }
    }

    public ChainHealth[] Chains()
    {
        lock (gate)
        {
            ILookup<int, HardwareFinding> found = latest.Take(latestCount).Where(finding => finding.Part == HardwarePart.Chain).ToLookup(finding => finding.Index);
            return
            [
                .. Enumerable.Range(0, listed.Length).Where(chain => listed[chain])
                    .Select(chain => new ChainHealth(found[chain].FirstOrDefault() with { Index = chain }, framesLeftOut[chain])),
            ];
        }
    }

    /// <summary>Gives <paramref name="tell"/> a line for each thing that has been found and not yet told. With nothing to tell it allocates nothing.</summary>
    public void TellNews(Action<string> tell)
    {
        foreach (HardwareTopic topic in topics)
        {
            string? news;
            lock (gate)
            {
                news = topic.TakeNews();
            }

            if (news is not null)
            {
                tell(news);
            }
        }
    }
}
