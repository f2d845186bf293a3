using System.Diagnostics;

namespace Macaw.Captures.Tests;

/// <summary>Other programs, which write and read the formats with no code of ours.</summary>
internal static class Tools
{
    private const string Interpreter = "/usr/bin/python3";

    /// <summary>Runs a script in <paramref name="folder"/>, or skips the test if a module is missing.</summary>
    public static string Python(string folder, string modules, string script)
    {
        Assert.SkipUnless(File.Exists(Interpreter) && Run(folder, Interpreter, "-c", $"import {modules}").Code == 0, $"needs {Interpreter} with {modules}");
        return Check(folder, Interpreter, "-c", $"import {modules}\n{script}");
    }

    /// <summary>Runs a program that must succeed, and returns its output.</summary>
    public static string Check(string folder, string program, params string[] arguments)
    {
        (int code, string output) = Run(folder, program, arguments);
        Assert.True(code == 0, output);
        return output;
    }

    private static (int Code, string Output) Run(string folder, string program, params string[] arguments)
    {
        using Process process = Process.Start(new ProcessStartInfo(program, arguments) { WorkingDirectory = folder, RedirectStandardOutput = true, RedirectStandardError = true })!;
        Task<string> errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return (process.ExitCode, process.ExitCode == 0 ? output : errors.Result);
    }
}
