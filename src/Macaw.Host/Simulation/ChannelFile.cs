using Macaw.Captures;
using Macaw.Dsp;

namespace Macaw.Host.Simulation;

/// <summary>A user's own H, shaped as <c>--channel</c> writes it: a row for each frame, or for each user of each frame.</summary>
internal sealed class ChannelFile : IDisposable
{
    private readonly ArrayReader reader;
    private readonly ComplexSingle[] row;

    /// <summary>Reads the whole file once, so that a fault in it is refused before any work is done.</summary>
    public ChannelFile(RadioSystem system, string path, VariableChoice? variables)
    {
        reader = ArrayFile.OpenFrames(path, Shape(system), variables);
        row = new ComplexSingle[reader.RowLength];
        Frames = Rows / system.Users;
        try
        {
            if (FindFault(system) is { } fault)
            {
                throw UserFiles.Refuse(path, fault);
            }
        }
        catch
        {
            reader.Dispose();
            throw;
        }
    }

    public long Rows => reader.Rows;

    public long Frames { get; }

    /// <summary>A doubt about whether this is the array that the user meant, or null.</summary>
    public string? Doubt => reader.Doubt;

    /// <summary>The shape of one row. It has an axis of polarisations only if there are two.</summary>
    public static ArrayShape Shape(RadioSystem system) => system.Polarisations > 1
        ? new("subcarrier, polarisation, z, y", system.Subcarriers, system.Polarisations, system.AntennasZ, system.AntennasY)
        : new("subcarrier, z, y", system.Subcarriers, system.AntennasZ, system.AntennasY);

    /// <summary>One row, valid until the next call.</summary>
    public ComplexSingle[] Read(long index)
    {
        reader.Read(index, row);
        return row;
    }

    public void Dispose() => reader.Dispose();

    private string? FindFault(RadioSystem system)
    {
        if (Rows == 0)
        {
            return "holds no frames";
        }

        if (Rows % system.Users != 0)
        {
            return $"its first axis has length {Rows}, but the system has {system.Users} users, and each frame needs a row for each";
        }

        for (long index = 0; index < Rows; index++)
        {
            int bad = Array.FindIndex(Read(index), value => !(float.IsFinite(value.Real) && float.IsFinite(value.Imaginary)));
            if (bad >= 0)
            {
                string place = new ArraySlot("H", "", Shape(system).Lengths).IndexText(bad);
                return $"the value at [{index}, {place.TrimStart('[')} is not a finite single-precision number";
            }
        }

        return null;
    }
}
