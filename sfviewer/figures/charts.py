"""The usual figures of one or more results: slices, error curves and the room.

Importing this module loads neither scipy nor matplotlib.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portions, silent
from sfviewer.core.data.metrics import Score
from sfviewer.core.quality.uncertainty import Uncertainty
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.pins import shared_texts, short_names
from sfviewer.model.session import View
from sfviewer.model.sketch import Sketch

from .curves import Curve, axis_labels
from .figure import Axis, Figure, Panel
from .overlays import used_microphones
from .room import room_curves, with_one_name_a_symbol, with_only
from .room_field import as_one
from .slices import Image, Slices, cut_name, field_images, scale_for, shown, side_by_side
from .style import distinct_styles


@dataclass(frozen=True, eq=False)
class FigureInput:
    """What a figure shows: results on one measurement, and the slice."""

    results: Sequence[Result]
    view: View

    @property
    def loaded(self) -> LoadedMeasurement:
        """The measurement that all the results are from."""
        return self.results[0].loaded

    @property
    def notes(self) -> tuple[str, ...]:
        """The measurement's name and then each result's label, for the comments of a table."""
        return self.loaded.name, *map(label, self.results)


def label(result: Result) -> str:
    """Return a result's method and settings, and say so if its solve did not converge."""
    return result.caption + _flag(result)


def _flag(result: Result) -> str:
    return "" if result.estimate.converged else " (not converged)"


def shared_settings(figure_input: FigureInput, what: str = "Estimates") -> str:
    """Return `what`, followed by the settings that the results' short labels leave out."""
    shared = shared_texts([result.settings for result in figure_input.results])
    return figure_input.loaded.named(", ".join([what, *shared]))


def image_panels(figure_input: FigureInput, images: list[Image]) -> list[Panel]:
    """Return a panel for each image, with its method's microphones if the view shows them."""
    view = figure_input.view
    plane, (across, up) = figure_input.loaded.plane(view), axis_labels(view.axes)
    x, y = Axis(across, plane.horizontal_range), Axis(up, plane.vertical_range)
    results = figure_input.results if view.show_microphones else []
    overlays = zip(images, used_microphones(results, len(images), view.axes), strict=True)
    return [Panel(i.title, x, y, curves, i, plane, True, i.note) for i, curves in overlays]


def slices(figure_input: FigureInput, progress: Progress = silent, errors: bool = False) -> Figure:
    """Return the slices: the estimate, the truth and the error.

    Of several results, it shows the truth and then each estimate or, with `errors`, each error.
    """
    loaded, view, results = figure_input.loaded, figure_input.view, figure_input.results
    progress(0, "Drawing")
    if len(results) == 1:
        images = field_images(Slices.cut(results[0], view))
        caption = f"{label(results[0])}  ·  {cut_name(view)}"
    else:
        named = list(zip(_short_labels(figure_input), results, strict=True))
        images = side_by_side(named, view, errors)
        what = shared_settings(figure_input, "Errors" if errors and loaded.truth else "Estimates")
        caption = f"{what}  ·  {cut_name(view)}"
    panels = image_panels(figure_input, images)
    return Figure(tuple(panels), caption, figure_input.notes)


def predictions(figure_input: FigureInput, progress: Progress) -> list[Uncertainty]:
    """Return each result's predicted error, which needs only the measurement. It can be slow."""
    return [
        figure_input.loaded.predictor.uncertainty(result.estimate, report)
        for result, report in portions(progress, figure_input.results)
    ]


def error_curves(figure_input: FigureInput, progress: Progress = silent) -> Figure:
    """Return the NMSE per frequency, against the reference RIRs or, without any, as predicted."""
    scores = [result.score for result in figure_input.results if result.score]
    if scores:
        return score_figure(figure_input, scores, predicted=False)
    expected = [each.score for each in predictions(figure_input, progress)]
    return score_figure(figure_input, expected, predicted=True)


def score_figure(figure_input: FigureInput, scores: Sequence[Score], predicted: bool) -> Figure:
    """Return a plot of one score for each result, each in its method's colour and dash."""
    styles = distinct_styles([result.settings.method for result in figure_input.results])
    lines = zip(scores, _distinct(figure_input), styles, strict=True)
    curves = {
        str(index): Curve(score.frequencies, score.per_frequency_db, name, colour, dash=dash)
        for index, (score, name, (colour, dash)) in enumerate(lines)
    }
    levels = np.concatenate([[-10.0, 0.0], *(curve.y for curve in curves.values())])
    levels = levels[np.isfinite(levels)]
    # Where the truth is all but silent, the ratio would swamp the chart.
    low, high = max(levels.min(), -120), np.clip(np.percentile(levels, 98), 0, 40)
    measurement = figure_input.loaded.measurement
    x = Axis("Frequency (Hz)", (measurement.min_frequency, measurement.fs / 2))
    y = Axis("Predicted NMSE (dB)" if predicted else "NMSE (dB)", (5 * (low // 5), high + 5))
    title = "Predicted error per frequency" if predicted else "Error per frequency"
    whole = [curve.label for curve in curves.values()] == list(map(label, figure_input.results))
    caption = "" if whole else shared_settings(figure_input)
    return Figure((Panel(title, x, y, curves),), caption, figure_input.notes)


def _distinct(figure_input: FigureInput) -> list[str]:
    """Return a different label for each result. Captions alone leave out η and the seed."""
    labels = [label(result) for result in figure_input.results]
    return labels if len(set(labels)) == len(labels) else _short_labels(figure_input)


def _short_labels(figure_input: FigureInput) -> list[str]:
    """Return a label for each result that gives only the settings in which the results differ."""
    names = short_names([result.settings for result in figure_input.results])
    return [names[result.settings] + _flag(result) for result in figure_input.results]


def room(figure_input: FigureInput, progress: Progress = silent) -> Figure:
    """Return the room from above and from the side."""
    loaded, panels = figure_input.loaded, []
    sketch = Sketch.of(loaded.whole, loaded.source.scene, loaded.source.loudspeaker)
    for axes, title in (("xy", "Room from above"), ("xz", "Room from the side")):
        curves = with_one_name_a_symbol(room_curves(sketch, axes))
        points = np.hstack([(curve.x, curve.y) for curve in curves.values()])
        low, high = np.nanmin(points, axis=1), np.nanmax(points, axis=1)
        margin = max(0.05 * (high - low).max(), 0.05)
        limits = zip(low - margin, high + margin, strict=True)
        x, y = map(Axis, axis_labels(axes), limits)
        panels.append(Panel(title, x, y, curves, spatial=True))
    return Figure(tuple(panels), notes=figure_input.notes[:1])


def room_field(figure_input: FigureInput, progress: Progress = silent) -> Figure:
    """Return the true sound in the whole room, and again with each estimate inside its box.

    The view's plane may lie anywhere in the room. One that misses the box shows only the truth.
    """
    loaded, view = figure_input.loaded, figure_input.view
    if loaded.whole_room is None:
        raise InputError(
            "The sound in the whole room is known only for a simulation. Give a preset, a scene's "
            ".json or a project with a scene, or choose another figure."
        )
    inner, scene = loaded.plane(view), loaded.whole_room.scene
    plane = replace(inner, box=scene.room)
    values = loaded.whole_room.slice(plane, view.frequency, progress)
    scale = scale_for(values, view.quantity)
    truth = Image("True sound", shown(values, view.quantity), scale)
    sketch = Sketch.of(loaded.measurement, scene)
    bare = with_only(with_only(sketch, "moving"), "stationary")
    pictures = [(truth, bare)]
    low, high = loaded.offset_range(view.axes)
    if low - 1e-9 <= view.offset <= high + 1e-9:
        results = figure_input.results
        names = _short_labels(figure_input) if len(results) > 1 else [label(results[0])]
        for result, name in zip(results, names, strict=True):
            patch = shown(result.estimate.slice(inner, view.frequency), view.quantity)
            _, image = as_one([(plane, truth), (inner, replace(truth, values=patch))])
            marks = with_only(sketch, result.method.data) if view.show_microphones else bare
            pictures.append((replace(image, title=f"In the region: {name}"), marks))
    x, y = map(Axis, axis_labels(view.axes), (plane.horizontal_range, plane.vertical_range))
    panels = []
    for image, marks in pictures:
        drawn = room_curves(replace(marks, room=None), view.axes, images=2)
        curves = with_one_name_a_symbol(drawn)
        panels.append(Panel(image.title, x, y, curves, image, plane, spatial=True))
    what = shared_settings(figure_input, "The whole room") if len(panels) > 2 else "The whole room"
    return Figure(tuple(panels), f"{what}  ·  {cut_name(view)}", figure_input.notes)


def overview(figure_input: FigureInput, progress: Progress = silent) -> Figure:
    """Return the slices and, if there are reference RIRs, the error curves below them."""
    figure = slices(figure_input, progress)
    if figure_input.results[0].score is None:
        return figure
    return replace(figure, panels=figure.panels + error_curves(figure_input).panels)


FIGURES: dict[str, Callable[[FigureInput, Progress], Figure]] = {
    "overview": overview,
    "slices": slices,
    "error-slices": lambda figure_input, progress: slices(figure_input, progress, errors=True),
    "nmse": error_curves,
    "room": room,
    "room-field": room_field,
}
