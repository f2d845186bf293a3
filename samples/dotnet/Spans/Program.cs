// The estimator alone. The argument is a file of cf32_le samples from the reference system.
using System.Runtime.InteropServices;
using Macaw.Dsp;

RadioSystem system = new(new SystemDescription { SymbolPeriodSeconds = 8.92e-6, Combiner = CombinerDescription.SeededSrft(7) });
using ChannelEstimator estimator = new(system);
ChannelEstimate estimate = new();

ReadOnlySpan<ComplexSingle> samples = MemoryMarshal.Cast<byte, ComplexSingle>(File.ReadAllBytes(args[0]));
for (; samples.Length >= system.SamplesPerFrame; samples = samples[system.SamplesPerFrame..])
{
    estimator.Estimate(samples[..system.SamplesPerFrame], estimate);
    Console.WriteLine($"{estimate.Status}: {estimate.Paths.Length} paths, predicted NMSE {estimate.NmseDb:F1} dB");
}
