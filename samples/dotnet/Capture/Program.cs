// Reads a capture and estimates each frame. The argument is a SigMF recording, which holds its own system description.
using Macaw.Captures;
using Macaw.Dsp;

using CaptureReader capture = new(args[0]);
using ChannelEstimator estimator = new(capture.System);
ChannelEstimate[] estimates = [.. Enumerable.Range(0, capture.System.Users).Select(_ => new ChannelEstimate())];

while (capture.Read())
{
    if (capture.Unusable != StatusReasons.None)
    {
        Console.Error.WriteLine($"frame {capture.Frame} is left out: {capture.Unusable}");
        continue;
    }

    estimator.EstimateAll(capture.Samples, capture.SymbolsPresent, previous: [], estimates);
    foreach (ChannelEstimate estimate in estimates)
    {
        Console.WriteLine($"{estimate.Status}: {estimate.Paths.Length} paths, predicted NMSE {estimate.NmseDb:F1} dB");
    }
}

foreach (string warning in capture.Warnings)
{
    Console.Error.WriteLine(warning);
}
