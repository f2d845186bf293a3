using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Macaw.Pipeline;

/// <summary>Adds the pipeline to a host.</summary>
public static class MacawServiceCollectionExtensions
{
    /// <summary>
    /// Adds a hosted service that estimates the frames written to <see cref="MacawInput"/> and hands each result to every registered
    /// <see cref="IEstimateSubscriber"/>. Starting the host warms it up; stopping the host publishes what is in flight.
    /// </summary>
    /// <exception cref="InputException">An option is out of range.</exception>
    /// <exception cref="InvalidOperationException">The host has a pipeline already.</exception>
    public static IServiceCollection AddMacaw(this IServiceCollection services, RadioSystem system, MacawOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        ArgumentNullException.ThrowIfNull(system);
        options ??= new MacawOptions();
        options.Validate();
        if (services.Any(service => service.ServiceType == typeof(FramePipeline)))
        {
            throw new InvalidOperationException("A host holds one Macaw pipeline. Send several users through it as streams.");
        }

        services.TryAddSingleton(system);
        services.AddSingleton(_ => new MacawInput());
        services.AddSingleton(provider => new FramePipeline(system, options with { Overtaking = true }, provider.GetServices<IEstimateSubscriber>()));
        return services.AddHostedService<MacawService>();
    }
}
