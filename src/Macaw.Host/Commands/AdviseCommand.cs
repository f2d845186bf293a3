using System.CommandLine;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Settings;
using Macaw.Host.Transports;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Commands;

/// <summary><c>macaw advise</c>: whether an array needs the anisotropic model for a wave.</summary>
internal sealed class AdviseCommand
{
    /// <summary>The largest coordinate. A user this far away sends a plane wave.</summary>
    private const double FarMetres = 1e9;

    private readonly SystemOption system = new();
    private readonly Option<string[]> radii = Numbers("--radii", "R1 R2", "The radii in metres, along y and z, of a wave that arrives head-on; inf for flat.");
    private readonly Option<string[]> reflector = Numbers("--reflector", "X Y Z", "A cylinder's point of reflection, in metres from the array's centre; x is boresight.");
    private readonly Setting curvature = new("curvature", "PER_M", "The cylinder's curvature: one over its radius, 0 for a flat wall.");
    private readonly Option<string[]> axis = Numbers("--axis", "X Y Z", "The cylinder's axis. [default: 0 0 1]");
    private readonly Option<string[]> user = Numbers("--user", "X Y Z", "Where the user is. [default: far away, lighting the reflector from the array's side]");
    private readonly Setting similarity = new("similarity", "S", "The cosine similarity that is good enough. [default: 0.9]");
    private readonly Option<bool> json = new("--json") { Description = "Print one JSON object." };

    public static Command Create()
    {
        AdviseCommand advise = new();
        Command command = new("advise", "Say what a spherical model would lose on a wave, and beyond what distance it is enough.")
        {
            advise.system, advise.radii, advise.reflector, advise.curvature.Option, advise.axis, advise.user, advise.similarity.Option, advise.json,
        };
        command.SetAction(advise.Run);
        return command;
    }

    private int Run(ParseResult parsed)
    {
        RadioSystem radio = system.Load(parsed);
        VariableOption.Of(parsed).RefuseUnused();
        SettingValues values = new SettingValues().AddFlags(parsed, [curvature, similarity]);
        double enough = values.Number(similarity, 0.1, 0.9999) ?? 0.9;
        bool headOn = parsed.GetResult(radii) is not null;
        if (headOn ? new[] { reflector, curvature.Option, axis, user }.Any(option => parsed.GetResult(option) is not null) : parsed.GetResult(reflector) is null)
        {
            throw new InputException("give either --radii R1 R2, or --reflector X Y Z with --curvature PER_M");
        }

        (RayFront wave, double distance) = headOn ? FromRadii(parsed) : FromReflector(parsed, values);

        // Nearer than this a paraboloid says nothing about the wave, and the search for a sphere would have no bound.
        double nearest = radio.DiagonalMetres / 4;
        if (distance < nearest)
        {
            throw new InputException(
                $"{(headOn ? radii : reflector).Name}: {distance:G3} m is too near for this array; the least is {nearest:G3} m, a quarter of its diagonal");
        }

        ModelAdvice advice = new(radio, wave, distance, enough);
        using Stream output = StandardOutput.Open();
        output.Write(Encoding.UTF8.GetBytes((parsed.GetValue(json) ? Json(advice) : Text(advice, enough, headOn)) + "\n"));
        if (distance < radio.MinRangeMetres)
        {
            Console.Error.WriteLine($"macaw: warning: the estimator searches no nearer than min_range_m, {radio.MinRangeMetres:G3} m");
        }

        return ExitCodes.Done;
    }

    private (RayFront Arrival, double Distance) FromRadii(ParseResult parsed)
    {
        double[] given = Read(parsed, radii, radius => radius > 0, "a radius above zero, or inf")!;
        return (RayFront.HeadOn(given[0], given[1]), given.Min());
    }

    private (RayFront Arrival, double Distance) FromReflector(ParseResult parsed, SettingValues values)
    {
        Vector3D? Point(Option<string[]> option) =>
            Read(parsed, option, value => Math.Abs(value) <= FarMetres, "a number from -1e9 to 1e9") is [double x, double y, double z] ? new(x, y, z) : null;
        double bend = values.Number(curvature, 0, 1e6)
            ?? throw new InputException("--reflector needs --curvature: one over the cylinder's radius in metres, or 0 for a flat wall");
        Vector3D point = Point(reflector)!.Value, along = Point(axis) ?? new(0, 0, 1), source = Point(user) ?? point - point.Unit * FarMetres;
        string? fault =
            !(point.X > 0.01 * point.Length) ? "--reflector: must be in front of the array, where x is positive, and not graze it"
            : along.Length == 0 ? "--axis: must not be zero"
            : !(((source - point).Unit - point.Unit).Length > 1e-3) ? "--user: is at the reflector or straight behind it, so nothing is reflected to the array"
            : null;
        return fault is null ? (RayFront.Trace(source, new Reflector(point, along, bend)), point.Length)
            : throw new InputException(fault);
    }

    private static string Json(ModelAdvice advice) => new JsonObject
    {
        ["anisotropy"] = advice.Parameter,
        ["similarity_bound"] = advice.SimilarityBound,
        ["best_spherical_similarity"] = advice.BestSimilarity,
        ["gain_loss_db"] = GainLossDb(advice),
        ["nmse_floor_db"] = FloorDb(advice),
        ["radii_m"] = new JsonArray(Curved(advice.NearRadiusMetres), Curved(advice.FarRadiusMetres)),
        ["enough_beyond_m"] = advice.EnoughBeyondMetres,
        ["always_enough_beyond_m"] = advice.AlwaysEnoughBeyondMetres,
    }.ToJsonString();

    private static string Text(ModelAdvice advice, double enough, bool headOn)
    {
        static string Radius(double metres) => Curved(metres) is null ? "flat" : $"{metres:0.##} m";
        if (advice.IsLine)
        {
            return "A spherical model is enough at any distance: a line of antennas sees only one curvature of a wave, and some sphere has the same.";
        }

        string where = advice.EnoughBeyondMetres == 0 ? "at any distance"
            : $"once {(headOn ? "the smaller radius has grown" : "the reflector is")} beyond {advice.EnoughBeyondMetres:0.#} m";
        return $"""
            Radii at the array     {Radius(advice.NearRadiusMetres)} and {Radius(advice.FarRadiusMetres)}
            Anisotropy             {advice.Parameter:F3}
            Similarity bound       {advice.SimilarityBound:F3}
            Best spherical wave    {advice.BestSimilarity:F3}

            {(advice.BestSimilarity >= enough ? "A spherical model is enough" : "The anisotropic model is needed")} for a similarity of {enough}.
            A spherical model loses {GainLossDb(advice):F2} dB of beamforming gain{(FloorDb(advice) is { } floor ? $", and its NMSE stops at {floor:F1} dB" : "")}.
            By the bound, a sphere is enough for this wave {where},
            and for any reflector beyond {advice.AlwaysEnoughBeyondMetres:0.#} m.
            """;
    }

    private static double? Curved(double radiusMetres) => radiusMetres < FarMetres / 100 ? radiusMetres : null;

    private static double GainLossDb(ModelAdvice advice) => 20 * Math.Log10(1 / advice.BestSimilarity);

    /// <summary>Null for a wave that is a sphere to within the search's own accuracy.</summary>
    private static double? FloorDb(ModelAdvice advice) => 1 - advice.BestSimilarity * advice.BestSimilarity is > 1e-10 and double lost ? 10 * Math.Log10(lost) : null;

    private static Option<string[]> Numbers(string name, string valueNames, string description)
    {
        int count = valueNames.Split(' ').Length;
        return new(name) { HelpName = valueNames, Description = description, Arity = new ArgumentArity(1, count), AllowMultipleArgumentsPerToken = true };
    }

    private static double[]? Read(ParseResult parsed, Option<string[]> option, Func<double, bool> allowed, string expected)
    {
        double One(string text) =>
            double.TryParse(text.Equals("inf", StringComparison.OrdinalIgnoreCase) ? "Infinity" : text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && allowed(value)
                ? value : throw new InputException($"{option.Name}: {UserText.Quote(text)} is not {expected}");
        return parsed.GetValue(option) is not { Length: > 0 } texts ? null
            : texts.Length == option.Arity.MaximumNumberOfValues ? [.. texts.Select(One)]
            : throw new InputException($"{option.Name}: needs {option.Arity.MaximumNumberOfValues} numbers, {option.HelpName}");
    }
}
