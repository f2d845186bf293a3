using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures;

/// <summary>Finds out what form a capture has, and opens it with the right reader.</summary>
internal sealed class CaptureOpener(CaptureOptions options)
{
    /// <summary>The files that have been opened.</summary>
    private List<string> Inputs { get; } = [];

    /// <summary>Opens a capture by its content and checks all that can be checked before the first frame.</summary>
    /// <exception cref="InputException">It is no capture, or does not fit its system.</exception>
    public static Capture Open(string path, CaptureOptions options)
    {
        CaptureOpener opener = new(options);
        Capture capture =
            options.FurtherChains.Count > 0 ? opener.OpenChains([path, .. options.FurtherChains]) : opener.OpenByName(path);
        capture.Inputs = opener.Inputs;
        return capture;
    }

    private Capture OpenByName(string path)
    {
        if (path.Length > 0 && !File.Exists(path))
        {
            path = Array.Find([path + SigmfNames.Meta, path + SigmfNames.Collection, path + SigmfNames.Archive, path + SigmfNames.Data], File.Exists) ?? path;
        }

        if (UserFiles.HasExtension(path, SigmfNames.Meta) || (UserFiles.HasExtension(path, SigmfNames.Data) && options.Raw is null))
        {
            return OpenPair(path);
        }

        if (UserFiles.HasExtension(path, SigmfNames.Collection))
        {
            return OpenCollection(path);
        }

        Inputs.Add(path);
        FileSlice file = new(path);
        try
        {
            return OpenByContent(path, file);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private static bool IsCompressed(ReadOnlySpan<byte> head) =>
        head is [0x1F, 0x8B, 8, ..] or [0xFD, (byte)'7', (byte)'z', ..] or [0x28, 0xB5, 0x2F, 0xFD, ..];

    private Capture OpenByContent(string path, FileSlice file)
    {
        byte[] head = file.Peek(512);
        if (options.Raw is null && IsCompressed(head))
        {
            throw file.Refuse("is compressed; unpack it first");
        }

        if (UserFiles.HasExtension(path, SigmfNames.Archive) || TarArchive.HasHeader(head))
        {
            ForbidRaw(path, "a SigMF archive");
            SigmfArchive archive = new(path, new TarArchive(path, file));
            file.Dispose();
            return archive.Open(GivenSystem(), options);
        }

        ForbidRecording(path);
        if ((options.Raw is null ? ArrayFormat.Of(file) : ArrayFormat.ByContents(file)) is { } format)
        {
            ForbidRaw(path, format.Name);
            RadioSystem system = NeededSystem(path, format.Name);
            return system.Ofdm is not null
                ? new OfdmCapture(system, format.Form, TimeSamples.InArray(file, system.RfChains, options), options.Warn)
                : format == ArrayFormat.NumPy ? NpyCapture.Open(file, system, options.Warn)
                : new ArrayCapture(system, file, format.Form, options);
        }

        if (options.Raw is { } raw && !BlockHeader.TryRead(head, out _))
        {
            return OpenHeaderless(NeededSystem(path, "a headerless file"), [file], raw);
        }

        // Its checksums tell a framed stream for sure, so metadata beside it matters only as the source of a system.
        List<BlockHeader> headers = FramedCapture.FirstHeaders(file);
        bool settled = headers.Count > 0 && (options.SystemPath is not null || options.System is not null);

        // The data file of a recording with core:dataset has any extension.
        string[] beside = [path + SigmfNames.Meta, Path.ChangeExtension(path, SigmfNames.Meta)];
        if (!settled && Array.Find(beside, File.Exists) is { } meta)
        {
            int known = Inputs.Count;
            Capture capture = OpenPair(meta);
            if (meta == path + SigmfNames.Meta || Inputs.Skip(known).Any(input => FileIdentity.Same(input, path)))
            {
                file.Dispose();
                return capture;
            }

            capture.Dispose();
        }

        if (headers.Count > 0)
        {
            ForbidRaw(path, "a framed stream");
            return new FramedCapture(NeededSystem(path, "a framed stream"), file, headers, options.Warn);
        }

        throw file.Refuse(file.Length == 0 ? "is empty"
            : "is not a SigMF recording, a NumPy, MATLAB, HDF5 or Octave file, or a framed stream; "
            + "if it holds samples alone, name their datatype, as in --raw cf32_le, and give --system FILE");
    }

    private Capture OpenChains(string[] paths)
    {
        SampleEncoding raw = options.Raw ?? throw UserFiles.Refuse(paths[1],
            "several files are read only as samples alone, one for each chain; name their datatype, as in --raw ci16_le");
        ForbidRecording(paths[0]);
        RadioSystem system = NeededSystem(paths[0], "a headerless file");
        if (paths.Length != system.RfChains)
        {
            throw new InputException($"{paths.Length} files are given, but the system's rf_chains is {system.RfChains}; "
                + "give one file for each chain, or one that interleaves them all");
        }

        List<FileSlice> files = [];
        try
        {
            foreach (string path in paths)
            {
                files.Add(new FileSlice(path));
                Inputs.Add(!Inputs.Exists(input => FileIdentity.Same(input, path)) ? path
                    : throw UserFiles.Refuse(path, "is given twice, but each chain has a file of its own"));
            }

            return OpenHeaderless(system, [.. files], raw);
        }
        catch
        {
            files.ForEach(file => file.Dispose());
            throw;
        }
    }

    private Capture OpenHeaderless(RadioSystem system, FileSlice[] files, SampleEncoding raw)
    {
        (int chains, string form) =
            files.Length == 1 ? (system.RfChains, "headerless samples") : (1, "a headerless file for each chain");
        if (system.Ofdm is not null)
        {
            return new OfdmCapture(system, form, TimeSamples.Headerless(files, chains, raw, options.Warn), options.Warn);
        }

        RunReader Reader(FileSlice file) =>
            new(system, chains, file, raw, [new SampleRun(0, file.Length / raw.Bytes, 0)], file.Length, options.Warn);
        return new RunCapture(system, files[0].Name, form, [.. files.Select(Reader)], options.Warn) { LabelSource = "--raw" };
    }

    private Capture OpenPair(string path)
    {
        string meta = UserFiles.HasExtension(path, SigmfNames.Meta) ? path : SigmfNames.Stem(path) + SigmfNames.Meta;
        if (meta != path && !File.Exists(meta))
        {
            throw UserFiles.Refuse(path, File.Exists(path)
                ? $"its metadata, {UserText.OneLine(meta)}, is missing; to read the samples alone, give --raw DATATYPE and --system FILE" : "no such file");
        }

        ForbidRaw(path, "SigMF metadata");
        ForbidRecording(path);
        SigmfFolder folder = SigmfFolder.OnDisk(Path.GetDirectoryName(meta) ?? "", Inputs);
        return new SigmfReader(Path.GetFileName(meta), folder, options).Open("SigMF recording", GivenSystem());
    }

    private Capture OpenCollection(string path)
    {
        ForbidRaw(path, "a SigMF collection");
        ForbidRecording(path);
        string home = Path.GetDirectoryName(path) ?? "";
        SigmfFolder folder = SigmfFolder.OnDisk(home, Inputs);
        RadioSystem? given = GivenSystem();
        return SigmfCollection.Open(folder.OpenOwn(Path.GetFileName(path)), Recording, folder, given, options);

        SigmfReader Recording(string name)
        {
            string meta = UserFiles.Inside(home, name);
            return new SigmfReader(Path.GetFileName(meta), SigmfFolder.OnDisk(Path.GetDirectoryName(meta) ?? "", Inputs), options);
        }
    }

    private RadioSystem? GivenSystem() => options.SystemPath is null ? options.System : SystemFile.Load(options.SystemPath, Inputs, options.Variables);

    private RadioSystem NeededSystem(string path, string form) =>
        GivenSystem() ?? throw UserFiles.Refuse(path, $"{form} holds no system description; give one with --system FILE");

    private void ForbidRaw(string path, string form)
    {
        if (options.Raw is not null)
        {
            throw UserFiles.Refuse(path, $"is {form}, which names its own datatype; --raw is for headerless files");
        }
    }

    private void ForbidRecording(string path)
    {
        if (options.Recording is not null)
        {
            throw UserFiles.Refuse(path, "is no archive; --recording chooses among the recordings in one");
        }
    }
}
