namespace Macaw.Dsp.Estimation.Delays;

internal static class Ranks
{
    /// <summary>The middle value, or the upper of the middle two, by Hoare's selection. The values are left in another order.</summary>
    public static double Median(Span<double> values)
    {
        int middle = values.Length / 2;
        for (int low = 0, high = values.Length - 1; low < high;)
        {
            (double pivot, int left, int right) = (values[middle], low, high);
            while (left <= right)
            {
                while (values[left] < pivot)
                {
                    left++;
                }

                while (pivot < values[right])
                {
                    right--;
                }

                if (left <= right)
                {
                    (values[left], values[right]) = (values[right], values[left]);
                    (left, right) = (left + 1, right - 1);
                }
            }

            (low, high) = (right < middle ? left : low, middle < left ? right : high);
        }

        return values[middle];
    }
}
