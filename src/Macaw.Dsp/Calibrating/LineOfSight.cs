namespace Macaw.Dsp.Calibrating;

/// <summary>A transmitter at a known place. The angles point from the array's centre toward it, as a path's do.</summary>
internal sealed record LineOfSight(double AzimuthDegrees, double ElevationDegrees, double RangeMetres)
{
    /// <summary>Its spherical wave, to the third order in the distance across the array, with a gain of 1 and no delay.</summary>
    public PropagationPath Path(RadioSystem system)
    {
        (double up, double level) = Math.SinCos(double.DegreesToRadians(ElevationDegrees));
        (double spacingY, double spacingZ) = (system.SpacingYMetres, system.SpacingZMetres);

        // Each step along an axis comes this much nearer, and the rest of the step lies across the ray.
        double nearerY = level * Math.Sin(double.DegreesToRadians(AzimuthDegrees)) * spacingY, nearerZ = up * spacingZ;
        double acrossYY = spacingY * spacingY - nearerY * nearerY, acrossYZ = -nearerY * nearerZ, acrossZZ = spacingZ * spacingZ - nearerZ * nearerZ;
        double second = 1 / (RangeMetres * system.WavelengthMetres), third = second / RangeMetres;
        return new PropagationPath
        {
            Gain = 1,
            DirectionY = -nearerY / system.WavelengthMetres,
            DirectionZ = -nearerZ / system.WavelengthMetres,
            CurvatureYY = second * acrossYY,
            CurvatureYZ = second * acrossYZ,
            CurvatureZZ = second * acrossZZ,
            CubicYYY = third * 3 * nearerY * acrossYY,
            CubicYYZ = third * (2 * nearerY * acrossYZ + nearerZ * acrossYY),
            CubicYZZ = third * (2 * nearerZ * acrossYZ + nearerY * acrossZZ),
            CubicZZZ = third * 3 * nearerZ * acrossZZ,
            TiltY = nearerY / RangeMetres,
            TiltZ = nearerZ / RangeMetres,
        };
    }
}
