using System.CommandLine;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Descriptions;

namespace Macaw.Host.Commands;

/// <summary>The argument and flags that name a capture, for every command that reads one.</summary>
internal sealed class CaptureArguments
{
    private readonly Option<string> raw = new("--raw")
    {
        HelpName = "DATATYPE",
        Description = "Read a headerless file of this SigMF datatype, such as cf32_le or ci16_le.",
    };

    private readonly Option<string> recording = new("--recording") { HelpName = "NAME", Description = "The recording to read from an archive of several." };
    private readonly Argument<string[]> further = new("CHAINS")
    {
        Arity = ArgumentArity.ZeroOrMore,
        Description = "With --raw and a file for each chain, the files of the chains after the first.",
    };

    private readonly List<string> warnings = [];
    private bool released;

    /// <summary>Adds them to <paramref name="command"/>.</summary>
    public CaptureArguments(Command command, bool optional = false)
    {
        Path.Arity = optional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne;
        command.Arguments.Add(Path);
        command.Arguments.Add(further);

        // The list would swallow a misspelt flag.
        further.Validators.Add(given =>
        {
            if (given.Tokens.FirstOrDefault(token => token.Value.StartsWith('-')) is { } flag)
            {
                given.AddError($"Unrecognized command or argument '{UserText.OneLine(flag.Value)}'.");
            }
        });
        command.Options.Add(System);
        command.Options.Add(raw);
        command.Options.Add(recording);
    }

    public Argument<string> Path { get; } = new("CAPTURE")
    {
        Description = "A SigMF recording (either file or the stem), collection or archive, "
            + "a NumPy, MATLAB, HDF5 or Octave array, a saved framed stream, or a headerless file.",
    };

    public Option<string> System { get; } = new("--system") { HelpName = "FILE", Description = "A system description, which overrides the capture's own." };

    /// <summary>Every warning so far.</summary>
    public string[] Warnings
    {
        get
        {
            lock (warnings)
            {
                return [.. warnings];
            }
        }
    }

    /// <summary>Opens the capture. Its warnings wait for <see cref="ShowWarnings"/>, so that a refusal is the only line.</summary>
    public Capture Open(ParseResult parsed)
    {
        SampleEncoding? encoding = parsed.GetValue(raw) is not { } name ? null : SampleEncoding.Parse(name)
            ?? throw new InputException($"--raw: {UserText.Quote(name)} is not known; the datatypes are {string.Join(", ", SampleEncoding.All)}");
        CaptureOptions options = new(parsed.GetValue(System), encoding, parsed.GetValue(recording))
        {
            FurtherChains = parsed.GetValue(further) ?? [],
            Variables = VariableOption.Of(parsed),
            Warn = Warn,
        };
        return CaptureOpener.Open(parsed.GetRequiredValue(Path), options);
    }

    /// <summary>Writes the warnings so far to standard error, and later ones as they come.</summary>
    public void ShowWarnings()
    {
        if (!released)
        {
            released = true;
            warnings.ForEach(Show);
        }
    }

    /// <summary>The same for a command that estimates, which also warns of the combiner's blind spots.</summary>
    public void ShowWarnings(RadioSystem system)
    {
        ShowWarnings();
        if (Coverage.Of(system).Warning is { } blind)
        {
            Warn(blind);
        }
    }

    /// <summary>Any thread may call it.</summary>
    public void Warn(string message)
    {
        lock (warnings)
        {
            warnings.Add(message);
        }

        if (released)
        {
            Show(message);
        }
    }

    private static void Show(string message) => Console.Error.WriteLine($"macaw: warning: {message}");
}
