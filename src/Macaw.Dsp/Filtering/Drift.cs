namespace Macaw.Dsp.Filtering;

/// <summary>A value with its variance.</summary>
internal readonly record struct Normal(double Mean, double Variance);

/// <summary>How a value may change: the variance that one unit of time adds to it, to its rate, and to the rate's rate.</summary>
internal readonly record struct Wander(double Value = 0, double Rate = 0, double Bend = 0)
{
    public bool HasRate => Rate > 0 || Bend > 0;
}

/// <summary>A Kalman filter over one value, its rate, and the rate's rate, which is called its bend.</summary>
internal struct Drift
{
    private double valueValue, valueRate, valueBend, rateRate, rateBend, bendBend;

    public Drift(Normal value, Normal rate, double bendVariance) =>
        ((Value, valueValue), (Rate, rateRate), bendBend) = (value, rate, bendVariance);

    public double Value { get; set; }

    public double Rate { get; set; }

    public double Bend { get; private set; }

    public readonly double Variance => valueValue;

    public readonly double RateVariance => rateRate;

    /// <summary>The value after some more time.</summary>
    public readonly Normal After(double time, in Wander wander)
    {
        double half = time * time / 2;
        double known =
            valueValue + time * (2 * valueRate + time * (rateRate + valueBend + time * rateBend)) + half * half * bendBend;
        double added = time * (wander.Value + time * time * (wander.Rate / 3 + half * wander.Bend / 10));
        return new Normal(Value + time * Rate + half * Bend, Math.Max(known, 0) + added);
    }

    public void Advance(double time, in Wander wander)
    {
        double half = time * time / 2, bendNoise = wander.Bend * time;
        double withRate = valueRate + time * rateRate + half * rateBend, withBend = valueBend + time * rateBend + half * bendBend;
        (Value, valueValue) = After(time, wander);
        valueRate = withRate + time * withBend + half * (wander.Rate + bendNoise * time / 4);
        valueBend = withBend + half * bendNoise / 3;
        rateRate += time * (2 * rateBend + time * bendBend + wander.Rate + bendNoise * time / 3);
        rateBend += time * (bendBend + bendNoise / 2);
        bendBend += bendNoise;
        Rate += time * Bend;
    }

    /// <summary>Adds to the variances of the value, its rate and its bend.</summary>
    public void Widen(double value, double rate, double bend) =>
        (valueValue, rateRate, bendBend) = (valueValue + value, rateRate + rate, bendBend + bend);

    /// <summary>Takes in a measurement of the value.</summary>
    public void Observe(Normal measured)
    {
        double inverse = 1 / (valueValue + measured.Variance), pull = (measured.Mean - Value) * inverse;
        (Value, Rate, Bend) = (Value + valueValue * pull, Rate + valueRate * pull, Bend + valueBend * pull);
        rateRate = Math.Max(rateRate - valueRate * valueRate * inverse, 0);
        rateBend -= valueRate * valueBend * inverse;
        bendBend = Math.Max(bendBend - valueBend * valueBend * inverse, 0);
        double kept = measured.Variance * inverse;
        (valueValue, valueRate, valueBend) = (valueValue * kept, valueRate * kept, valueBend * kept);
    }

    /// <summary>Takes in a measurement of the rate.</summary>
    public void ObserveRate(Normal measured)
    {
        Exchange();
        Observe(measured);
        Exchange();
    }

    private void Exchange() =>
        (Value, Rate, valueValue, rateRate, valueBend, rateBend) = (Rate, Value, rateRate, valueValue, rateBend, valueBend);
}
