"""The report's sections on the sum and on the comparison, if the user has made them."""

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion

from ..analysis.comparison import saved_comparison
from ..analysis.inputs import AnalysisInput
from ..analysis.summation import FEED_COLUMNS, LoudspeakerSum, feed_table, sum_figure, sum_sentence
from .markup import Section, bullets, pictures, table, tag

_COMPARED = {
    "Compared maps": "A and B on one scale, and their difference, which is red where A is higher.",
    "Compared responses": "The average responses, and how much louder A is than B.",
}


def sum_section(given: AnalysisInput, progress: Progress) -> Section | None:
    """Return the loudspeakers' settings and their sum, or None if none was changed."""
    if not given.session.feeds or given.loaded.whole.loudspeakers == 1:
        return None
    summed = LoudspeakerSum.of(given, portion(progress, 0, 0.6))
    if not any(feed.on for feed in summed.feeds):
        raise InputError("All loudspeakers are switched off.")
    sentence = sum_sentence(summed)
    caption = (
        "The loudspeakers playing together with the settings in the table. The narrower the "
        "shading, the more alike all places sound."
    )
    parts = [
        tag("p", sentence),
        table(FEED_COLUMNS, feed_table(summed)),
        pictures([sum_figure(summed, portion(progress, 0.6, 1))], caption),
    ]
    return Section(parts, [f"The loudspeakers were also added together. {sentence}"])


def comparison_section(given: AnalysisInput, progress: Progress) -> Section | None:
    """Return the maps and the responses of A and B, or None if no B was chosen."""
    if (found := saved_comparison(given, progress)) is None:
        return None
    names = f"A is {given.loaded.name}, and B is {found.pair.other.loaded.name}."
    parts = [tag("p", names), tag("p", found.summary), bullets(found.remarks)]
    for name, figure in found.figures().items():
        parts.append(pictures([figure], _COMPARED.get(name, "")))
    return Section(parts, [f"{names} {found.summary}"])
