using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>How to read a truth and score against it.</summary>
internal sealed record TruthOptions
{
    public VariableChoice? Variables { get; init; }

    /// <summary>Whether the estimates' H holds a remainder beside the paths.</summary>
    public bool Remainder { get; init; }

    /// <summary>Whether every estimate is first given its best factor for each subcarrier and subarray, whatever the truth says.</summary>
    public bool Aligned { get; init; }

    /// <summary>Whether the rows of an H are found by frame number. If not, they are in the order of the records.</summary>
    public bool ByFrameNumber { get; init; }
}

/// <summary>Gives each record its true channel, from a truth file or from a user's own H, in memory that does not grow with the file.</summary>
internal abstract class TruthSource : IDisposable
{
    /// <summary>Every file that is read.</summary>
    public List<string> Inputs { get; } = [];

    /// <summary>A doubt about whether the truth belongs to the records that were asked for, or null.</summary>
    public virtual string? Doubt => null;

    /// <summary>Reads the whole file once, so that a fault in it is refused before any estimate is made.</summary>
    public static TruthSource Open(RadioSystem system, string path, TruthOptions options) =>
        ArrayFile.Holds(path) ? new Channels(system, path, options) : new Paths(system, path, options);

    /// <summary>Null if there is none. Call it once for each record, in their order; the result is valid until the next call.</summary>
    public abstract TrueChannel? Find(uint stream, ulong frame, int user);

    public abstract void Dispose();

    private sealed class Channels : TruthSource
    {
        private readonly RadioSystem system;
        private readonly TruthOptions options;
        private readonly ChannelFile file;
        private long records;

        public Channels(RadioSystem system, string path, TruthOptions options)
        {
            (this.system, this.options, file) = (system, options, new ChannelFile(system, path, options.Variables));
            Inputs.Add(path);
        }

        public override string? Doubt =>
            options.ByFrameNumber || records == file.Rows ? file.Doubt
                : $"the first axis of H has length {file.Rows}, but the records number {records}";

        public override TrueChannel? Find(uint stream, ulong frame, int user)
        {
            long row = options.ByFrameNumber ? (long)Math.Min(frame, (ulong)file.Frames) * system.Users + user : records++;
            if (row >= file.Rows)
            {
                return null;
            }

            ComplexSingle[] channel = file.Read(row);
            return new TrueChannel(system, (first, band) => channel.AsSpan(first * system.Antennas, band.Length).CopyTo(band), options.Aligned);
        }

        public override void Dispose() => file.Dispose();
    }

    private sealed class Paths : TruthSource
    {
        /// <summary>How far the order of records may differ from the truth file's.</summary>
        private const int MaxWaiting = 256;

        private readonly RadioSystem system;
        private readonly string path;
        private readonly bool aligned;
        private readonly TruthReader reader;
        private readonly List<TruthFrame> waiting = [];
        private (string Name, ComplexVector Factors)? latestAntennas;

        public Paths(RadioSystem system, string path, TruthOptions options)
        {
            (this.system, this.path, aligned) = (system, path, options.Aligned);
            Inputs.Add(path);
            using (TruthReader check = new(path))
            {
                for (TruthFrame? truth = check.Read() ?? throw UserFiles.Refuse(path, "holds no frames"); truth is not null; truth = check.Read())
                {
                    _ = AntennasOf(truth);
                }
            }

            reader = new TruthReader(path);
        }

        public override TrueChannel? Find(uint stream, ulong frame, int user)
        {
            if (Take(stream, frame, user) is not { } truth)
            {
                return null;
            }

            Scene scene = new(truth.Paths.Select((wave, at) => new Wave(wave)
            {
                Shadow = truth.Shadows.ElementAtOrDefault(at) is [var constant, var y, var z] ? new Shadow(constant, y, z) : null,
            }));
            return new TrueChannel(system, scene, AntennasOf(truth), aligned || truth.Radio is { Aligned: true });
        }

        public override void Dispose() => reader.Dispose();

        /// <summary>A line that says nothing of its radio is taken to pass through the system's own calibration.</summary>
        private ComplexVector? AntennasOf(TruthFrame truth)
        {
            if (truth.Radio?.Antennas is not { } name)
            {
                return truth.Radio is null ? ExactChannel.CalibratedAntennas(system) : null;
            }

            if (latestAntennas?.Name != name)
            {
                string file = UserFiles.Inside(Path.GetDirectoryName(path) ?? "", name);
                latestAntennas = (name, ComplexVector.Of(ArrayFile.Read(file, new ArrayShape("z, y", system.AntennasZ, system.AntennasY))));
                Inputs.AddRange(Inputs.Contains(file) ? [] : [file]);
            }

            return latestAntennas.Value.Factors;
        }

        private TruthFrame? Take(uint stream, ulong frame, int user)
        {
            // A stream's lines are in order, so a later one shows that this one is absent.
            int Order(TruthFrame truth) => (truth.Frame, truth.User ?? 0).CompareTo((frame, user));
            Predicate<TruthFrame> reached = truth => truth.Stream == stream && Order(truth) >= 0;
            int at = waiting.FindIndex(reached);
            while (at < 0 && reader.Read() is { } next)
            {
                if (waiting.Count == MaxWaiting)
                {
                    waiting.RemoveAt(0);
                }

                waiting.Add(next);
                at = reached(next) ? waiting.Count - 1 : -1;
            }

            if (at < 0 || Order(waiting[at]) != 0)
            {
                return null;
            }

            TruthFrame found = waiting[at];
            waiting.RemoveAt(at);
            return found;
        }
    }
}
