using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>A truth file. That of a walk also gives the channel between its frames.</summary>
internal sealed class PathTruth : TruthSource
{
    /// <summary>How far the order of records may differ from the truth file's.</summary>
    private const int MaxWaiting = 256;

    private readonly RadioSystem system;
    private readonly string path;
    private readonly TruthOptions options;
    private readonly TruthReader reader;
    private readonly List<TruthFrame> waiting = [];
    private readonly double? walkPeriodSeconds;
    private readonly (long Frames, double Share) ahead;
    private (TrueRadio? Radio, ComplexVector? Antennas, ComplexVector? Response)? latest;

    public PathTruth(RadioSystem system, string path, TruthOptions options)
    {
        (this.system, this.path, this.options) = (system, path, options);
        Inputs.Add(path);
        using (TruthReader check = new(path))
        {
            TruthFrame first = check.Read() ?? throw UserFiles.Refuse(path, "holds no frames");
            walkPeriodSeconds = first.PeriodSeconds;
            for (TruthFrame? truth = first; truth is not null; truth = check.Read())
            {
                Check(truth);
            }
        }

        ahead = Ahead(path, options.HorizonSeconds ?? 0, walkPeriodSeconds ?? system.Description.FramePeriodSeconds);
        if (ahead.Share > 0 && walkPeriodSeconds is null)
        {
            throw UserFiles.Refuse(path, $"has no \"period_s\", so its paths are known only at its frames, and it cannot score "
                + $"{options.HorizonSeconds * 1e3:G6} ms ahead; simulate with --walk, or choose a whole number of frame periods");
        }

        reader = new TruthReader(path);
    }

    public override TrueChannel? Find(uint stream, ulong frame, int user)
    {
        frame += (ulong)ahead.Frames;
        if (Seek(stream, frame, user) is not { } truth)
        {
            return null;
        }

        waiting.Remove(truth);
        Scene scene = SceneOf(truth);
        if (ahead.Share > 0)
        {
            if (Seek(stream, frame + 1, user) is not { } next || next.Paths.Length != truth.Paths.Length)
            {
                return null;
            }

            scene = SceneInterpolation.Between(system, scene, SceneOf(next), ahead.Share, walkPeriodSeconds!.Value);
        }

        (ComplexVector? antennas, ComplexVector? response) = FactorsOf(truth.Radio);
        return new TrueChannel(system, scene, antennas, options.Aligned || truth.Radio is { Aligned: true }, response)
        {
            UpToPhaseAndDelay = options.HorizonSeconds is not null,
        };
    }

    public override void Dispose() => reader.Dispose();

    private static Scene SceneOf(TruthFrame truth) => new(truth.Paths.Select((wave, at) => new Arrival(wave)
    {
        Shadow = truth.Shadows.ElementAtOrDefault(at) is [var constant, var y, var z] ? new Shadow(constant, y, z) : null,
    }));

    private void Check(TruthFrame truth)
    {
        _ = FactorsOf(truth.Radio);
        if (truth.Paths.Length > 0 && truth.Polarisations != system.Polarisations)
        {
            throw UserFiles.Refuse(
                path, $"frame {truth.Frame}: its paths have \"gains\" for {Words.Count(truth.Polarisations, "polarisation")}, "
                + $"but the system has {system.Polarisations}");
        }

        if (options.HorizonSeconds > 0 && truth.PeriodSeconds != walkPeriodSeconds)
        {
            throw UserFiles.Refuse(
                path, $"frame {truth.Frame}: \"period_s\" differs from the first line's; to score ahead, all must agree");
        }
    }

    /// <summary>A line that says nothing of its radio is taken to pass through the system's own calibration.</summary>
    private (ComplexVector? Antennas, ComplexVector? Response) FactorsOf(TrueRadio? radio)
    {
        if (latest is null || latest.Value.Radio != radio)
        {
            ArraySlot antennas = system.Polarisations > 1
                ? ArraySlot.Elements(system.Description)
                : ArraySlot.Antennas(system.Description);
            latest = radio is null ? (radio, ExactChannel.CalibratedAntennas(system), ExactChannel.CalibratedResponse(system))
                : (radio, Load(radio.Antennas, antennas), Load(radio.Response, ArraySlot.Response(system.Description)));
        }

        return (latest.Value.Antennas, latest.Value.Response);
    }

    private ComplexVector? Load(string? name, ArraySlot slot)
    {
        if (name is null)
        {
            return null;
        }

        string file = UserFiles.Inside(Path.GetDirectoryName(path) ?? "", name);
        Inputs.AddRange(Inputs.Contains(file) ? [] : [file]);
        return ComplexVector.Of(ArrayFile.Read(file, ArrayShape.Of(slot)));
    }

    /// <summary>Reads on until it has a line, which stays among those that wait.</summary>
    private TruthFrame? Seek(uint stream, ulong frame, int user)
    {
        // A stream's lines are in order, so a later one shows that this one is absent.
        int Order(TruthFrame truth) => (truth.Frame, truth.User ?? 0).CompareTo((frame, user));
        Predicate<TruthFrame> reached = truth => truth.Stream == stream && Order(truth) >= 0;
        TruthFrame? found = waiting.Find(reached);
        while (found is null && reader.Read() is { } next)
        {
            if (waiting.Count == MaxWaiting)
            {
                waiting.RemoveAt(0);
            }

            waiting.Add(next);
            found = reached(next) ? next : null;
        }

        return found is not null && Order(found) == 0 ? found : null;
    }
}
