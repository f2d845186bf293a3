namespace Macaw.Host.Transports;

/// <summary>The topics that one ZeroMQ subscriber has asked for. A topic is the start of a record.</summary>
internal sealed class Subscriptions
{
    private const int MostTopics = 256;

    private readonly List<byte[]> topics = [];

    public bool Cover(ReadOnlySpan<byte> line)
    {
        foreach (byte[] topic in topics)
        {
            if (line.StartsWith(topic))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A subscriber sends 1 and a topic to subscribe, or 0 and the topic to cancel.</summary>
    /// <exception cref="InvalidDataException">It has too many topics.</exception>
    public void Take(ReadOnlySpan<byte> message)
    {
        if (message is not [0 or 1, ..])
        {
            return;
        }

        byte[] topic = message[1..].ToArray();
        topics.RemoveAll(known => known.AsSpan().SequenceEqual(topic));
        if (message[0] == 1)
        {
            topics.Add(topics.Count < MostTopics
                ? topic
                : throw new InvalidDataException($"a subscriber has more than {MostTopics} topics"));
        }
    }
}
