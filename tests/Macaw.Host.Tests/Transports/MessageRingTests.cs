using CsCheck;
using Macaw.Host.Transports;

namespace Macaw.Host.Tests.Transports;

public sealed class MessageRingTests
{
    private const int LongestPart = 100;

    private static readonly Gen<byte[]> Parts = Gen.Int[0, LongestPart].SelectMany(most => Gen.Byte.Array[0, most]);

    [Fact]
    public void It_behaves_as_a_queue_and_takes_any_part_when_it_is_empty() =>
        Seeded.Sample(Gen.Select(Parts, Gen.Bool, Gen.Bool).Array[0, 200], steps =>
        {
            MessageRing ring = new(LongestPart);
            Queue<(byte[] Part, bool More)> queue = new();
            foreach ((byte[] part, bool more, bool removes) in steps)
            {
                if (ring.TryAdd(part, more))
                {
                    queue.Enqueue((part, more));
                }
                else
                {
                    Assert.NotEmpty(queue);
                }

                if (removes)
                {
                    (byte[] oldest, bool hadMore) = queue.Dequeue();
                    Assert.Equal(oldest, ring.Peek(out bool hasMore));
                    Assert.Equal((hadMore, oldest.Length), (hasMore, ring.Remove()));
                }

                Assert.Equal(queue.Count == 0, ring.IsEmpty);
            }
        });

    [Fact]
    public void Room_at_the_front_is_used_again_while_parts_are_waiting()
    {
        MessageRing ring = new(LongestPart);
        ring.TryAdd(new byte[20], more: false);

        Assert.All(Enumerable.Range(0, 50), _ => Assert.True(ring.TryAdd(new byte[20], more: false) && ring.Remove() == 20));
    }
}
