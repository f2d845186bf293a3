namespace Macaw.Captures.Tests;

public sealed class UserFilesTests : CaptureTest
{
    [Fact]
    public void A_log_that_is_emptied_from_outside_goes_on_from_its_start()
    {
        Needs.Linux("truncate");
        using Stream log = UserFiles.CreateLog(Write("log", "older and longer"));
        log.Write("first\n"u8);
        Assert.Equal("first\n", Tools.Check(At(""), "cat", "log"));

        Tools.Check(At(""), "truncate", "-s", "0", "log");
        log.Write("second\n"u8);

        Assert.Equal("second\n", Tools.Check(At(""), "cat", "log"));
    }

    [Fact]
    public void A_file_behind_a_descriptor_is_added_to_and_never_emptied()
    {
        Needs.Linux("/dev/fd");
        using FileStream shell = new(Write("out", "old "), FileMode.Append, FileAccess.Write, FileShare.ReadWrite);
        File.CreateSymbolicLink(At("link"), $"/dev/fd/{shell.SafeFileHandle.DangerousGetHandle()}");

        foreach (Func<string, Stream> create in (Func<string, Stream>[])[UserFiles.CreateLog, path => UserFiles.Create(path)])
        {
            using Stream stream = create(At("link"));
            stream.Write("new "u8);
        }

        Assert.Equal("old new new ", Tools.Check(At(""), "cat", "out"));
        Assert.Equal([1, 2, null], ((string[])["/dev/stdout", "/proc/self/fd/2", At("out")]).Select(UserFiles.Descriptor));
    }

    [Fact]
    public void Identity_and_type_are_what_the_system_says()
    {
        Needs.Linux("stat and a FIFO");
        Tools.Check(At(""), "mkfifo", "pipe");
        (ulong device, ulong inode) = FileIdentity.Of(Write("file", "x"))!.Value;

        Assert.Equal($"{device} {inode}\n", Tools.Check(At(""), "stat", "-c", "%d %i", "file"));
        Assert.Equal([0x8000, 0x1000, 0x4000, 0x2000, 0], ((string[])[At("file"), At("pipe"), At(""), "/dev/null", At("absent")]).Select(FileIdentity.TypeBits));
    }
}
