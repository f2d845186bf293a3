namespace Macaw.Dsp.Estimation.Delays;

/// <summary>The delays at which a frame's search came to nothing. One is not tried again until its energy has changed.</summary>
internal sealed class DelayAttempts(DelaySpectrum spectrum, int pathsInRound)
{
    /// <summary>Searches that may come to nothing before a frame is given up.</summary>
    public const int MaxFailures = 6;

    private readonly List<(int Ticks, double Energy)> failed = new(MaxFailures + 2 * pathsInRound);
    private readonly List<(int Ticks, double Energy)> pending = new(pathsInRound);
    private int pathsBefore;

    public bool Exhausted => failed.Count >= MaxFailures;

    public void Clear()
    {
        failed.Clear();
        pending.Clear();
    }

    /// <summary>Starts a round. If the joint fit kept none of what the last round found, those delays count as failures too.</summary>
    public void BeginRound(int paths)
    {
        if (paths <= pathsBefore && !Exhausted)
        {
            foreach ((int Ticks, double Energy) attempt in pending)
            {
                failed.Add(attempt);
            }
        }

        pending.Clear();
        pathsBefore = paths;
    }

    public void Add(int ticks, double energy, bool found) => (found ? pending : failed).Add((ticks, energy));

    public bool HasFailed(int ticks, double energy)
    {
        foreach ((int failedTicks, double failedEnergy) in failed)
        {
            if (spectrum.CellsApart(ticks, failedTicks) < 0.5 && Math.Abs(energy - failedEnergy) < 0.1 * failedEnergy)
            {
                return true;
            }
        }

        return false;
    }
}
