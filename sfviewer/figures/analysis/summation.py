"""The sum of a measurement's loudspeakers: its map, its mean response, and its settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sfviewer.core.analysis.even_bass import bass_band, even_feeds, evenness
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.response import mean_response
from sfviewer.core.analysis.summation import Feed, SummedField
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.loudspeakers import loudspeaker_label
from sfviewer.core.data.metrics import Band
from sfviewer.model.feeds import feeds_for
from sfviewer.model.loudspeakers import Check, loudspeaker_results
from sfviewer.model.numbers import counted, format_band, format_number

from ..curves import Curve
from ..figure import Figure, Panel
from .inputs import AnalysisInput
from .levels import level_curve, level_panel
from .maps import map_caption, map_image, map_panel, place_marks

FEED_COLUMNS = "Loudspeaker", "Gain", "Delay", "Polarity"


@dataclass(frozen=True, eq=False)
class LoudspeakerSum:
    """The loudspeakers' fields, and the session that says how they are added.

    Parameters
    ----------
    shown : AnalysisInput
        That of the loudspeaker that the session shows.
    parts : tuple of AnalysedField
        The field of each loudspeaker.
    sounding_band : (float, float)
        The band in hertz in which any of them is heard.
    """

    shown: AnalysisInput
    parts: tuple[AnalysedField, ...]
    sounding_band: Band

    @classmethod
    def of(
        cls, shown: AnalysisInput, progress: Progress = silent, check: Check | None = None
    ) -> "LoudspeakerSum":
        """Solve the loudspeakers that have not been solved yet, and return their sum."""
        results = loudspeaker_results(shown.result, progress, check)
        lows, highs = zip(*(each.loaded.sounding_band for each in results), strict=True)
        return cls(shown, tuple(each.analysed for each in results), (min(lows), max(highs)))

    @property
    def feeds(self) -> tuple[Feed, ...]:
        return feeds_for(self.shown.session.feeds, len(self.parts))

    @cached_property
    def equal(self) -> SummedField | None:
        """The sum of the same loudspeakers as they were measured, unless that is this sum."""
        feeds = [Feed(on=feed.on) for feed in self.feeds]
        changed = any(feed.on and feed != Feed() for feed in self.feeds)
        return SummedField(self.parts, feeds) if changed else None

    @cached_property
    def given(self) -> AnalysisInput:
        """The sum as the input of any analysis. Unless a band was chosen, its band is the bass."""
        shown, playing = self.shown, sum(feed.on for feed in self.feeds)
        band = shown.choices.band or bass_band(self.sounding_band)
        limits = {"frequency": self.sounding_band, **shown.choices.limits}
        # Each loudspeaker has the same settings, so the caption names none of them.
        settings = shown.caption.replace(shown.loaded.named(""), "")
        return replace(
            shown,
            field=SummedField(self.parts, self.feeds),
            session=shown.session.with_analysis(band=band, limits=limits),
            caption=f"Sum of {counted(playing, 'loudspeaker')}  ·  {settings}",
        )

    def evened(self, progress: Progress = silent) -> tuple[Feed, ...]:
        """Return the feeds that even out the band over the area."""
        return even_feeds(self.parts, self.feeds, self.given.points, self.given.band, progress)


def sum_sentence(summed: LoudspeakerSum) -> str:
    """Return the spread with equal settings and with the session's, and the change in level."""
    given = summed.given
    after = evenness(given.field, given.points, given.band)
    over = f"Spread, {format_band(*given.band)}"
    if summed.equal is None:
        return f"{over}: ± {after.spread_db:.1f} dB."
    before = evenness(summed.equal, given.points, given.band)
    return (
        f"{over}: ± {after.spread_db:.1f} dB, from ± {before.spread_db:.1f} dB with equal "
        f"settings. Mean level {_signed(after.level_db - before.level_db)}."
    )


def sum_response_panel(summed: LoudspeakerSum, progress: Progress = silent) -> Panel:
    """Return the mean response ± its spread, with equal settings and with the session's."""
    given, curves = summed.given, {}
    fields: dict[str, AnalysedField] = {"equal": summed.equal or given.field}
    if summed.equal:
        fields["these"] = given.field
    for key, field in fields.items():
        response = mean_response(field, given.points, given.choices.smoothing, progress)
        colour, dash = ("muted", 1) if key == "equal" and summed.equal else (0, 0)
        label = f"{key.capitalize()} settings"
        curves[key] = level_curve(response, label, colour, response.spread_db, dash)
    panel = level_panel(given, f"Mean ± spread over the {given.area_name}", curves)
    bottom, top = panel.y.limits or (0, 0)
    height = np.full(2, bottom + 0.02 * (top - bottom))
    band = Curve(np.array(given.band), height, "Band", 1, width=4)
    return replace(panel, curves={**curves, "band": band})


def sum_figure(summed: LoudspeakerSum, progress: Progress = silent) -> Figure:
    """Return the sum's map and its mean response. At least one loudspeaker must be on."""
    given = summed.given
    image = map_image(given, portion(progress, 0, 0.5))
    response = sum_response_panel(summed, portion(progress, 0.5, 1))
    panels = map_panel(given, image, place_marks(given, None)), response
    notes = given.loaded.source.name, sum_sentence(summed), *map(", ".join, feed_table(summed))
    return Figure(panels, map_caption(given, image), notes)


def feed_table(summed: LoudspeakerSum) -> list[Sequence[str]]:
    """Return a row of texts for each loudspeaker, under the headings `FEED_COLUMNS`."""
    rows: list[Sequence[str]] = []
    for index, (part, feed) in enumerate(zip(summed.parts, summed.feeds, strict=True)):
        name = loudspeaker_label(index, part.measurement.source_position)
        polarity = "inverted" if feed.inverted else "normal"
        values = _signed(feed.gain_db), f"{feed.delay_ms:.1f} ms", polarity
        rows.append((name, *(values if feed.on else ("off", "–", "–"))))
    return rows


def _signed(level_db: float) -> str:
    rounded = round(level_db, 1)
    return f"{format_number(rounded, '+.1f' if rounded else '.1f')} dB"
