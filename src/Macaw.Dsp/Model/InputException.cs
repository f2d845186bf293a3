namespace Macaw.Dsp;

/// <summary>Input that is refused. The message is one line for the user: the file, the place in it, and the cause.</summary>
public sealed class InputException : Exception
{
    /// <summary>Refuses input for the reason in <paramref name="message"/>.</summary>
    public InputException(string message)
        : base(message)
    {
    }

    /// <summary>Refuses input for the reason in <paramref name="message"/>, which <paramref name="innerException"/> revealed.</summary>
    public InputException(string message, Exception innerException)
        : base(message, innerException)
    {
    }
}
