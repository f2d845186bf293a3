using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Macaw.Captures;
using Macaw.Dsp.Descriptions;

namespace Macaw.Host.Transports;

internal enum EndpointKind
{
    Standard,
    Path,
    Unix,
    Tcp,
    ZmqPull,
    ZmqSub,
    ZmqPush,
    ZmqPub,
}

/// <summary>Where input comes from or records go.</summary>
/// <param name="Kind">The transport.</param>
/// <param name="Place">A path, or a host.</param>
/// <param name="Port">For a listener, 0 picks a free one.</param>
internal sealed partial record Endpoint(EndpointKind Kind, string Place = "", int Port = 0)
{
    public const string Inputs = "-, a file or FIFO, unix:PATH, tcp://HOST:PORT, zmq-pull://HOST:PORT or zmq-sub://HOST:PORT";
    public const string Outputs = "-, a file or FIFO, unix:PATH, tcp://HOST:PORT, zmq-push://HOST:PORT or zmq-pub://HOST:PORT";

    /// <summary>How long a peer may take to appear before the log says that there is none.</summary>
    public static readonly TimeSpan PeerPatience = TimeSpan.FromSeconds(4);

    private const string UnixPrefix = "unix:";
    private const int FifoBits = 0x1000, RegularBits = 0x8000, SocketBits = 0xC000;

    private static readonly Dictionary<string, EndpointKind> Schemes = new(StringComparer.OrdinalIgnoreCase)
    {
        ["tcp"] = EndpointKind.Tcp,
        ["zmq-pull"] = EndpointKind.ZmqPull,
        ["zmq-sub"] = EndpointKind.ZmqSub,
        ["zmq-push"] = EndpointKind.ZmqPush,
        ["zmq-pub"] = EndpointKind.ZmqPub,
    };

    public static Endpoint Standard { get; } = new(EndpointKind.Standard);

    /// <summary>Gives the addresses that a host name has now.</summary>
    public Func<string, IPAddress[]> LookUp { get; init; } = Dns.GetHostAddresses;

    public bool IsZeroMq => Kind >= EndpointKind.ZmqPull;

    /// <summary>A FIFO with a name, which another peer can open later. The pipes behind /dev/stdin and /dev/fd have none.</summary>
    public bool IsFifo => Kind == EndpointKind.Path && FileIdentity.TypeBits(Place) == FifoBits && Path.Exists(FileIdentity.RealPath(Place));

    public bool IsSocketFile => FileIdentity.TypeBits(Place) == SocketBits;

    /// <summary>Whether, as an input, it is a stored file, which can always wait.</summary>
    public bool IsStoredInput => InputPath is { } path && FileIdentity.TypeBits(path) == RegularBits;

    /// <summary>The path that it reads as an input, if it reads one.</summary>
    public string? InputPath => Kind switch
    {
        EndpointKind.Standard => "/dev/stdin",
        EndpointKind.Path => Place,
        _ => null,
    };

    /// <summary>Null if <paramref name="text"/> is not an endpoint for that direction.</summary>
    public static Endpoint? Parse(string text, bool input)
    {
        if (text.StartsWith(UnixPrefix, StringComparison.OrdinalIgnoreCase))
        {
            string path = text[UnixPrefix.Length..];
            return path.Length == 0 ? null : new Endpoint(EndpointKind.Unix, path.StartsWith("///", StringComparison.Ordinal) ? path[2..] : path);
        }

        // A scheme with a mistake in it must not become the name of a file.
        if (Scheme().Match(text) is not { Success: true } scheme)
        {
            return text == "-" ? Standard : new Endpoint(EndpointKind.Path, text);
        }

        if (!Schemes.TryGetValue(scheme.Groups[1].Value, out EndpointKind kind) || !scheme.Value.EndsWith("://", StringComparison.Ordinal)
            || ParseAddress(text[scheme.Length..]) is not { } address)
        {
            return null;
        }

        bool connects = kind is EndpointKind.ZmqPull or EndpointKind.ZmqSub;
        bool fits = kind == EndpointKind.Tcp || (input ? connects && address.Port > 0 && address.Place != "*" : !connects);
        return fits ? address with { Kind = kind } : null;
    }

    /// <summary>Reads <c>HOST:PORT</c>, with an IPv6 host in brackets. Without a host it is loopback. Null if malformed.</summary>
    public static Endpoint? ParseAddress(string text)
    {
        int colon = text.LastIndexOf(':');
        string host = colon > 0 ? text[..colon].Trim('[', ']') : "127.0.0.1";
        bool hasPort = ushort.TryParse(text.AsSpan(colon + 1).TrimEnd('/'), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port);
        return hasPort && (host == "*" || Uri.CheckHostName(host) != UriHostNameType.Unknown) ? new Endpoint(EndpointKind.Tcp, host, port) : null;
    }

    /// <summary>
    /// The host's addresses as of now, IPv4 first; <c>*</c> is every interface, of IPv6 if the machine has that.
    /// </summary>
    /// <exception cref="SocketException">The host is not known.</exception>
    public IPAddress[] Addresses() =>
        Place == "*" ? [Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any]
        : IPAddress.TryParse(Place, out IPAddress? literal) ? [literal]
        : LookUp(Place) is [_, ..] found ? [.. found.OrderBy(address => address.AddressFamily)]
        : throw new SocketException((int)SocketError.HostNotFound);

    /// <summary>The first of <see cref="Addresses"/>, with the port.</summary>
    /// <exception cref="IOException">
    /// The host is not known. That is no refusal: it may be known once the network is up.
    /// </exception>
    public IPEndPoint Resolve()
    {
        try
        {
            return new IPEndPoint(Addresses()[0], Port);
        }
        catch (SocketException failure)
        {
            throw Failed($"the host is not known: {failure.Message}");
        }
    }

    /// <summary>The failure of an operation on this endpoint, in one line.</summary>
    public IOException Failed(string cause) => new($"{this}: {cause}");

    public override string ToString() => UserText.OneLine(Kind switch
    {
        EndpointKind.Standard => "-",
        EndpointKind.Path => Place,
        EndpointKind.Unix => UnixPrefix + Place,
        _ => $"{Schemes.First(scheme => scheme.Value == Kind).Key}://{(Place.Contains(':', StringComparison.Ordinal) ? $"[{Place}]" : Place)}:{Port}",
    });

    [GeneratedRegex(@"^(?:(?<1>[a-z][a-z0-9+_-]*)://|(?<1>tcp|udp|zmq[a-z_-]*):)", RegexOptions.IgnoreCase)]
    private static partial Regex Scheme();
}
