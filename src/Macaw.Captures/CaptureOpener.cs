using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures;

/// <summary>Finds out what form a capture has, and opens it with the right reader.</summary>
internal sealed class CaptureOpener(CaptureOptions options)
{
    private const int TarMagicOffset = 257;

    /// <summary>The files that have been opened.</summary>
    public List<string> Inputs { get; } = [];

    public Capture Open(string path)
    {
        if (path.Length > 0 && !File.Exists(path))
        {
            path = Array.Find([path + SigmfNames.Meta, path + SigmfNames.Archive, path + SigmfNames.Data], File.Exists) ?? path;
        }

        if (HasExtension(path, SigmfNames.Meta) || (HasExtension(path, SigmfNames.Data) && options.Raw is null))
        {
            return OpenPair(path);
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

    private static bool HasExtension(string path, string extension) => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    /// <summary>Refuses the forms that people bring and that are not read, and says how to convert each.</summary>
    private static void RefuseForeign(string path, FileSlice file, ReadOnlySpan<byte> head, bool raw)
    {
        if (head.StartsWith("MATLAB"u8) || HasExtension(path, ".mat"))
        {
            throw file.Refuse("MATLAB .mat files are not read; export x(frame, symbol, subcarrier, chain) to .npy with Python: "
                + "numpy.save('capture.npy', scipy.io.loadmat('capture.mat')['x']); or from MATLAB, for --raw cf32_le: "
                + "y = permute(x, [4 3 2 1]); f = fopen('capture.cf32', 'w'); fwrite(f, [real(y(:)) imag(y(:))].', 'float32'); fclose(f);");
        }

        if (!raw && head is ([0x1F, 0x8B, 8, ..] or [0xFD, (byte)'7', (byte)'z', ..] or [(byte)'P', (byte)'K', 3, 4, ..] or [0x28, 0xB5, 0x2F, 0xFD, ..]))
        {
            throw file.Refuse("is compressed; unpack it first (an .npz file is a zip of .npy files)");
        }
    }

    private Capture OpenByContent(string path, FileSlice file)
    {
        byte[] head = new byte[Math.Min(file.Length, 512)];
        file.ReadAt(0, head);
        RefuseForeign(path, file, head, options.Raw is not null);
        if (HasExtension(path, SigmfNames.Archive) || head.AsSpan(Math.Min(TarMagicOffset, head.Length)).StartsWith("ustar"u8))
        {
            ForbidRaw(path, "a SigMF archive");
            file.Dispose();
            return SigmfArchive.Open(path, options.Recording).Open("SigMF archive", GivenSystem(), options.Warn);
        }

        ForbidRecording(path);
        if (head.AsSpan().StartsWith(NpyHeader.Magic) || (HasExtension(path, ".npy") && options.Raw is null))
        {
            ForbidRaw(path, "a NumPy file");
            return NpyCapture.Open(file, NeededSystem(path, "a NumPy file"), options.Warn);
        }

        if (options.Raw is { } raw && !BlockHeader.TryRead(head, out _))
        {
            return RunCapture.Plain(NeededSystem(path, "a headerless file"), file, "headerless samples", raw, 0, file.Length, "--raw", options.Warn);
        }

        // The data file of a recording with core:dataset has any extension.
        if (Array.Find([path + SigmfNames.Meta, Path.ChangeExtension(path, SigmfNames.Meta)], File.Exists) is { } meta)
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

        if (FramedCapture.FirstHeaders(file) is [_, ..] headers)
        {
            ForbidRaw(path, "a framed stream");
            return new FramedCapture(NeededSystem(path, "a framed stream"), file, headers, options.Warn);
        }

        throw file.Refuse(file.Length == 0 ? "is empty" : "is not a SigMF recording, a NumPy file or a framed stream; "
            + "if it holds samples alone, name their datatype, as in --raw cf32_le, and give --system FILE");
    }

    private Capture OpenPair(string path)
    {
        string meta = HasExtension(path, SigmfNames.Meta) ? path : SigmfNames.Stem(path) + SigmfNames.Meta;
        if (meta != path && !File.Exists(meta))
        {
            throw UserFiles.Refuse(path, File.Exists(path)
                ? $"its metadata, {UserText.OneLine(meta)}, is missing; to read the samples alone, give --raw DATATYPE and --system FILE" : "no such file");
        }

        ForbidRaw(path, "SigMF metadata");
        ForbidRecording(path);
        string folder = Path.GetDirectoryName(meta) ?? "";
        return new SigmfReader(Path.GetFileName(meta), name => Track(UserFiles.Inside(folder, name)), name => Track(Path.Combine(folder, name)))
            .Open("SigMF recording", GivenSystem(), options.Warn);
    }

    private FileSlice Track(string path)
    {
        Inputs.Add(path);
        return new FileSlice(path);
    }

    private RadioSystem? GivenSystem() => options.SystemPath is null ? null : SystemFile.Load(options.SystemPath, Inputs);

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
