using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tests.Estimation.Wavefronts;

public class WidePatchTests
{
    [Theory]
    [InlineData(512, 512, 100, 300)]
    [InlineData(512, 512, 0, 505)]
    [InlineData(200, 333, 199, 17)]
    public void A_faint_wide_patch_wins_over_a_bright_cell_wherever_it_lies(int binsY, int binsZ, int centreY, int centreZ)
    {
        RealMatrix plane = new(binsY, binsZ);
        for (int at = 0; at < 40 * 40; at++)
        {
            plane[(centreY + binsY - 20 + at / 40) % binsY][(centreZ + binsZ - 20 + at % 40) % binsZ] = 1;
        }

        plane[(centreY + binsY / 2) % binsY][..5].Fill(10);
        (double y, double z) = new WidePatch(binsY, binsZ, new Chirp(95, 0, 95)).Find(plane);
        Assert.InRange(Math.IEEERemainder(y - centreY, binsY), -12, 12);
        Assert.InRange(Math.IEEERemainder(z - centreZ, binsZ), -12, 12);
    }
}
