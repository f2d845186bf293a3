using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>Writes what is known of simulated frames: their paths as a truth file, their H as an array, both or neither.</summary>
internal sealed class TruthOutput(Scenario scenario, string? pathsFile, string? channelFile) : IDisposable
{
    private readonly RadioSystem system = scenario.System;
    private readonly SimulatedRadio radio = scenario.Radio();
    private readonly long[] channelShape = [.. ChannelFile.Shape(scenario.System).Lengths];
    private TruthWriter? paths;
    private ArrayWriter? channels;

    /// <summary>The files that <see cref="Open"/> creates.</summary>
    public string[] Files => [.. new[] { pathsFile, AntennasFile, ResponseFile, channelFile }.OfType<string>()];

    private string? AntennasFile => pathsFile is null || radio.Antennas is null
        ? null
        : Path.ChangeExtension(pathsFile, ".antennas.npy");

    private string? ResponseFile => pathsFile is null || radio.Response is null
        ? null
        : Path.ChangeExtension(pathsFile, ".response.npy");

    /// <summary>Refuses what could not be written for so many frames. It creates nothing.</summary>
    public void Check(long frames)
    {
        bool hasFactors = (AntennasFile ?? ResponseFile) is not null;
        if (hasFactors && Path.Exists(pathsFile)
            && (!FileIdentity.IsRegular(pathsFile) || UserFiles.Descriptor(pathsFile) is not null))
        {
            throw UserFiles.Refuse(
                pathsFile, "is not an ordinary file, and the radio's true factors have to go in a file beside it");
        }

        if (pathsFile is not null && (ArrayFile.IsMatlab(pathsFile) || UserFiles.HasExtension(pathsFile, ".npy")))
        {
            throw UserFiles.Refuse(pathsFile, "--truth writes paths as JSON Lines; for the true H as an array, use --channel");
        }

        if (channelFile is not null)
        {
            ArrayFile.CheckRoom(channelFile, [Math.Min(frames, int.MaxValue) * system.Users, .. channelShape]);
        }
    }

    public void Open()
    {
        paths = pathsFile is null ? null : new TruthWriter(pathsFile);
        channels = channelFile is null ? null : ArrayFile.Create(channelFile, "H", channelShape);
        if (AntennasFile is { } file)
        {
            ArrayFile.Write(file, radio.Antennas!.Value.ToSingle(), channelShape.AsSpan(1));
        }

        if (ResponseFile is { } responseFile)
        {
            ArrayFile.Write(responseFile, radio.Response!.Value.ToSingle(), system.Subcarriers);
        }

        if (paths is not null && channels is null && scenario.Options.IsTraced)
        {
            Console.Error.WriteLine("macaw: warning: these waves are traced exactly, but a truth file stops at cubic phase and tilt, "
                + "so scores against it have a floor; --channel writes the exact H");
        }
    }

    public void Write(long number, SimulatedFrame frame)
    {
        foreach ((int user, TrueChannel truth) in frame.Truths.Index())
        {
            paths?.Write(new TruthFrame(0, (ulong)number, truth.Scene!.Paths)
            {
                User = system.HasUsers ? user : null,
                Polarisations = system.Polarisations,
                PeriodSeconds = scenario.Moves ? scenario.PeriodSeconds : null,
                Shadows = [.. truth.Scene.Waves.Select(wave => wave.Shadow is { } edge ? new[] { edge.Constant, edge.Y, edge.Z } : null)],
                Radio = scenario.Flaws == Flaws.None && (AntennasFile ?? ResponseFile) is null ? null
                    : new TrueRadio(truth.Aligned, Path.GetFileName(AntennasFile), Path.GetFileName(ResponseFile)),
            });
            if (channels is not null)
            {
                truth.CopyTo(channels.Write);
            }
        }
    }

    public void Dispose()
    {
        paths?.Dispose();
        channels?.Dispose();
    }
}
