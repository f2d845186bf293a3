using System.Net;
using Macaw.Host.Transports;
using Macaw.Pipeline.Metrics;
using OpenTelemetry;
using OpenTelemetry.Metrics;

namespace Macaw.Host.Live;

/// <summary>Serves the pipeline's meter at <c>/metrics</c>.</summary>
internal static class PrometheusEndpoint
{
    public static IDisposable Open(Endpoint address)
    {
        // The listener answers only to the host names in its prefixes; + is any name, on every interface.
        IPAddress resolved = address.Resolve().Address;
        string[] names = resolved.Equals(IPAddress.Any) ? ["+"]
            : resolved.Equals(IPAddress.Loopback) && Dns.GetHostAddresses("localhost")[0].Equals(resolved) ? ["127.0.0.1", "localhost"]
            : [address.Place];
        try
        {
            return Sdk.CreateMeterProviderBuilder()
                .AddMeter(PipelineMeter.Name)
                .AddPrometheusHttpListener(options =>
                {
                    (options.ScopeInfoEnabled, options.TargetInfoEnabled, options.ScrapeResponseCacheDurationMilliseconds) = (false, false, 0);
                    options.ConfigureHttpListener = (_, listener) =>
                    {
                        listener.Prefixes.Clear();
                        Array.ForEach(names, name => listener.Prefixes.Add($"http://{name}:{address.Port}/metrics/"));
                    };
                })
                .Build();
        }
        catch (Exception failure) when (failure is InvalidOperationException or HttpListenerException or ArgumentException)
        {
            throw new IOException($"--metrics {address.Place}:{address.Port}: cannot listen: {failure.GetBaseException().Message}", failure);
        }
    }
}
