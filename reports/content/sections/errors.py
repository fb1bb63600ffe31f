"""How the tests depart from being independent and equally scattered."""

from collections.abc import Iterator

from strutcal.calibration.analysis import Analysis
from strutcal.calibration.series.distributions import scatter_envelope
from strutcal.data.rounding import figure
from strutcal.reports.charts.forest import laboratory_chart
from strutcal.reports.charts.ratios import ratios_against
from strutcal.reports.charts.specimens import specimens_of
from strutcal.reports.parts import Details, Figure, Part, ReportSection, ReportTable, named_parts

PLACED = ("sources", "scatter_law")
_MOST_LABORATORIES = 60


def parts(analysis: Analysis) -> Iterator[Part]:
    specimens = specimens_of(analysis)
    fit = specimens.fit
    if (laboratories := fit.laboratories()) is not None:
        drawn = laboratories.nlargest(_MOST_LABORATORIES, "n").sort_values("mean")
        some = f" These {len(drawn)} have the most tests." * (len(drawn) < len(laboratories))
        caption = f"Test ÷ predicted by laboratory, with its number of tests in brackets.{some}"
        cells = laboratories.assign(mean=laboratories["mean"].map(figure))[["lab", "n", "mean"]]
        table = ReportTable("laboratories", cells.set_axis(["laboratory", "tests", "mean"], axis=1))
        found = [
            *named_parts(fit, "sources"),
            Figure("by laboratory", laboratory_chart(specimens, drawn), caption),
            Details([table], "The laboratories as a table", printed=False),
        ]
        yield ReportSection(found, "Laboratories")
    if law := fit.scatter_law:
        envelope = scatter_envelope(law) if fit.errors == "log" else None
        chart = ratios_against(analysis, specimens.quantity(law.expression), envelope=envelope)
        caption = "The band reaches two standard deviations each way." * (envelope is not None)
        found = [*named_parts(fit, "scatter_law"), Figure("scatter law", chart, caption)]
        yield ReportSection(found, "How the scatter changes")
