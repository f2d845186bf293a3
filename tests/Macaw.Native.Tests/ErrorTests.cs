using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Macaw.Dsp;
using static Macaw.Native.Tests.Api;

namespace Macaw.Native.Tests;

public sealed unsafe class ErrorTests : IDisposable
{
    private const int Samples = 16 * 40 * 8;
    private const int Antennas = 32 * 24;

    private readonly nint handle;

    public ErrorTests() => Assert.Equal(ErrorCode.Success, Open(SystemText, out handle));

    public void Dispose() => Destroy(handle);

    [Theory]
    [InlineData("\"symbols\": 16", "\"symbols\": 0", "symbols")]
    [InlineData("antennas_y", "antenas_y", "antennas_y")]
    [InlineData("}}", "}", "system_json")]
    [InlineData("\"srft\", \"seed\": 7", "\"dense\", \"file\": \"w.npy\"", "macaw_create_from_file")]
    public void A_bad_description_is_refused_and_gives_no_estimator(string good, string bad, string cause)
    {
        AssertFails(ErrorCode.Input, cause, Open(SystemText.Replace(good, bad, StringComparison.Ordinal), out nint none));
        Assert.Equal(0, none);
    }

    [Fact]
    public void A_message_is_one_line_of_whole_characters_however_long_its_cause()
    {
        AssertFails(ErrorCode.Input, "no such file", Open("missing\n.json", out _, isPath: true));
        Assert.DoesNotContain('\n', LastError);
        AssertFails(ErrorCode.Input, "波", Open(new string('波', 5000), out _, isPath: true));
        Assert.DoesNotContain('\uFFFD', LastError);
    }

    [Theory]
    [InlineData(65, 0, 0, 0, "path count")]
    [InlineData(0, -1, 0, 0, "cap")]
    [InlineData(0, 0, 1000, 0, "thread")]
    [InlineData(0, 0, 0, -1, "budget")]
    [InlineData(0, 0, 0, double.NaN, "budget")]
    [InlineData(0, 0, 0, double.PositiveInfinity, "budget")]
    public void An_option_out_of_range_is_refused(int paths, int maxPaths, int threads, double budgetMs, string cause)
    {
        NativeOptions options = Sized<NativeOptions>() with { Paths = paths, MaxPaths = maxPaths, Threads = threads, BudgetMs = budgetMs };
        AssertFails(ErrorCode.Input, cause, Open(SystemText, out _, &options));
    }

    [Fact]
    public void Null_pointers_are_refused()
    {
        nint made;
        ComplexSingle sample;
        NativeResult result = Sized<NativeResult>();
        AssertFails(ErrorCode.Argument, "system_json is NULL", Create(null, null, &made));
        AssertFails(ErrorCode.Argument, "path is NULL", CreateFromFile(null, null, &made));
        AssertFails(ErrorCode.Argument, "estimator is NULL", Create((byte*)&sample, null, null));
        AssertFails(ErrorCode.Argument, "estimator is NULL", Estimate(0, &sample, Samples, null, 0, &result));
        AssertFails(ErrorCode.Argument, "samples is NULL", Estimate(handle, null, Samples, null, 0, &result));
        AssertFails(ErrorCode.Argument, "macaw_result is NULL", Estimate(handle, &sample, Samples, null, 0, null));
        AssertFails(ErrorCode.Argument, "macaw_info is NULL", GetInfo(handle, null));
        AssertFails(ErrorCode.Argument, "macaw_path is NULL", GetPath(handle, 0, null));
        AssertFails(ErrorCode.Argument, "channel is NULL", Reconstruct(handle, 0, null, Antennas));
        AssertFails(ErrorCode.Argument, "weights is NULL", GetWeights(handle, 0, null, Antennas));
        AssertFails(ErrorCode.Argument, "macaw_result is NULL", SelectUser(handle, 0, null));
        AssertFails(ErrorCode.Argument, "macaw_finding is NULL", GetFinding(handle, 0, null));
        AssertFails(ErrorCode.Argument, "macaw_beam_gain is NULL", FormBeam(handle, &sample, Antennas, null));
        AssertFails(ErrorCode.Argument, "weights is NULL", FormDigitalBeam(handle, null, Antennas, 0, &sample, 8));
        AssertFails(ErrorCode.Argument, "chain_weights is NULL", FormDigitalBeam(handle, &sample, Antennas, 0, null, 8));
        AssertFails(ErrorCode.Argument, "samples is NULL", EstimateBatch(handle, null, Samples, null, 0, &result, 1, null, 0));
        AssertFails(ErrorCode.Argument, "macaw_path is NULL", EstimateBatch(handle, &sample, Samples, null, 0, &result, 1, null, 1));
        Assert.Equal(ErrorCode.Success, Destroy(0));
    }

    [Fact]
    public void Wrong_lengths_and_flags_are_refused_before_a_buffer_is_touched()
    {
        ComplexSingle one;
        NativeResult result = Sized<NativeResult>();
        NativePath path = Sized<NativePath>();
        ulong wraps = 1UL << 32;
        AssertFails(ErrorCode.Argument, $"a frame has {Samples}", Estimate(handle, &one, 2 * Samples, null, 0, &result));
        AssertFails(ErrorCode.Argument, $"a frame has {Samples}", Estimate(handle, &one, (nuint)(wraps + Samples), null, 0, &result));
        AssertFails(ErrorCode.Argument, "flags is 3", Estimate(handle, &one, Samples, null, 3, &result));
        AssertFails(ErrorCode.Argument, "has 0 paths", GetPath(handle, 0, &path));
        AssertFails(ErrorCode.Argument, "has 0 paths", GetPath(handle, uint.MaxValue, &path));
        AssertFails(ErrorCode.Argument, "multiple", Reconstruct(handle, 0, &one, 0));
        AssertFails(ErrorCode.Argument, "multiple", Reconstruct(handle, 0, &one, Antennas + 1));
        AssertFails(ErrorCode.Argument, "run past", Reconstruct(handle, 39, &one, 2 * Antennas));
        AssertFails(ErrorCode.Argument, "run past", Reconstruct(handle, uint.MaxValue, &one, Antennas));
        AssertFails(ErrorCode.Argument, "run past", Reconstruct(handle, 0, &one, (nuint)((wraps + 1) * Antennas)));

        NativeFinding finding = Sized<NativeFinding>();
        NativeBeamGain gain = Sized<NativeBeamGain>();
        AssertFails(ErrorCode.Argument, "observations from number 127 on run past", GetWeights(handle, 127, &one, 2 * Antennas));
        AssertFails(ErrorCode.Argument, "user is 1", SelectUser(handle, 1, &result));
        AssertFails(ErrorCode.Argument, "has 0 findings", GetFinding(handle, 0, &finding));
        AssertFails(ErrorCode.Argument, $"has {Antennas} antennas", FormBeam(handle, &one, 2 * Antennas, &gain));
        AssertFails(ErrorCode.Argument, "has 8 chains", FormDigitalBeam(handle, &one, Antennas, 0, &one, 9));
        AssertFails(ErrorCode.Argument, "subcarrier is 40", FormDigitalBeam(handle, &one, Antennas, 40, &one, 8));
        AssertFails(ErrorCode.Argument, $"a frame has {Samples}", EstimateBatch(handle, &one, Samples + 1, null, 0, &result, 1, null, 0));
        AssertFails(ErrorCode.Argument, "is 2 x 1", EstimateBatch(handle, &one, 2 * Samples, null, 0, &result, 1, null, 0));
    }

    [Fact]
    public void A_destroyed_estimator_is_refused_even_after_another_is_made()
    {
        NativeInfo info = Sized<NativeInfo>();
        Assert.Equal(ErrorCode.Success, Destroy(handle));
        Assert.Equal(ErrorCode.Success, Open(SystemText, out nint next));
        AssertFails(ErrorCode.Argument, "destroyed", GetInfo(handle, &info));
        AssertFails(ErrorCode.Argument, "destroyed", Destroy(handle));
        Assert.Equal(ErrorCode.Success, Destroy(next));
    }

    [Fact]
    public void An_overlapping_call_is_refused_and_does_not_release_the_first()
    {
        NativeInfo info = Sized<NativeInfo>();
        using (Handle.Enter(handle))
        {
            AssertFails(ErrorCode.Busy, "another thread", GetInfo(handle, &info));
            AssertFails(ErrorCode.Busy, "another thread", Destroy(handle));
        }

        Assert.Equal(ErrorCode.Success, GetInfo(handle, &info));
    }

    [Fact]
    public void Each_thread_has_its_own_last_error()
    {
        AssertFails(ErrorCode.Argument, "NULL", GetInfo(handle, null));
        string? seen = null;
        Thread other = new(() => seen = LastError);
        other.Start();
        other.Join();
        Assert.Equal("", seen);
    }

    [Theory]
    [InlineData(0u)]
    [InlineData(24u)]
    [InlineData(33u)]
    [InlineData(0xDEADBEE0u)]
    public void A_size_that_was_not_set_is_refused(uint size)
    {
        NativeInfo info = default(NativeInfo) with { Size = size };
        AssertFails(ErrorCode.Argument, "sizeof(macaw_info)", GetInfo(handle, &info));
    }

    [Fact]
    public void A_caller_with_a_newer_header_gets_zeros_and_may_not_set_what_is_unknown()
    {
        int* words = stackalloc int[] { 64, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1 };
        Assert.Equal(ErrorCode.Success, GetInfo(handle, (NativeInfo*)words));
        Assert.Equal([64, 32, 24, 40, 8, 16], new Span<int>(words, 6).ToArray());
        Assert.Equal([0, 0, -1], new Span<int>(words + 14, 3).ToArray());

        int* options = stackalloc int[] { 56, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 };
        Assert.Equal(ErrorCode.Success, Open(SystemText, out nint made, (NativeOptions*)options));
        Assert.Equal(ErrorCode.Success, Destroy(made));
        options[13] = 1;
        AssertFails(ErrorCode.Argument, "does not have", Open(SystemText, out _, (NativeOptions*)options));
    }

    [Fact]
    public void A_caller_with_the_first_header_has_nothing_touched_past_its_structs()
    {
        int* options = stackalloc int[] { 24, 0, 0, 0, 0, 0, -1, -1, -1, -1, -1, -1 };
        Assert.Equal(ErrorCode.Success, Open(SystemText, out nint made, (NativeOptions*)options));
        Assert.Equal(ErrorCode.Success, Destroy(made));

        int* info = stackalloc int[] { 32, 0, 0, 0, 0, 0, 0, 0, -1 };
        Assert.Equal(ErrorCode.Success, GetInfo(handle, (NativeInfo*)info));
        Assert.Equal((32, 16, -1), (info[0], info[5], info[8]));

        int* result = stackalloc int[] { 40, -1, 0, 0, 0, 0, 0, 0, 0, 0, -1 };
        fixed (ComplexSingle* silence = new ComplexSingle[Samples])
        {
            Assert.Equal(ErrorCode.Success, Estimate(handle, silence, Samples, null, 0, (NativeResult*)result));
        }

        Assert.Equal((40, (int)EstimateStatus.NoSignal, -1), (result[0], result[1], result[10]));
    }

    [Fact]
    public void The_header_has_the_library_s_constants_and_functions()
    {
        string header = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "macaw.h"));
        IEnumerable<(string, int)> Constants(string group) => Regex.Matches(header, $@"MACAW_{group}_(\w+) = (\d+)")
            .Select(match => (match.Groups[1].Value.Replace("_", "", StringComparison.Ordinal), int.Parse(match.Groups[2].ValueSpan, provider: null)));
        static IEnumerable<(string, int)> Members<T>(params T[] except)
            where T : struct, Enum => Enum.GetValues<T>().Except(except).Select(value => (value.ToString().ToUpperInvariant(), (int)(object)value));

        Assert.Equal(Members(ErrorCode.Success), Constants("ERROR"));
        Assert.Equal(Members<HardwarePart>(), Constants("PART"));
        Assert.Equal(Members(EstimateStatus.Dropped), Constants("STATUS"));
        Assert.Equal(Members(StatusReasons.None, StatusReasons.Overload, StatusReasons.OtherCarrier), Constants("REASON"));
        Assert.Equal(
            typeof(Exports).GetMethods().SelectMany(method => method.GetCustomAttributes(false)).OfType<UnmanagedCallersOnlyAttribute>().Select(export => export.EntryPoint).Order(),
            Regex.Matches(header, @"^(?:int |const char \*)(macaw_\w+)\(", RegexOptions.Multiline).Select(match => match.Groups[1].Value).Order());
        Assert.Equal(typeof(RadioSystem).Assembly.GetName().Version!.ToString(3), Marshal.PtrToStringUTF8((nint)Api.Version()));
    }
}
