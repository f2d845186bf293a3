namespace Macaw.Simulation;

/// <summary>The kinds of random scene.</summary>
public enum SceneKind
{
    /// <summary>The MACAW paper's: six single bounces off cylinders, as paraboloids, about a delay cell apart.</summary>
    Paper = 0,

    /// <summary>The paper's with flat reflectors.</summary>
    Spherical = 1,

    /// <summary>Scatterers at one to three times the system's least range.</summary>
    Near = 2,

    /// <summary>Each path at most 0.3 delay cells behind the one before.</summary>
    SameDelay = 3,

    /// <summary>A carrier offset of 0.1 ppm, and a user at 30 km/h.</summary>
    Moving = 4,

    /// <summary>The paper's, traced to each antenna off the real cylinders.</summary>
    Cylinders = 5,

    /// <summary>A box room: exact spherical waves from the user and its images, overlapping in delay.</summary>
    Room = 6,

    /// <summary>The same between the two walls of a long street, with more paths and closer together.</summary>
    Street = 7,

    /// <summary>The paper's with an unlocked oscillator: a carrier offset of up to two cycles a frame, either way.</summary>
    Offset = 8,

    /// <summary>The paper's, with every other path lighting only part of the array.</summary>
    Shadowed = 9,

    /// <summary>Twelve clusters of twenty plane waves, which no short list of paths describes.</summary>
    Clusters = 10,

    /// <summary>The clustered delay line CDL-A of 3GPP TR 38.901: no line of sight, and clusters all round the array.</summary>
    CdlA = 11,

    /// <summary>CDL-B: no line of sight, and many strong, wide clusters.</summary>
    CdlB = 12,

    /// <summary>CDL-C: no line of sight, and narrow clusters.</summary>
    CdlC = 13,

    /// <summary>CDL-D: a line of sight 9 dB above the scattering.</summary>
    CdlD = 14,

    /// <summary>CDL-E: the same, with scattering that comes later.</summary>
    CdlE = 15,
}
