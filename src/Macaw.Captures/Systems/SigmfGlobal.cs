using System.Text.Json;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>The global object of SigMF metadata, which holds a recording's system.</summary>
internal static class SigmfGlobal
{
    /// <summary>Reads a whole text, and passes over the segments and annotations, which may be long.</summary>
    /// <returns>The global object with only the <paramref name="wanted"/> keys; null if there is none.</returns>
    public static JsonField? Read(TypedJson json, params ReadOnlySpan<string> wanted)
    {
        JsonField? found = null;
        int segmentLists = 0;
        json.Read();
        while (json.Token != JsonTokenType.StartArray && json.ReadKey() is { } key)
        {
            bool isGlobal = Spelling.Same(key, "global");
            if (isGlobal ? found is not null : Spelling.Same(key, "captures") && segmentLists++ > 0)
            {
                throw json.Refuse($"{key}: the key is given twice");
            }

            if (isGlobal)
            {
                found = json.ReadTree("global", wanted);
            }
            else
            {
                json.Skip();
            }
        }

        json.Read();
        return found;
    }
}
