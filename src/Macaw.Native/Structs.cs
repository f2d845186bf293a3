using Macaw.Dsp;

namespace Macaw.Native;

// The structs of macaw.h, field for field. Released fields never move. A struct that grows keeps its FirstSize, and has
// no padding, since a later field could not tell its own bytes from an old caller's padding.

/// <summary>A struct that starts with its own size, as the caller compiled it.</summary>
internal interface ISized
{
    static abstract string Name { get; }

    /// <summary>The size in the first release: the least that a caller may pass.</summary>
    static abstract int FirstSize { get; }
}

internal readonly record struct NativeOptions(
    uint Size, int Paths, int MaxPaths, int Threads, double BudgetMs, int Remainder, int ShifterBits, nint Arrays, nuint ArrayCount) : ISized
{
    public static string Name => "macaw_options";

    public static int FirstSize => 24;

    public EstimatorOptions ToOptions()
    {
        EstimatorOptions defaults = new();
        return defaults with
        {
            Paths = Paths == 0 ? null : Paths,
            MaxPaths = MaxPaths == 0 ? defaults.MaxPaths : MaxPaths,
            Threads = Threads == 0 ? defaults.Threads : Threads,
            Remainder = Remainder != 0,

            // The conversion saturates and takes NaN to zero, so the estimator refuses both as out of range.
            Budget = BudgetMs == 0 ? null : TimeSpan.FromTicks((long)Math.Ceiling(BudgetMs * TimeSpan.TicksPerMillisecond)),
        };
    }
}

internal readonly record struct NativeInfo(
    uint Size, int AntennasY, int AntennasZ, int Subcarriers, int RfChains, int Symbols, int VectorBits, int Reserved,
    int Users, int Polarisations, nint Warning, int Ports, int Reserved3) : ISized
{
    public static string Name => "macaw_info";

    public static int FirstSize => 32;

    public static NativeInfo Of(RadioSystem system, int vectorBits, nint warning) => new(
        0, system.AntennasY, system.AntennasZ, system.Subcarriers, system.RfChains, system.Symbols, vectorBits, 0,
        system.Users, system.Polarisations, warning, system.Ports, 0);
}

internal readonly record struct NativeResult(
    uint Size, EstimateStatus Status, StatusReasons Reasons, int PathCount, double SnrDb, double NoiseVariance, double NmseDb,
    int User, int FindingCount, double TimingAdvanceSeconds) : ISized
{
    public static string Name => "macaw_result";

    public static int FirstSize => 40;

    public static NativeResult Of(ChannelEstimate estimate) => new(
        0, estimate.Status, estimate.Reasons, estimate.Paths.Length,
        estimate.SnrDb ?? double.NaN, estimate.NoiseVariance ?? double.NaN, estimate.NmseDb ?? double.NaN,
        estimate.User, estimate.Hardware.Length, estimate.TimingAdvanceSeconds ?? double.NaN);
}

internal readonly record struct NativeFinding(
    uint Size, HardwarePart Part, int Index, int LeftOut, double GainDb, double PhaseDegrees, double DelaySeconds, double NoiseDb) : ISized
{
    public static string Name => "macaw_finding";

    public static int FirstSize => 48;

    public static NativeFinding Of(in HardwareFinding finding) =>
        new(0, finding.Part, finding.Index, finding.IsLeftOut ? 1 : 0, finding.GainDb, finding.PhaseDegrees, finding.DelaySeconds, finding.NoiseDb);
}

internal readonly record struct NativeBeamGain(uint Size, uint Reserved, double GainDb, double FarFieldGainDb) : ISized
{
    public static string Name => "macaw_beam_gain";

    public static int FirstSize => 24;

    public static NativeBeamGain Of(BeamGain gain) => new(0, 0, gain.GainDb ?? double.NaN, gain.FarFieldGainDb ?? double.NaN);
}

internal readonly record struct NativePath(
    uint Size, uint Reserved, double GainReal, double GainImaginary, double DelaySeconds, double DirectionY, double DirectionZ,
    double CurvatureYY, double CurvatureYZ, double CurvatureZZ, double CubicYYY, double CubicYYZ, double CubicYZZ, double CubicZZZ,
    double TiltY, double TiltZ, double CyclesPerSymbol, double AzimuthDegrees, double ElevationDegrees,
    double NearRadiusMetres, double FarRadiusMetres, double SecondGainReal, double SecondGainImaginary, long Id, double DopplerHz,
    double DelayUncertaintySeconds, double AzimuthUncertaintyDegrees, double ElevationUncertaintyDegrees,
    double CurvatureYYUncertainty, double CurvatureYZUncertainty, double CurvatureZZUncertainty,
    double InverseRadiusUncertainty) : ISized
{
    public static string Name => "macaw_path";

    public static int FirstSize => 160;

    public static NativePath Of(in PropagationPath path, RadioSystem system)
    {
        static double Seen(double deviation) => deviation > 0 ? deviation : double.NaN;
        PathGeometry geometry = path.Geometry(system);
        return new(
            0, 0, path.Gain.Real, path.Gain.Imaginary, path.DelaySeconds, path.DirectionY, path.DirectionZ,
            path.CurvatureYY, path.CurvatureYZ, path.CurvatureZZ, path.CubicYYY, path.CubicYYZ, path.CubicYZZ, path.CubicZZZ,
            path.TiltY, path.TiltZ, path.CyclesPerSymbol, geometry.AzimuthDegrees ?? double.NaN, geometry.ElevationDegrees ?? double.NaN,
            geometry.NearRadiusMetres ?? double.NaN, geometry.FarRadiusMetres ?? double.NaN,
            path.SecondGain.Real, path.SecondGain.Imaginary, path.Id, path.DopplerHz ?? double.NaN,
            Seen(path.Uncertainty.DelaySeconds),
            geometry.AzimuthUncertaintyDegrees ?? double.NaN, geometry.ElevationUncertaintyDegrees ?? double.NaN,
            Seen(path.Uncertainty.CurvatureYY), Seen(path.Uncertainty.CurvatureYZ), Seen(path.Uncertainty.CurvatureZZ),
            geometry.InverseRadiusUncertainty ?? double.NaN);
    }
}
