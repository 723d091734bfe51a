"""The report's sections on the sum and on the comparison, if the user has made them."""

from dataclasses import replace

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion

from ..analysis.comparison import saved_comparison
from ..analysis.inputs import AnalysisInput
from ..analysis.summation import FEED_COLUMNS, LoudspeakerSum, feed_table, sum_figure, sum_sentence
from .levels import without_microphones
from .markup import ReportSection, bullets, pictures, table, tag

_SUMMED = "With the loudspeakers playing together, a smaller spread means a more even bass."
_COMPARED = {
    "Compared maps": "A and B on one scale, and their difference, which is red where A is higher.",
    "Compared responses": "The average responses, and how much louder A is than B.",
}


def sum_section(given: AnalysisInput, progress: Progress) -> ReportSection | None:
    """Return the loudspeakers' settings and their sum, or None if none was changed."""
    if not given.session.feeds or given.loaded.whole.loudspeakers == 1:
        return None
    summed = LoudspeakerSum.of(without_microphones(given), portion(progress, 0, 0.6))
    if not any(feed.on for feed in summed.feeds):
        raise InputError("All loudspeakers are switched off.")
    sentence = f"{_SUMMED} {sum_sentence(summed)}"
    caption = (
        "The loudspeakers playing together with the settings in the table. The narrower the "
        "shading, the more alike all places sound."
    )
    parts = [
        tag("p", sentence),
        table(FEED_COLUMNS, feed_table(summed)),
        pictures([replace(sum_figure(summed, portion(progress, 0.6, 1)), columns=2)], caption),
    ]
    return ReportSection(parts, [sentence])


def comparison_section(given: AnalysisInput, progress: Progress) -> ReportSection | None:
    """Return the maps and the responses of A and B, or None if no B was chosen."""
    if (found := saved_comparison(without_microphones(given), progress)) is None:
        return None
    finding = f"{found.names}. {found.summary}"
    parts = [tag("p", finding), bullets(found.remarks)]
    for name, figure in found.figures().items():
        parts.append(pictures([figure], _COMPARED.get(name, "")))
    return ReportSection(parts, [finding])
