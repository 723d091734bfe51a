"""Two measurements, A and B, on one scale and as a difference."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sfviewer.core.analysis.bands import band_around, band_weights
from sfviewer.core.analysis.comparison import (
    NEAR_METRES,
    response_difference,
    shared_area,
    shared_band,
)
from sfviewer.core.analysis.response import Response, mean_response
from sfviewer.core.base.arrays import Mask, Real
from sfviewer.core.base.errors import FieldName, InputError, Message
from sfviewer.core.base.progress import Progress, portion, portions, silent
from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.data.metrics import Band
from sfviewer.model.compared import ComparedRequest
from sfviewer.model.comparison import Comparison
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_band, format_number, format_quantity

from ..curves import Curve, outline
from ..figure import Figure, Panel
from ..overlays import used_microphones
from ..slices import Image, Scale, frequency_name, plane_name
from .inputs import AnalysisInput
from .levels import level_curve, level_limits, smoothing_name, values_within
from .maps import fitted_scale, level_scale, map_band, map_image, map_panel

_SAME_DB = 0.05  # a smaller difference rounds to 0.0 dB
_SAME_METRES = 0.01
_LEAST_DIFFERENCE_DB = 3
"""A scale of differences reaches at least this far, so that a trifle does not look large."""
_LONGEST_LABEL = 36


@dataclass(frozen=True, eq=False)
class ComparedPair:
    """A with the user's choices, and B: the result `other`, whose settings may be `automatic`.

    Its properties say what the two share. Those of frequency raise `InputError` if that is nothing.
    """

    a: AnalysisInput
    other: Result
    automatic: bool = False

    @cached_property
    def b(self) -> AnalysisInput:
        """B's field with the result of A, so that it is drawn on the same plane and axes."""
        own = AnalysisInput.of(self.other, self.a.session)
        caption = f"{own.caption} (automatic)" if self.automatic else own.caption
        return replace(self.a, field=own.field, caption=caption)

    @cached_property
    def measured(self) -> Band:
        """The frequencies that both have."""
        return shared_band(self.a.loaded.measurement, self.other.loaded.measurement)

    def within(self, band: Band) -> Band:
        """Return the part of `band` that both have."""
        low, high = max(band[0], self.measured[0]), min(band[1], self.measured[1])
        if low >= high:
            cause = f"A and B share {format_band(*self.measured)}, and {format_band(*band)} lies"
            raise InputError(Message(f"{cause} outside that. Change ", FieldName("band"), "."))
        return low, high

    @property
    def band(self) -> Band:
        """The part of the chosen band that both have."""
        return self.within(self.a.band)

    @cached_property
    def area(self) -> Box | None:
        """The part of A's area that B covers, if any."""
        loaded = self.other.loaded
        # An area is drawn on the maps, which reach beyond a thin region.
        covered = loaded.box if self.a.choices.area else loaded.measurement.region
        area = shared_area(self.a.area, covered)
        trifle = area and (self.a.area.size - area.size).max() < _SAME_METRES
        return self.a.area if trifle else area

    @property
    def points(self) -> tuple[Real, Real]:
        """The points over which the mean of A is taken, and those of B."""
        if self.a.listed_points is not None:
            return self.a.points, self.a.points
        if self.area is None:
            return self.a.points, self.other.loaded.measurement.region.even_points()
        return self.area.even_points(), self.area.even_points()

    @property
    def absolute(self) -> tuple[bool, bool]:
        """Whether the levels of A are in dB SPL, and whether those of B are."""
        first, second = (side.field.measurement.calibration.spl_db for side in (self.a, self.b))
        return first is not None, second is not None

    @property
    def matched(self) -> bool:
        """Whether B is shifted to the mean level of A. It must be if their units differ."""
        first, second = self.absolute
        return first != second or (self.a.session.comparison.matched and not first)

    def labels(self, shift: float) -> tuple[str, str]:
        """Return short labels of A and B. Loudspeakers of one measurement go by their numbers."""
        both = self.a.loaded, self.other.loaded
        names = [each.name for each in both]
        if both[0].whole is both[1].whole and both[0].whole.loudspeakers > 1:
            names = [f"loudspeaker {each.source.loudspeaker}" for each in both]
        first, second = (n if len(n) <= _LONGEST_LABEL else f"{n[:15]}…{n[-20:]}" for n in names)
        return f"A: {first}", f"B {_signed(shift)}: {second}" if self.matched else f"B: {second}"


@dataclass(frozen=True, eq=False)
class ComparisonPictures:
    """All that a comparison shows.

    Parameters
    ----------
    pair : ComparedPair
        What was compared.
    maps : tuple of Panel
        The maps of A, of B and of A − B. There are none if the regions do not overlap.
    map_caption : str
        What the maps show, and where.
    responses, difference : Panel
        The two mean responses with their spread, and A − B, against frequency.
    summary : str
        One sentence that sums the difference up.
    remarks : tuple of str
        Sentences on what the two do not share, and on what was done about it.
    """

    pair: ComparedPair
    maps: tuple[Panel, ...]
    map_caption: str
    responses: Panel
    difference: Panel
    summary: str
    remarks: tuple[str, ...]

    @property
    def names(self) -> str:
        """Which measurements the two are."""
        return f"A is {self.pair.a.loaded.name}, and B is {self.pair.other.loaded.name}"

    @property
    def settings(self) -> str:
        """How each of the two was estimated."""
        return f"A: {self.pair.a.caption}  ·  B: {self.pair.b.caption}"

    def figures(self) -> dict[str, Figure]:
        """Return the figures for print, by name."""
        notes, plots = (self.names, self.summary, *self.remarks), (self.responses, self.difference)
        figures = {"Compared responses": Figure(plots, self.settings, notes, subject=self.names)}
        if self.maps:
            maps = Figure(
                self.maps, f"{self.map_caption}  ·  {self.settings}", notes, subject=self.names
            )
            return {"Compared maps": maps, **figures}
        return figures


def saved_comparison(
    given: AnalysisInput, progress: Progress = silent
) -> ComparisonPictures | None:
    """Solve the B that the user has chosen, and compare with it. Return None if there is none.

    Raises `InputError` if B cannot be solved, or has no frequency of the band.
    """
    chosen = given.session.comparison.lasting
    request = ComparedRequest.of(chosen, given.result) if chosen != Comparison() else None
    if request is None:
        return None
    other = request.solve(portion(progress, 0, 0.5))
    other.loaded.predictor.uncertainty(other.estimate, portion(progress, 0.5, 0.7))
    return compare(ComparedPair(given, other, request.automatic), portion(progress, 0.7, 1))


def compare(pair: ComparedPair, progress: Progress = silent) -> ComparisonPictures:
    """Return the pictures of a pair. Raises `InputError` if it shares no frequency of the band."""
    band, smoothing, (at_a, at_b) = pair.band, pair.a.choices.smoothing, pair.points
    first = mean_response(pair.a.field, at_a, smoothing, portion(progress, 0, 0.2))
    second = mean_response(pair.b.field, at_b, smoothing, portion(progress, 0.2, 0.4))
    difference = response_difference(first, second)
    shift = _band_mean(difference.frequencies, difference.mean_db, band) if pair.matched else 0.0
    second = replace(second, mean_db=second.mean_db + shift)
    difference = replace(difference, mean_db=difference.mean_db - shift)
    maps, caption = _maps(pair, shift, portion(progress, 0.4, 1)) if pair.area else ((), "")
    plots = _plots(pair, first, second, difference, shift)
    summary = _summary(pair, first, second, difference)
    return ComparisonPictures(pair, maps, caption, *plots, summary, _remarks(pair, shift))


def _band_mean(frequencies: Real, values: Real, band: Band) -> float:
    if band[1] <= frequencies[0] or band[0] >= frequencies[-1]:  # it lies beside the last bin
        return float(np.interp(band[0], frequencies, values))
    return float(band_weights(frequencies, band) @ values)


def _signed(level: float) -> str:
    return f"{format_number(round(level, 1), '+.1f')} dB"


def _maps(pair: ComparedPair, shift: float, progress: Progress) -> tuple[tuple[Panel, ...], str]:
    """Return the maps of A, of B and of their difference, and the caption of all three."""
    a, sides, labels = pair.a, _on_one_band(pair), pair.labels(shift)
    first, second = (map_image(side, report) for side, report in portions(progress, sides))
    is_level = sides[0].choices.map in ("frequency", "band")
    covered = _covered(replace(a.plane, pixels=len(first.values)), pair.other.loaded.box)
    values = np.where(covered, second.values + (shift if is_level else 0), np.nan)
    both, scale = np.stack([first.values, values]), first.scale
    scale = level_scale(a, both) if is_level else fitted_scale(both, scale.label, scale.unit, 1)
    greys = [image.grey * covered for image in (first, second) if image.grey is not None]
    grey = np.max(greys, axis=0) if greys else None
    change = first.values - values
    # At a null the difference has no bound, so the scale leaves the largest ones out.
    known = np.abs(change[np.isfinite(change)])
    reach = _reach(np.percentile(known, 95) if len(known) else 0)
    note = second.note if covered.any() else f"B was not measured\nat {plane_name(a.view)}"
    blank = "" if len(known) else "No place has both"
    images = (
        replace(first, title=labels[0], scale=scale),
        Image(labels[1], values, scale, note, None if second.grey is None else greys[-1]),
        Image("A − B", change, Scale(-reach, reach, "diverging", "A − B", "dB"), blank, grey),
    )
    results = [a.result, pair.other, None] if a.view.show_microphones else []
    marks = {}
    if pair.area and pair.area != a.loaded.measurement.region:
        marks["area"] = Curve(*outline(pair.area, a.view.axes), _area_name(pair), "mark", dash=1)
    panels = tuple(
        replace(map_panel(a, image, {}), curves=microphones | marks)
        for image, microphones in zip(
            images, used_microphones(results, 3, a.view.axes), strict=True
        )
    )
    caption = first.title
    if second.title != first.title:
        caption += f" (B at {frequency_name(sides[1].view.frequency)})"
    guessed = any(image.has_guesses for image in images)
    return panels, f"{caption}, {plane_name(a.view)}{'; grey is a guess' if guessed else ''}"


def _on_one_band(pair: ComparedPair) -> list[AnalysisInput]:
    """Return A and B with sessions whose maps have the same band, or nearly the same frequency."""
    sides, session, kind = (pair.a, pair.b), pair.a.session, pair.a.choices.map
    frequency = float(np.clip(session.view.frequency, *pair.measured))
    if kind == "frequency":
        # A bin of the coarser one lies close to a bin of the finer one, but not the reverse.
        coarser = max(pair.a.field, pair.b.field, key=lambda field: field.fs / field.length)
        frequency = _nearest(coarser.measured_frequencies, frequency)
        bins = [_nearest(side.field.measured_frequencies, frequency) for side in sides]
        sessions = [session.with_view(frequency=each) for each in bins]
    else:
        band = pair.within(
            map_band(replace(pair.a, session=session.with_view(frequency=frequency)))
        )
        kind = "band" if kind in ("third", "octave") else kind
        sessions = [session.with_analysis(map=kind, band=band)] * 2
    return [replace(side, session=each) for side, each in zip(sides, sessions, strict=True)]


def _nearest(frequencies: Real, frequency: float) -> float:
    return float(frequencies[np.abs(frequencies - frequency).argmin()])


def _covered(plane: Plane, box: Box) -> Mask:
    """Return which pixels of a plane lie in a box, or near it."""
    outside = np.abs(plane.points(*plane.pixel_centres()) - box.centre) - box.size / 2
    return (outside.max(axis=1) <= NEAR_METRES).reshape(plane.pixels, plane.pixels)


def _reach(most: float) -> float:
    return float(max(np.ceil(most), _LEAST_DIFFERENCE_DB))


def _area_name(pair: ComparedPair) -> str:
    whole = pair.area == pair.a.area or pair.a.listed_points is not None
    return pair.a.area_name if whole else "shared area"


def _plots(
    pair: ComparedPair, first: Response, second: Response, difference: Response, shift: float
) -> tuple[Panel, Panel]:
    """Return the plot of both responses, and that of their difference."""
    a, labels = pair.a, pair.labels(shift)
    # The axis shows where either has sound, so that a subwoofer that was added is seen.
    lows, highs = zip(
        a.loaded.sounding_band, pair.other.loaded.sounding_band, pair.band, strict=True
    )
    x = a.axis("frequency", "Frequency (Hz)", pair.within((min(lows), max(highs))), log=True)
    curves = {
        "A": level_curve(first, labels[0], 0, first.spread_db),
        # B is drawn over A, so it is thinner, or it would hide A where they agree.
        "B": replace(level_curve(second, labels[1], 1, second.spread_db), width=1.3),
    }
    y = a.level_axis(level_limits(values_within(x, curves)))
    over = f"the {_area_name(pair)}" if pair.area else "each one's region"
    smoothing = smoothing_name(a.choices.smoothing)
    responses = Panel(f"Mean over {over}, {smoothing}", x, y, curves)

    curve = level_curve(difference, "A − B", 2)
    levels = values_within(x, {"A − B": curve})
    curve = replace(curve, margin=difference.error_db, margin_name="expected error")
    reach = _reach(1.1 * np.abs(levels).max(initial=0))
    y = a.axis("difference", "A − B (dB)", (-reach, reach))
    return responses, Panel(f"Difference of the means, {smoothing}", x, y, {"A − B": curve})


def _summary(pair: ComparedPair, first: Response, second: Response, difference: Response) -> str:
    band, frequencies, levels = pair.band, difference.frequencies, difference.mean_db
    beyond = np.abs(frequencies - np.clip(frequencies, *band))
    inside = np.flatnonzero(beyond == beyond.min())  # the band's bins, or else the nearest one
    most, mean = inside[np.abs(levels[inside]).argmax()], _band_mean(frequencies, levels, band)
    if pair.matched:
        parts = ["B is matched to A"]
    elif abs(mean) < _SAME_DB:
        parts = ["A and B are equally loud"]
    else:
        parts = [f"A is {abs(mean):.1f} dB {'louder' if mean > 0 else 'quieter'} than B"]
    parts[0] = f"Over {format_band(*band)}, {parts[0]} on average"
    if abs(levels[most]) >= _SAME_DB:
        where = format_quantity(frequencies[most], "Hz")
        parts.append(f"A − B is largest at {where} ({_signed(levels[most])})")
        if humming := _humming(pair, frequencies[most]):
            parts[-1] += f", where there is mains hum in {' and '.join(humming)}"
    in_a, in_b = (_band_mean(each.frequencies, each.spread_db, band) for each in (first, second))
    if max(in_a, in_b) >= _SAME_DB:
        parts.append(f"the spread is ±{in_a:.1f} dB in A and ±{in_b:.1f} dB in B")
    return "; ".join(parts) + "."


def _humming(pair: ComparedPair, frequency: float) -> list[str]:
    """Return which of "A" and "B" had a line of hum that reaches `frequency` once smoothed."""
    found, smoothing = [], pair.a.choices.smoothing
    smoothed = band_around(frequency, smoothing)[1] - frequency if smoothing else 0
    for name, result in (("A", pair.a.result), ("B", pair.other)):
        measurement = result.loaded.measurement
        moving = measurement.moving if result.method.data == "moving" else None
        lines = moving.provenance.hum if moving else ()
        reach = smoothed + measurement.frequencies[1]
        if any(abs(line.frequency - frequency) < reach for line in lines):
            found.append(name)
    return found


def _remarks(pair: ComparedPair, shift: float) -> tuple[str, ...]:
    """Return the sentences that say how A and B are not alike, with the weightiest first."""
    a, remarks = pair.a, []
    if pair.area is None:
        remarks.append(
            f"The {a.area_name} of A and the region of B do not overlap, so there are no maps, and "
            "each response is the mean over its own."
        )
    if pair.absolute[0] != pair.absolute[1]:
        absolute, relative = ("A", "B") if pair.absolute[0] else ("B", "A")
        remarks.append(
            f"{absolute} is in dB SPL and {relative} is not, so only their shapes can be compared. "
            f"B is shifted by {_signed(shift)}."
        )
    in_a, in_b = (bool(side.field.measurement.calibration.microphone) for side in (a, pair.b))
    if in_a != in_b:
        remarks.append(
            f"The microphone's own response was removed from {'A' if in_a else 'B'} alone, so it "
            "is a part of the difference."
        )
    if pair.band != a.band:
        remarks.append(f"They share only {format_band(*pair.band)} of the band.")
    if pair.area and pair.area != a.area:
        sides = " × ".join(f"{round(side, 2):g}" for side in pair.area.size)
        remarks.append(f"The means are over the {sides} m that they share.")
    return tuple(remarks)
