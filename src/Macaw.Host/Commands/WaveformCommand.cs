using System.CommandLine;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Dsp.FrontEnd;
using Macaw.Host.Reports;
using Macaw.Host.Settings;
using Macaw.Host.Transports;
using Macaw.Pipeline;

namespace Macaw.Host.Commands;

/// <summary><c>macaw waveform</c>: the pilots as time-domain samples, for the transmitter to play over and over.</summary>
internal sealed class WaveformCommand
{
    /// <summary>Leaves room for the overshoot of the transmitter's interpolating filters.</summary>
    private const double UsualPeak = 0.7;

    /// <summary>Noise-like pilots stay below this; equal ones, which make a pulse, do not.</summary>
    private const double HighCrestDb = 13;

    private readonly SystemOption system = new() { Required = true, Description = "A system description with the key ofdm." };
    private readonly Option<string> output = new("--out")
    {
        HelpName = "NAME",
        Description = "Write a SigMF recording of this name. With --raw, this file, or - for standard output.",
        Required = true,
    };

    private readonly Setting raw = new("raw", "cf32_le|ci16_le", "Write the samples alone.");
    private readonly Setting user = new("user", "N", "The user whose cyclic shift is sent, from 0. [default: 0]");
    private readonly Setting frames = new("frames", "N", "How many frames. [default: 1]");
    private readonly Setting peak =
        new("peak", "SHARE", $"The largest magnitude, as a share of full scale. [default: {UsualPeak}]");
    private readonly Setting overwrite = new("overwrite", null, "Replace files of that name.");

    private Setting[] Settings => [raw, user, frames, peak, overwrite];

    public static Command Create()
    {
        WaveformCommand waveform = new();
        Command command =
            new("waveform", "Write the pilots as time-domain samples for the transmitter.") { waveform.system, waveform.output };
        Array.ForEach(waveform.Settings, setting => command.Options.Add(setting.Option));
        command.SetAction((parsed, stop) => Task.FromResult(waveform.Run(parsed, stop)));
        return command;
    }

    /// <summary>Scales the samples to a largest magnitude, and returns how far that is above their mean power, in dB.</summary>
    private static double Scale(ComplexSingle[] samples, double peak, OfdmLayout layout)
    {
        double largest = samples.Max(sample => sample.ToComplex().Magnitude);
        double power = samples.Sum(sample => Math.Pow(sample.ToComplex().Magnitude, 2))
            / layout.Prefixes.Sum(prefix => prefix + layout.Size);
        for (int at = 0; at < samples.Length; at++)
        {
            samples[at] = ComplexSingle.From(samples[at].ToComplex() * (peak / largest));
        }

        return 10 * Math.Log10(largest * largest / power);
    }

    private static void WriteZeros(Stream stream, long bytes, CancellationToken stop)
    {
        for (byte[] zeros = new byte[Math.Min(bytes, 1 << 20)]; bytes > 0; bytes -= zeros.Length)
        {
            stop.ThrowIfCancellationRequested();
            stream.Write(zeros, 0, (int)Math.Min(bytes, zeros.Length));
        }
    }

    private int Run(ParseResult parsed, CancellationToken stop)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, Settings);
        RadioSystem radio = system.Load(parsed);
        VariableOption.Of(parsed).RefuseUnused();
        OfdmLayout layout = radio.Ofdm ?? throw UserFiles.Refuse(
            parsed.GetRequiredValue(system),
            "has no key \"ofdm\", which gives the transform's size, the prefix and the pilots' bins");
        WireFormat? format = values.Choice(raw, [.. Enum.GetValues<WireFormat>().Select(one => (one.Name(), one))]);
        int count = values.Count(frames, 1, layout.FrameSamples is null ? 1 : int.MaxValue) ?? 1;
        ComplexSingle[] samples = SenderWaveform.Of(radio, values.Count(user, 0, radio.Users - 1) ?? 0);
        double crestDb = Scale(samples, values.Number(peak, 1e-3, 1) ?? UsualPeak, layout);
        int width = (format ?? WireFormat.Cf32).BytesPerSample();
        byte[] symbols = new byte[samples.Length * width];
        WireSamples.Encode(format ?? WireFormat.Cf32, samples, symbols);

        long length = layout.FrameSamples ?? layout.Anchor + layout.Span;
        using (Stream stream =
            Open(parsed.GetRequiredValue(output), radio, format is not null, values.Switch(overwrite) ?? false))
        {
            for (int frame = 0; frame < count; frame++)
            {
                stop.ThrowIfCancellationRequested();
                WriteZeros(stream, layout.Anchor * width, stop);
                stream.Write(symbols);
                WriteZeros(stream, (length - layout.Anchor - layout.Span) * width, stop);
            }
        }

        Console.Error.WriteLine($"macaw: wrote {Words.Count(count, "frame")} of {length} samples, to be played at "
            + $"{layout.SampleRateHz:0.###} samples a second; the peak is {crestDb:F1} dB above the symbols' mean power");
        if (crestDb > HighCrestDb)
        {
            Console.Error.WriteLine("macaw: warning: such a peak wastes most of a transmitter's power; "
                + "give the system a sequence as its pilots, such as {\"kind\": \"nr-srs\", \"sequence_id\": 7}");
        }

        return ExitCodes.Done;
    }

    private Stream Open(string name, RadioSystem radio, bool headerless, bool replace)
    {
        if (name == "-")
        {
            return headerless && Console.IsOutputRedirected ? StandardOutput.Open()
                : throw new InputException("--out -: standard output takes the samples alone; give --raw, and a pipe or a file");
        }

        string[] files = headerless ? [name] : SigmfWriter.Files(name, radio)[..2];
        OutputGuard.Check(system.Inputs, files);
        SigmfHead.CheckFree(files, replace);
        SigmfHead head = new(Channels: 1, "Pilots for the transmitter.") { SampleRateHz = radio.Ofdm!.SampleRateHz };
        return headerless ? UserFiles.Create(name, replace) : head.Create(files, system: null, radio.CarrierHz, replace);
    }
}
