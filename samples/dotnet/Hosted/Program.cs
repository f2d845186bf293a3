// The pipeline in a host of your own. The arguments are a system description and a file of cf32_le samples.
using System.IO.Pipelines;
using Macaw.Pipeline;
using Macaw.Pipeline.Captures;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
builder.Services.AddMacaw(SystemFile.Load(args[0]), new MacawOptions { Raw = WireFormat.Cf32, Overload = OverloadPolicy.Wait });
builder.Services.AddSingleton<IEstimateSubscriber, Printer>();
using IHost host = builder.Build();
await host.StartAsync();

// A file stands in for the radio, whose driver would fill writer.GetMemory(), then call Advance and FlushAsync.
MacawInput input = host.Services.GetRequiredService<MacawInput>();
PipeWriter writer = input.Writer;
await using FileStream radio = File.OpenRead(args[1]);
await radio.CopyToAsync(writer);
await writer.CompleteAsync();

await input.Completion;
await host.StopAsync();

internal sealed class Printer : IEstimateSubscriber
{
    // The estimate is on loan until this returns. To keep it, call estimate.CopyTo with a ChannelEstimate of your own.
    public void OnEstimate(FrameEstimate estimate) =>
        Console.WriteLine($"{estimate.Status}: {estimate.Paths.Length} paths, predicted NMSE {estimate.NmseDb:F1} dB");
}
