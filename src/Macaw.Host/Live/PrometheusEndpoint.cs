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
        // The listener answers only to the host name in its prefix; + is any name, on every interface.
        bool everywhere = address.Resolve().Address.Equals(IPAddress.Any);
        try
        {
            return Sdk.CreateMeterProviderBuilder()
                .AddMeter(PipelineMeter.Name)
                .AddPrometheusHttpListener(options =>
                {
                    (options.Host, options.Port) = (everywhere ? "127.0.0.1" : address.Place, address.Port);
                    (options.ScopeInfoEnabled, options.TargetInfoEnabled, options.ScrapeResponseCacheDurationMilliseconds) = (false, false, 0);
                    options.ConfigureHttpListener = (_, listener) =>
                    {
                        if (everywhere)
                        {
                            listener.Prefixes.Clear();
                            listener.Prefixes.Add($"http://+:{address.Port}/metrics/");
                        }
                    };
                })
                .Build();
        }
        catch (Exception failure) when (failure is InvalidOperationException or HttpListenerException)
        {
            throw new IOException($"--metrics {address.Place}:{address.Port}: cannot listen: {failure.GetBaseException().Message}", failure);
        }
    }
}
