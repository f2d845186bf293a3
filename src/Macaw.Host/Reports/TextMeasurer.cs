using OxyPlot;

namespace Macaw.Host.Reports;

/// <summary>Measures text without a font, leaving room for DejaVu Sans, the widest that a viewer is likely to fall back on. Draws nothing.</summary>
internal sealed class TextMeasurer : RenderContextBase
{
    public override int ClipCount => 0;

    public override void PushClip(OxyRect clippingRectangle) => throw new NotSupportedException();

    public override void PopClip() => throw new NotSupportedException();

    public override void DrawLine(
        IList<ScreenPoint> points, OxyColor stroke, double thickness, EdgeRenderingMode edgeRenderingMode, double[] dashArray, LineJoin lineJoin) =>
        throw new NotSupportedException();

    public override void DrawPolygon(
        IList<ScreenPoint> points, OxyColor fill, OxyColor stroke, double thickness, EdgeRenderingMode edgeRenderingMode, double[] dashArray, LineJoin lineJoin) =>
        throw new NotSupportedException();

    public override void DrawText(
        ScreenPoint p, string text, OxyColor fill, string fontFamily, double fontSize, double fontWeight, double rotate,
        HorizontalAlignment halign, VerticalAlignment valign, OxySize? maxSize) => throw new NotSupportedException();

    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        new(fontSize * (text ?? "").Sum(Ems), fontSize * 0.9);

    private static double Ems(char letter) => letter switch
    {
        ' ' or '.' or ',' or '-' or '(' or ')' or 'f' or 'i' or 'j' or 'l' or 'r' or 't' or 'I' => 0.38,
        'm' or 'w' or 'M' or 'W' or '%' or > '\u2000' => 1,
        >= 'A' and <= 'Z' => 0.74,
        _ => 0.64,
    };
}
