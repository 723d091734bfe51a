"""The Response tab: a map beside the response of its area and its probes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from sfviewer.core.base.arrays import Real, Vector, as_vector
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.geometry import Box
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.maps import map_image, place_marks
from sfviewer.figures.analysis.response import plot_panel
from sfviewer.figures.curves import Curve, outline, projected
from sfviewer.figures.figure import Panel
from sfviewer.figures.slices import Image, plane_name
from sfviewer.figures.turning import aspect_of
from sfviewer.model.loaded import Preview
from sfviewer.model.probes import ProbeReading, clicked_point, point_name
from sfviewer.ui.shell.analysis_controls import BandField, map_choice
from sfviewer.ui.shell.analysis_stage import AnalysisStage
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import Toggle, button

from .plot_view import PlotView
from .probe_bar import ProbeBar
from .probes import Probes

_PLACE_MARKS = ("area", "line", "start", "seat")
_COMING = "The response will appear here\nonce all frequencies are solved."
_WIDE = 0.7  # a map whose height / width is less than this gets half of the tab
_SHORTEST_DRAG = 0.02  # of the drawn box's longest side; anything less was meant as a click


@dataclass(frozen=True, eq=False)
class ResponsePictures:
    """The map, the best seat on it, the plot, and what is at the chosen probe."""

    image: Image
    seat: Vector
    panel: Panel
    reading: ProbeReading


class ResponseStage(AnalysisStage[ResponsePictures]):
    """Shows the map in its `row`, the plot in its `view`, and the probes in its `probe_bar`."""

    usual_slices = 1

    def __init__(self, window: Window, probes: Probes) -> None:
        super().__init__(controller := window.controller, "Analysing")
        self._probes = probes
        self.map = map_choice(controller)
        self.band = BandField(controller)
        tip = "Drag a rectangle on the map. The average and the best seat then keep to it."
        self.tools = {"area": Toggle("Draw area", tip)}
        tip = "Drag a line on the map, to see the level along it at every frequency."
        self.tools["line"] = Toggle("Draw line", tip)
        tip = "Remove the drawn area and line, and average over the whole region again."
        self.clear = button("Clear", tip, lambda: controller.set_analysis(area=None, line=None))
        tip = "Add a probe where the response in the band is flattest."
        self.to_seat = button("Probe best seat", tip, self._probe_seat)
        self.view = PlotView(controller)
        self.plots.append(self.view.plot)
        self.probe_bar = ProbeBar(window, probes)

        self.row.turns = False
        self.body.removeWidget(self.row)
        above = hbox(self.map, STRETCH, self.band, margins=(8, 0, 4, 0), spacing=6)
        below = hbox(*self.tools.values(), self.clear, STRETCH, self.to_seat, margins=(8, 0, 4, 0))
        self.body.addLayout(vbox(above, (self.row, 1), below, spacing=2), 2)
        self.body.addWidget(self.view, 3)
        self.bar.addWidget(self.probe_bar)

        for tool in self.tools.values():
            tool.clicked.connect(self._tool_chosen)
        self.row.dragged.connect(self._dragged)
        probes.changed.connect(self.refresh)

    def options(self) -> int:
        return self._probes.index

    def compute(
        self, given: AnalysisInput, options: object, progress: Progress
    ) -> ResponsePictures:
        assert isinstance(options, int)
        points = list(given.probes.values())
        chosen = min(options, len(points) - 1)
        reading = ProbeReading.take(given.result, points[chosen], progress)
        image, seat = map_image(given, progress), given.best_seat(progress)
        return ResponsePictures(image, seat, plot_panel(given, chosen, progress), reading)

    def draw(self, given: AnalysisInput, pictures: ResponsePictures) -> str:
        hint = "Grey is a guess." if pictures.image.has_guesses else "Click the map to probe it."
        self.sentence = f"The best seat, ★, is at {point_name(pictures.seat, 2)}. {hint}"
        return self._draw_map(given, pictures.image, place_marks(given, pictures.seat))

    def show_preview(self, preview: Preview) -> None:
        """Show the level at the cursor's frequency, beside a plot that holds only the cursor."""
        session = self.controller.session
        if self.isVisible() and preview.has(session.view.frequency):
            given = AnalysisInput.of(preview, session.with_analysis(map="frequency"))
            self.draw_preview(given, _first_pictures, partial(self._draw_first, given))

    def show_controls(self) -> None:
        given, pictures, choices = self.given, self.pictures, self.controller.session.analysis
        reading = None if self.stale or not pictures else pictures.reading
        current = reading and reading.point == self._probes.point_or_centre()
        self.probe_bar.show_reading(reading if current else None)
        self.clear.setEnabled(bool(choices.area or choices.line))
        self.to_seat.setEnabled(not self.stale)
        if given and pictures:
            self.view.show_panel(pictures.panel, given.choices.plot, self.stale)
        elif not self.unfinished:
            self.sentence = ""

    def _draw_first(self, given: AnalysisInput, pictures: tuple[Image, Panel]) -> str:
        self.view.show_panel(pictures[1], "level", stale=False)
        self.sentence = "The level at the cursor's frequency."
        return self._draw_map(given, pictures[0], {})

    def _draw_map(self, given: AnalysisInput, image: Image, marks: Mapping[str, Curve]) -> str:
        microphones = given.result if given.view.show_microphones else None
        self.row.show_images(given.plane, [image], microphones)
        self.body.setStretch(0, 3 if aspect_of(given.plane) < _WIDE else 2)
        for key in _PLACE_MARKS:
            self._set_mark(key, marks.get(key), given.view.axes)
        return f"{given.caption}  ·  {plane_name(given.view)}"

    def _set_mark(self, key: str, curve: Curve | None, drawn_on: str) -> None:
        self.row.set_marks(key, lambda axes: curve if axes == drawn_on else None)

    def _probe_seat(self) -> None:
        if self.pictures:
            self._probes.add(self.pictures.seat)

    def _tool_chosen(self) -> None:
        for tool in self.tools.values():
            tool.setChecked(tool is self.sender() and tool.isChecked())
        self.row.set_drawing(any(tool.isChecked() for tool in self.tools.values()))

    def _dragged(self, start: Real, stop: Real, released: bool) -> None:
        loaded, axes = self.controller.loaded, self.controller.session.view.axes
        if loaded is None:
            return
        ends = np.array([clicked_point(loaded, start), clicked_point(loaded, stop)])
        is_area, box = self.tools["area"].isChecked(), Box.around(ends)
        shape = outline(box, axes) if is_area else projected(ends, axes)
        self._set_mark("drawing", None if released else Curve(*shape, colour="mark", dash=1), axes)
        if not released or box.size.max() < _SHORTEST_DRAG * loaded.box.size.max():
            return
        for tool in self.tools.values():
            tool.setChecked(False)
        self.row.set_drawing(False)
        if is_area:
            self.controller.set_analysis(area=box)
        else:
            self.controller.set_analysis(line=tuple(map(as_vector, ends)), plot="line")


def _first_pictures(given: AnalysisInput) -> tuple[Image, Panel]:
    """Return the map of a preview, and the empty plot, whose levels are those of the map."""
    image = map_image(given)
    levels = given.level_axis((image.scale.low, image.scale.high))
    return image, Panel("Response", given.frequency_axis(), levels, {}, note=_COMING)
